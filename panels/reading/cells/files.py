"""From paths and bytes to grids. A file's form is told by its content, not by its extension."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from panels.errors import InputError
from panels.reading import limits
from panels.reading.account import Account
from panels.reading.cells.frames import frame_grid, json_grid, parquet_frame
from panels.reading.cells.grid import Grid
from panels.reading.cells.text import decode, text_grid
from panels.reading.cells.workbooks import sheet_grids

_EXTENSIONS = {".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".parquet"}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ARCHIVES = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!")


@dataclass(frozen=True)
class Content:
    """The bytes of a file or of a reply, and what messages call them."""

    label: str
    data: bytes

    @property
    def title(self) -> str:
        return Path(self.label).stem


def list_files(paths: Iterable[str | Path], expiries: str | None, account: Account) -> list[Path]:
    """The files named, and the tables in the folders named. Subfolders are not entered."""
    files: list[Path] = []
    for given in paths:
        path = Path(os.path.expanduser(given))  # noqa: PTH111
        if not os.path.isdir(path) or given == "":  # noqa: PTH112
            files.append(path)
            continue
        try:
            entries = sorted(p for p in path.iterdir() if not p.name.startswith((".", "~$")))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check it.") from None
        entries = [p for p in entries if not expiries or p.resolve() != Path(expiries).resolve()]
        tables = [p for p in entries if _may_be_table(p)]
        if not tables:
            raise InputError(f"The folder {path} has no CSV, text, Excel or Parquet file.")
        if others := [p.name for p in entries if p not in tables]:
            account.tell("files not read", ", ".join(others))
        files += tables
    if not files:
        raise InputError("No file was given. Name at least one.")
    limits.require_at_most(len(files), limits.MAX_FILES, "files", "The import")
    return files


def _may_be_table(path: Path) -> bool:
    prose = re.match("(?i)readme|leeme|licen[sc]e", path.name)
    return path.suffix.lower() in _EXTENSIONS and not prose and not path.is_dir()


def read_content(path: Path) -> Content:
    try:
        limits.require_bytes(path.stat().st_size, str(path))
        with path.open("rb") as stream:
            data = stream.read(limits.MAX_BYTES + 1)  # A pipe has no size to check beforehand.
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f'There is no file "{path}". Check the path.') from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read: {cause}. Check the path.") from None
    limits.require_bytes(len(data), str(path))
    return Content(str(path), data)


def grids(
    content: Content, sheet: str | None, encoding: str | None, account: Account
) -> dict[str, Grid]:
    """By sheet name. Empty for a panel in Curvework's own Parquet format."""
    found = _grids(content, sheet, encoding, account)
    return {name: replace(grid, file=content.label, sheet=name) for name, grid in found.items()}


def _grids(
    content: Content, sheet: str | None, encoding: str | None, account: Account
) -> dict[str, Grid]:
    label, title, data = content.label, content.title, content.data
    if data.startswith(_WORKBOOKS):
        if found := sheet_grids(data, label, title, sheet, account):
            return found
        raise InputError(f"{label} has no visible sheet. Name one with --sheet.")
    if data.startswith(b"PAR1"):
        frame = parquet_frame(data, label)
        return {} if frame is None else {"": frame_grid(frame, label, title, "Parquet")}
    if data.startswith(_ARCHIVES):
        raise InputError(f"{label} is compressed. Unpack it first.")
    if re.match(
        rb'[\xef\xbb\xbf\xff\xfe\s]*(?:\[\s*[]{]|\{\s*["}])', data[:200].replace(b"\0", b"")
    ):
        return {"": json_grid(decode(data, label, encoding)[0], label, title)}
    return {"": text_grid(data, label, title, encoding)}
