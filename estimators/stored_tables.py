"""Tables as Parquet, and a mapping that parses each only when it is asked for."""

import io
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd


def table_bytes(table: pd.DataFrame) -> bytes:
    """Estimates never repeat, so a dictionary of them would only add to the file."""
    repeating = [str(name) for name, kind in table.dtypes.items() if kind != np.float64]
    return bytes(table.to_parquet(index=False, compression="zstd", use_dictionary=repeating))


def table_from(content: bytes, columns: Sequence[str] | None = None) -> pd.DataFrame:
    table = pd.read_parquet(io.BytesIO(content), columns=columns)
    table.attrs = {}
    return table


class StoredTables(Mapping[str, pd.DataFrame]):
    """The bytes must be known to be whole, as from a checksum: nothing here explains a fault."""

    def __init__(self, tables: Mapping[str, bytes | pd.DataFrame]) -> None:
        self.held = dict(tables)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if isinstance(found := self.held[name], bytes):
            found = self.held[name] = table_from(found)
        return found

    def __contains__(self, name: object) -> bool:
        return name in self.held

    def __iter__(self) -> Iterator[str]:
        return iter(self.held)

    def __len__(self) -> int:
        return len(self.held)
