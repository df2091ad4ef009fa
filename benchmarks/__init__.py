"""Speed comparisons and Monte Carlo studies. Not part of the installed package."""

import os

# Before NumPy is loaded. Spinning BLAS threads would be counted as work.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"
