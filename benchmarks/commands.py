"""Time the installed command from outside, stage by stage, in a new workspace."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import pandas as pd
import psutil

from panels.store import PanelStore
from panels.types import Panel

CURVEWORK = Path(sys.executable).with_name("curvework")

# The first word of a progress line, and what the time until the next line is spent on.
_STAGES = {
    "Start": "start-up",
    "Load": "other",
    "Refit": "refits",
    "Analyse": "other",
    "Store": "report",
    "Track": "tracking",
}


@dataclass(frozen=True)
class Timing:
    """megabytes: the peak resident memory of the command and its Prefect server together."""

    seconds: float
    stages: Counter[str]
    megabytes: float
    refits: int
    tables: dict[str, pd.DataFrame]


def timed_run(study: str, panel: Path | Panel, options: Sequence[str]) -> Timing:
    with tempfile.TemporaryDirectory() as home:
        if isinstance(panel, Panel):
            PanelStore(Path(home, "data", "panels")).add("sample", panel)
        name = "sample" if isinstance(panel, Panel) else panel.resolve()
        marks, peaks, lines = [("other", time.perf_counter())], [0], []
        with subprocess.Popen(
            [CURVEWORK, "run", study, name, *options, "--json"],
            env={**os.environ, "CURVEWORK_HOME": home},
            stdout=(output := Path(home, "answer.json")).open("w"),
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            threading.Thread(target=_watch_memory, args=(process, peaks), daemon=True).start()
            for line in process.stderr or ():
                lines.append(line)
                if stage := _STAGES.get(line.split()[0].rstrip(":")):
                    marks.append((stage, time.perf_counter()))
        marks.append(("", time.perf_counter()))
        if process.returncode:
            sys.exit("".join(lines[-20:]))
        answer = json.loads(output.read_text())
        tables = {name: pd.read_parquet(path) for name, path in answer["tables"].items()}
    stages: Counter[str] = Counter()
    for (stage, began), (_, ended) in pairwise(marks):
        stages[stage] += ended - began
    return Timing(stages.total(), stages, max(peaks) / 2**20, answer["refits"]["computed"], tables)


def _watch_memory(process: subprocess.Popen[str], peaks: list[int]) -> None:
    command = psutil.Process(process.pid)
    while process.returncode is None:
        with suppress(psutil.Error):
            peaks.append(sum(p.memory_info().rss for p in [command, *command.children(True)]))
        time.sleep(0.25)
