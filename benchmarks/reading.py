"""How the time and memory of reading grow with the rows: python -m benchmarks.reading

Each file is read in a fresh process. Memory is that process's peak, less what it held before.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = {
    "yields, CSV": 6_000,
    "yields, Spanish CSV": 6_000,
    "yields, xlsx": 6_000,
    "futures, long CSV": 60_000,
}
MOST_GROWTH = 12
_CONTRACTS = 10


def write(layout: str, rows: int, folder: Path) -> Path:
    rng = np.random.default_rng(0)
    path = folder / f"{rows}.{'xlsx' if 'xlsx' in layout else 'csv'}"
    if layout.startswith("futures"):
        days = pd.date_range("1850-01-01", periods=rows // _CONTRACTS).repeat(_CONTRACTS)
        years = days.year + 1 + np.arange(rows) % _CONTRACTS
        table = {
            "date": days,
            "contract": "No. " + years.astype(str),
            "expiry": years.astype(str) + "-06-15",
        }
        pd.DataFrame(table).assign(price=rng.uniform(20, 80, rows).round(2)).to_csv(
            path, index=False
        )
        return path
    days = pd.date_range("1850-01-01", periods=rows).strftime(
        "%d/%m/%Y" if "Spanish" in layout else "%Y-%m-%d"
    )
    frame = pd.DataFrame(rng.uniform(2, 6, (rows, 20)).round(3), days.rename("date"))
    frame.columns = [f"{years}Y" for years in range(1, 21)]
    if "xlsx" in layout:
        frame.to_excel(path, engine="xlsxwriter")
    elif "Spanish" in layout:
        frame.rename(columns=lambda c: c.replace("Y", " años")).to_csv(path, sep=";", decimal=",")
    else:
        frame.to_csv(path)
    return path


def measure(warm_up: Path, path: Path) -> tuple[float, float]:
    """Processor seconds and megabytes."""
    from panels.reading import read_panel

    read_panel(warm_up)
    before, started = _peak_megabytes(), time.process_time()
    read_panel(path)
    return time.process_time() - started, _peak_megabytes() - before


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def main() -> int:
    print("| file | rows | seconds | MB | time grows | memory grows |\n" + "| --- " * 6 + "|")
    worst = 0.0
    # A child starts with its parent's peak, so the files too are written in children.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for layout, rows in ROWS.items():
            tiny, *files = (
                pool.submit(write, layout, size, Path(folder)).result()
                for size in (200, rows, 10 * rows)
            )
            small, large = np.array([pool.submit(measure, tiny, file).result() for file in files])
            growth = large / small
            worst = max(worst, *growth)
            print(
                f"| {layout} | {rows:,} → {10 * rows:,} | {small[0]:.2f} → {large[0]:.2f} | "
                f"{small[1]:.0f} → {large[1]:.0f} | {growth[0]:.1f}× | {growth[1]:.1f}× |"
            )
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
