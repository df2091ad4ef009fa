"""Files that go on from a stored panel are read as that panel was."""

from collections.abc import Sequence

from panels.options import ReadOptions
from panels.reading import Reading, read
from panels.store import PanelStore
from panels.types import BondPanel, YieldPanel

_OF_BONDS = {"bond_market", "day_count", "settlement_days", "ex_dividend_days", "compounding"}


def read_appended(
    files: Sequence[str], options: ReadOptions, store: PanelStore, name: str
) -> Reading:
    """What no file can show is taken from the panel, unless `options` say otherwise."""
    if not store.exists(name):
        return read(files, options)
    stored = store.load(name)
    if isinstance(stored, BondPanel) and options.bond_market is None:
        kept = {
            k: v
            for k, v in stored.reading.items()
            if k in _OF_BONDS and getattr(options, k) is None
        }
        return read(files, options.model_copy(update=kept))
    if isinstance(stored, YieldPanel) and stored.quotes == "par":
        return read(files, options, earlier_coupons=stored.quoted_compounding)
    return read(files, options, earlier_coupons="continuous")
