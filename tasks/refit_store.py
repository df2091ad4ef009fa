"""Fits on disk, by key. Whatever is here need not be computed again."""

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
        write_atomically(self._path(key), encode(fit))

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.fit"
