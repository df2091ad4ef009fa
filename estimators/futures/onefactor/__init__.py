"""The nine one-factor models, fitted by least squares on log prices."""
