"""The one Kalman filter, with its smoother, likelihood search and bootstrap."""
