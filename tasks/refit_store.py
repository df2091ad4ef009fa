"""Fits on disk, by key, and each job's latest large results. None need be computed again."""

import zlib
from dataclasses import dataclass
from pathlib import Path

from estimators.codec import decode, encode
from estimators.fit import AnyFit
from panels.atomic import write_atomically
from panels.errors import InputError


@dataclass(frozen=True)
class RefitStore:
    folder: Path

    def get(self, key: str) -> AnyFit | None:
        """The stored fit. A damaged one counts as absent, and is computed again."""
        path = self._path(key)
        try:
            return decode(path.read_bytes(), str(path))
        except (FileNotFoundError, InputError):
            return None

    def put(self, key: str, fit: AnyFit) -> None:
        write_atomically(self._path(key), encode(fit), durable=False)

    def get_latest(self, place: str, key: str) -> AnyFit | None:
        """The fit in `place`, if it was put there under this key."""
        content = self.read_latest(place, key)
        return decode(content, place) if content else None

    def put_latest(self, place: str, key: str, fit: AnyFit) -> None:
        """An analysed fit is large, and its run has it too: it takes the last one's place."""
        self.write_latest(place, key, encode(fit))

    def read_latest(self, place: str, key: str) -> bytes:
        """Empty unless `place` was last written under this key, and is whole."""
        try:
            heading, _, content = self._place(place).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return b""
        return content if heading == _heading(key, content) else b""

    def write_latest(self, place: str, key: str, content: bytes) -> None:
        write_atomically(
            self._place(place), _heading(key, content) + b"\n" + content, durable=False
        )

    def paths(self) -> dict[str, Path]:
        """The file of each refit, by its key."""
        return {path.stem: path for path in self.folder.glob("??/*.fit")}

    def _place(self, place: str) -> Path:
        return self.folder / "latest" / place

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.fit"


def _heading(key: str, content: bytes) -> bytes:
    return f"{key} {zlib.crc32(content)}".encode()
