"""Whole commands: `python -m benchmarks.runs [PART ...]`, with the parts named at the end."""

import os
import shutil
import sys
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.commands import (
    CURVEWORK,
    Timing,
    empty_flow_seconds,
    new_workspace,
    timed,
    timed_run,
)
from benchmarks.common import market_file
from benchmarks.workers import long_backtest
from flows.servers.connection import HEALTH, local_server
from panels.samples import sample_curve, sample_futures, sample_yields
from panels.store import PanelStore
from panels.types import Panel
from panels.workspace import Workspace


def three_studies() -> dict[str, tuple[Path | Panel, list[str]]]:
    """At the size of their papers."""
    curve = market_file("colombia_nelson_siegel_daily.csv")
    runs = {
        "acm": (
            curve or sample_curve(0, "2003-01-02", "2025-05-23"),
            f"--factors 3 --test-start 2013-01-01 {'--compounding annual' if curve else ''}",
        ),
        "cascade": (
            market_file("colombia_zero_weekly.csv") or sample_yields(0, "2005-09-23", "2018-12-28"),
            "--factors 1-8 --test-start 2017-01-01",
        ),
        "futures": (
            market_file("eua_futures_daily.csv") or sample_futures(0, "2013-01-02", "2017-12-31"),
            "--start 2013-01-01 --end 2017-12-31 --test-start 2016-01-01",
        ),
    }
    return {study: (panel, text.split()) for study, (panel, text) in runs.items()}


def fits() -> None:
    """Each study's default fit: first with no kernel compiled, then the best of five."""
    print(f"--help: {min(timed([CURVEWORK, '--help'])[0] for _ in range(5)):.2f} s")
    for study, (panel, _) in three_studies().items():
        with new_workspace() as workspace:
            home = Workspace(Path(workspace["CURVEWORK_HOME"]))
            if isinstance(panel, Panel):
                PanelStore(home.panels).add("sample", panel)
            source = "sample" if isinstance(panel, Panel) else panel.resolve()
            settings = {**workspace, "NUMBA_CACHE_DIR": str(home.root / "kernels")}
            first, *later = (timed([CURVEWORK, "fit", study, source], settings) for _ in range(6))
        print(f"fit {study}: first {first[1]:.1f} processor seconds, then {min(later)[0]:.1f} s")


def studies() -> None:
    """The three studies in a new workspace, each followed by an empty flow in another."""
    timings, floors = {}, []
    with new_workspace() as ours, new_workspace() as theirs:
        for study, run in three_studies().items():
            timings[study] = timed_run(study, *run, ours)
            floors.append(empty_flow_seconds(theirs))
    _show(timings)
    total = sum(timing.seconds for timing in timings.values())
    print(f"{total:.1f} s, or {total / sum(floors):.2f} times the empty flows' {_listed(floors)}")


def refits() -> None:
    """Each study's refits on two workers, without the forecasts and analyses that share a task."""
    program = [sys.executable, "-P", Path(__file__).with_name("refits_alone.py")]
    for study, run in three_studies().items():
        timing = timed_run(study, *run, program=program)
        print(f"{study}: {timing.refits} refits alone take {timing.stages['refits']:.1f} s")


def again() -> None:
    """Each study again on the same data, with a Prefect server that is up."""
    _beside_a_server("again", lambda study: [{}] * 6)


def newer() -> None:
    """The same with one more day each time, or for the cascade one more week."""
    last = {"acm": ("2025-05-23", "B"), "cascade": ("2018-12-28", "W-FRI")}

    def ends(study: str) -> list[dict[str, str]]:
        end, step = last.get(study, ("2017-12-15", "B"))
        return [{"--end": str(day.date())} for day in pd.date_range(end=end, periods=6, freq=step)]

    _beside_a_server("with newer data", ends)


def _beside_a_server(name: str, changes: Callable[[str], list[dict[str, str]]]) -> None:
    """Medians of the runs that refit nothing, each in turn with the floor."""
    with new_workspace() as workspace:
        home = Workspace(Path(workspace["CURVEWORK_HOME"]))
        with local_server(home, "serve") as server:
            server.wait_until_healthy(HEALTH)
            served = {**workspace, "PREFECT_API_URL": f"{server.url}/api"}
            for study, (panel, options) in three_studies().items():
                turns = []
                for change in changes(study):
                    flags = dict(zip(options[::2], options[1::2], strict=True)) | change
                    run = timed_run(study, panel, list(chain(*flags.items())), served)
                    floor = empty_flow_seconds(served)
                    turns += [] if run.refits else [(run.seconds, floor)]
                ours, floor = map(median, zip(*turns, strict=True))
                print(f"{study} {name}: {ours:.1f} s, or {ours / floor:.2f} times {floor:.1f} s")


def demo() -> None:
    """`make demo` in a fresh clone, with nothing downloaded before."""
    with new_workspace() as workspace:
        home = Path(workspace["CURVEWORK_HOME"])
        timed(["git", "clone", Path(__file__).parent.parent, home / "clone"])
        others = [p for p in os.get_exec_path() if Path(p) != CURVEWORK.parent]
        caches = dict.fromkeys(("UV_CACHE_DIR", "PIP_CACHE_DIR"), str(home / "cache"))
        settings = {**workspace, **caches, "PATH": os.pathsep.join(others), "PYTHONPATH": ""}
        seconds = timed([shutil.which("make"), "-C", home / "clone", "demo"], settings)
    print("make demo: {:.0f} s, and {:.0f} processor seconds".format(*seconds))


def growth() -> None:
    """A cascade backtest beside one with ten times the dates; another with ten times the refits."""
    options = ["--factors=1-3", "--test-start=2016-12-01", "--refit-every=10"]
    for name, start in {"base": "2012-01-06", "10× dates": "1895-01-04"}.items():
        _show({name: timed_run("cascade", sample_yields(0, start, "2024-12-27"), options)})
    for name, every in {"base": 10, "10× refits": 1}.items():
        _show({name: long_backtest(every=every)})


def _show(timings: dict[str, Timing]) -> None:
    rows = {
        name: {"count": t.refits, "seconds": t.seconds, **t.stages, "MB": t.megabytes}
        for name, t in timings.items()
    }
    print(pd.DataFrame.from_dict(rows, orient="index").round(1).to_string(), flush=True)


def _listed(seconds: list[float]) -> str:
    return " + ".join(f"{each:.1f}" for each in seconds)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fits, studies, refits, again, newer, demo, growth)}
    timed([CURVEWORK, "prepare"])
    for part in sys.argv[1:] or parts:
        parts[part]()
