"""The most that the reader takes on. All are far above real use."""

from panels.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_CELLS = 20_000_000
MAX_COLUMNS = 5_000
MAX_INSTRUMENTS = 20_000
MAX_FILES = 2_000

_FIX = "Keep only the dates and columns that you need, or import it in parts under one name."


def require_bytes(size: int, label: str, state: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{label} is over the limit of {MAX_BYTES // 2**20} MB{state}. {_FIX}")


def require_cells(count: int, label: str) -> None:
    require_at_most(count, MAX_CELLS, "cells", label)


def require_at_most(count: int, limit: int, things: str, label: str) -> None:
    if count > limit:
        raise InputError(f"{label} is over the limit of {limit:,} {things}. {_FIX}")
