"""A line that says why a command is slow the first time."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

NOTICE = "Compiling the model's kernels. That takes some seconds, once for this installation."


@contextmanager
def noting_compilation() -> Iterator[None]:
    """`estimators.compiled` logs each kernel. Importing it here would import Numba."""
    logger, told = logging.getLogger("estimators.compiled"), list[logging.LogRecord]()

    def tell_once(record: logging.LogRecord) -> bool:
        if not told:
            told.append(record)
            print(NOTICE, file=sys.stderr, flush=True)
        return False

    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addFilter(tell_once)
    try:
        yield
    finally:
        logger.removeFilter(tell_once)
        logger.setLevel(level)
