"""Speed comparisons and Monte Carlo studies. Not part of the installed package."""
