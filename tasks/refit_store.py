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

    def get_latest(self, place: str, key: str) -> AnyFit | None:
        """The fit in `place`, if it was put there under this key."""
        try:
            content = self.read_latest(place, key)
            return decode(content, place) if content else None
        except InputError:
            return None

    def put_latest(self, place: str, key: str, fit: AnyFit) -> None:
        """An analysed fit is large, and its run has it too: it takes the last one's place."""
        self.write_latest(place, key, encode(fit))

    def read_latest(self, place: str, key: str) -> bytes:
        """Empty unless `place` was last written under this key."""
        try:
            stored_key, _, content = self._place(place).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return b""
        return content if stored_key == key.encode() else b""

    def write_latest(self, place: str, key: str, content: bytes) -> None:
        write_atomically(self._place(place), key.encode() + b"\n" + content)

    def paths(self) -> dict[str, Path]:
        """The file of each refit, by its key."""
        return {path.stem: path for path in self.folder.glob("??/*.fit")}

    def _place(self, place: str) -> Path:
        return self.folder / "latest" / place

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.fit"
