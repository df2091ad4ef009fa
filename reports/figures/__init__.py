"""The figures of each model family and of a backtest."""
