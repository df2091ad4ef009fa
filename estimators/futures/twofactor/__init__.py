"""Two-factor models, fitted by Kalman likelihood."""
