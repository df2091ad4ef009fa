"""Time the installed command from outside, stage by stage."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import pandas as pd
import psutil

from panels.store import PanelStore
from panels.types import Panel
from tasks.environment import keep_local

CURVEWORK = Path(sys.executable).with_name("curvework")
Settings = Mapping[str, str]

# The first word of a progress line, and what the time until the next line is spent on.
_STAGES = {
    "Start": "start-up",
    "Refit": "refits",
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


@contextmanager
def new_workspace() -> Iterator[Settings]:
    """The environment of commands that share one. It holds the empty flow's databases too."""
    keep_local()
    with tempfile.TemporaryDirectory() as home:
        yield {
            "CURVEWORK_HOME": home,
            "PREFECT_HOME": str(Path(home, "prefect")),
            "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
        }


def timed(command: Sequence[object], settings: Settings | None = None) -> tuple[float, float]:
    """Seconds on the clock, and processor seconds with those of its children."""
    before, began = os.times(), time.perf_counter()
    settings = {**os.environ, **(settings or {})}
    home = settings.get("CURVEWORK_HOME")
    subprocess.run(list(map(str, command)), check=True, capture_output=True, env=settings, cwd=home)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def empty_flow_seconds(workspace: Settings) -> float:
    return timed([sys.executable, "-P", Path(__file__).with_name("empty_flow.py")], workspace)[0]


def timed_run(
    study: str,
    panel: Path | Panel,
    options: Sequence[str],
    workspace: Settings | None = None,
    program: Sequence[str | Path] = (CURVEWORK,),
    *,
    watch_memory: bool = True,
) -> Timing:
    """By default in a new workspace.

    watch_memory: it takes 3% of a core, which slows only a command that has no core to spare.
    """
    with nullcontext(workspace) if workspace else new_workspace() as settings:
        home = settings["CURVEWORK_HOME"]
        if isinstance(panel, Panel):
            PanelStore(Path(home, "data", "panels")).add("sample", panel)
        name = "sample" if isinstance(panel, Panel) else panel.resolve()
        marks, peaks, lines = [("other", time.perf_counter())], [0], []
        with subprocess.Popen(
            [*program, "run", study, name, *options, "--json"],
            env={**os.environ, **settings},
            stdout=(output := Path(home, "answer.json")).open("w"),
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            if watch_memory:
                threading.Thread(target=_watch_memory, args=(process, peaks), daemon=True).start()
            for line in process.stderr or ():
                lines.append(line)
                stage = _STAGES.get(line.partition(" ")[0].rstrip(":\n"), "other")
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
            # Until it has started its own program, a child has its parent's pages.
            own = [p for p in command.children(True) if p.cmdline() != command.cmdline()]
            peaks.append(sum(p.memory_info().rss for p in [command, *own]))
        time.sleep(0.1)
