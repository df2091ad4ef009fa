"""The panels of a workspace.

    NAME/000001.parquet      each version of a panel; the highest number is the current one
    _used/DIGEST.parquet     the data of each run, exactly as it saw them

A file is written once and never changed, so readers need no lock.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd

from panels import parquet
from panels.atomic import write_atomically
from panels.errors import InputError
from panels.merging import compare, merge
from panels.types import BondPanel, Panel

__all__ = ["PanelStore", "Update", "Version", "require_name"]

_NAME = re.compile(r"[^\W_](?:[\w.-]{0,78}\w)?")


@dataclass(frozen=True)
class Version:
    """One state of a stored panel, and how it differs from the one before."""

    number: int
    digest: str
    stored_at: str
    kind: str
    first_date: str
    last_date: str
    dates: int
    new_dates: int
    new_values: int
    revised_values: int


@dataclass(frozen=True, eq=False)
class Update:
    """What `PanelStore.add` did. revisions: date, instrument, old, new."""

    panel: Panel
    version: int
    changed: bool
    new_dates: int
    new_values: int
    revisions: pd.DataFrame


def require_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            f'"{name}" cannot name a panel. Give --name up to 80 letters, digits, "-", "_" '
            'and ".", starting and ending with a letter or digit.'
        )


class PanelStore:
    """Named, versioned panels under `folder`, which is created on the first write."""

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)

    def exists(self, name: str) -> bool:
        return bool(self._numbers(name))

    def names(self) -> list[str]:
        return sorted(path.name for path in self.folder.glob("*") if self.exists(path.name))

    def versions(self, name: str) -> list[Version]:
        """Oldest first, without those whose files are damaged."""
        found = []
        for number in self._numbers(name):
            with suppress(parquet.DamagedError):
                found.append(Version(**parquet.read_record(self._file(name, number))))
        return found

    def path(self, name: str, number: int | None = None) -> Path:
        """The file of a version, by default the current one."""
        require_name(name)
        numbers = self._numbers(name)
        if not numbers:
            stored = ", ".join(self.names())
            fix = f"The stored panels are {stored}." if stored else "Use curvework import first."
            raise InputError(f'No panel is named "{name}". {fix}')
        if number is not None and number not in numbers:
            raise InputError(f"{name} has no version {number}. Its latest is {numbers[-1]}.")
        return self._file(name, number or numbers[-1])

    def load(self, name: str, number: int | None = None) -> Panel:
        path = self.path(name, number)
        return replace(parquet.decode(path, str(path)), name=name)

    def add(
        self,
        name: str,
        panel: Panel,
        *,
        afresh: bool = False,
        dry_run: bool = False,
        withdrawn: Collection[date] = (),
    ) -> Update:
        """Append `panel`, or with `afresh` put it in the stored one's place, as a new version.

        withdrawn: dates whose stored quotes the new version does not take over.
        """
        from filelock import FileLock

        require_name(name)
        if dry_run:
            return self._update(name, panel, afresh, withdrawn)
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / ".lock"):
            update = self._update(name, panel, afresh, withdrawn)
            if update.changed:
                content = parquet.encode(update.panel, asdict(_version(update)))
                write_atomically(self._file(name, update.version), content)
        return update

    def _update(self, name: str, panel: Panel, afresh: bool, withdrawn: Collection[date]) -> Update:
        latest = max(self._numbers(name), default=0)
        fresh = replace(panel, name=name, cutoff=None)
        try:
            stored = self.load(name) if latest else None
        except parquet.DamagedError:
            if not afresh:
                raise
            stored = None
        merged = compare(stored, fresh) if afresh else merge(stored, fresh)
        lost = 0
        if stored and withdrawn and not afresh:
            others = stored.frame[~stored.frame.index.isin(pd.DatetimeIndex(list(withdrawn)))]
            merged = compare(
                stored, merge(replace(stored, frame=others) if len(others) else None, fresh).panel
            )
            lost = compare(merged.panel, stored).new_values
        counts = merged.new_dates, merged.new_values, merged.revisions
        if stored is not None:
            if afresh:
                same = _identity(stored) == _identity(fresh)
            elif isinstance(stored, BondPanel):  # A corrected coupon or date changes no price.
                same = stored.digest() == merged.panel.digest()
            else:
                same = not merged.new_values and merged.revisions.empty and not lost
            if same:
                return Update(stored, latest, False, *counts)
        return Update(merged.panel, latest + 1, True, *counts)

    def keep(self, panel: Panel) -> str:
        """Store a run's data under their digest. The cutoff is the run's to record."""
        digest = panel.digest()
        try:
            parquet.decode(self.kept_path(digest), digest)
        except parquet.DamagedError:  # Or absent.
            write_atomically(self.kept_path(digest), parquet.encode(panel))
        return digest

    def load_version(self, digest: str) -> Panel:
        """The panel that `keep` stored."""
        if not re.fullmatch("[0-9a-f]{64}", digest) or not self.kept_path(digest).is_file():
            raise InputError(
                f'This workspace has no data with the digest "{digest}". Use the workspace of the '
                "run that recorded it."
            )
        return parquet.decode(self.kept_path(digest), str(self.kept_path(digest)))

    def _numbers(self, name: str) -> list[int]:
        if not _NAME.fullmatch(name):
            return []
        return sorted(int(p.stem) for p in (self.folder / name).glob("[0-9]" * 6 + ".parquet"))

    def _file(self, name: str, number: int) -> Path:
        return self.folder / name / f"{number:06d}.parquet"

    def kept_path(self, digest: str) -> Path:
        return self.folder / "_used" / f"{digest}.parquet"


def _identity(panel: Panel) -> tuple[object, ...]:
    return panel.digest(), panel.notes, panel.reading


def _version(update: Update) -> Version:
    panel = update.panel
    return Version(
        number=update.version,
        digest=panel.digest(),
        stored_at=datetime.now(UTC).isoformat(timespec="seconds"),
        kind=panel.kind,
        first_date=str(panel.first_date),
        last_date=str(panel.last_date),
        dates=len(panel.dates),
        new_dates=update.new_dates,
        new_values=update.new_values,
        revised_values=len(update.revisions),
    )
