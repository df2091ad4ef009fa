"""Writes that a reader sees whole or not at all."""

import os
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from panels.errors import InputError


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write beside `path`, flush to disk, then rename. Creates the folder.

    durable: False saves the flush, for a file that is checked when read and can be made again.
    """
    partial = _beside(path)
    try:
        _write(partial, content, durable)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def link_atomically(source: Path, path: Path) -> bool:
    """Give `source` a second name, which takes no space. False if the file system will not."""
    partial = _beside(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.hardlink_to(source)
        partial.replace(path)
    except OSError:
        return False
    finally:
        with suppress(OSError):
            partial.unlink()
    return True


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write the files that a user asked for: all of them, or none, with an `InputError`."""
    places = {file.resolve(): file for file in files}
    for place, file in places.items():
        require_writable(file)
        if outer := next((places[up] for up in place.parents if up in places), None):
            raise InputError(f"{outer} cannot be both a file and a folder. Give two names.")
    new_folders = {up for file in files for up in file.absolute().parents if not up.exists()}
    partials = {file: _beside(file) for file in files}
    try:
        for file, partial in partials.items():
            _write(partial, files[file])
        for file, partial in partials.items():
            partial.replace(file)
    except OSError as error:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()
        raise _unwritable(file, error.strerror) from None


def require_apart(saved: Path, exported: Iterable[Path]) -> None:
    if saved.resolve() in {file.resolve() for file in exported}:
        raise InputError(f"--save and --export would both write {saved}. Rename one.")


def require_writable(path: Path, *, folder: bool = False) -> None:
    """Refuse a place that is sure to fail, so that no work is spent on what cannot be kept."""
    try:
        nearest = next(up for up in (path, *path.absolute().parents) if up.exists())
        if nearest == path and not folder:
            if path.is_dir():
                raise _unwritable(path, "it is a folder")
            nearest = path.parent
        if not nearest.is_dir():
            raise _unwritable(path, f"{nearest} is a file, not a folder")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise _unwritable(path, f"you may not write in {nearest}")
        longest = os.pathconf(nearest, "PC_NAME_MAX")
        if any(len(os.fsencode(part)) > longest for part in path.parts):
            raise _unwritable(path, "a name in it is too long")
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def _unwritable(path: Path, cause: str | None) -> InputError:
    return InputError(f"Cannot write {path}: {cause}. Choose another place.")


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.partial")


def _write(path: Path, content: bytes, durable: bool = True) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        stream.write(content)
        if durable:
            stream.flush()
            os.fsync(stream.fileno())
