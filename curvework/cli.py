"""The command line. A command's module is imported only when the command is used."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from cyclopts import App, CycloptsError, Group

from curvework.compilation import noting_compilation
from curvework.examples import EXAMPLES, epilogue
from panels.errors import CurveworkError, InputError
from tasks.environment import bypass_proxy_on_loopback
from tasks.redaction import redact

_COMMANDS = {
    "Estimate": {
        "demo": ("run:demo", "Run the studies on simulated sample panels."),
        "fit": ("fit:app", "Fit one model at once, without Prefect or MLflow."),
        "price": ("price:price", "Price a future, its options and paths from the last quotes."),
        "run": ("run:app", "Run a study: rolling refits, Parquet tables, MLflow and a report."),
    },
    "Data": {
        "import": ("data:import_files", "Validate files and store them as a panel."),
        "fetch": ("data:fetch", "Download or update a public panel."),
        "describe": ("data:describe", "Show a panel's coverage, statistics and suspect quotes."),
        "panels": ("data:panels", "List the stored panels and their versions."),
    },
    "Past runs": {
        "runs": ("history:runs", "List past runs."),
        "compare": ("history:compare", "Show runs side by side: options, data and metrics."),
        "report": ("history:report", "Show a run's answer and report, or export its tables."),
        "repeat": ("run:repeat", "Repeat a past run on the same data, options and seed."),
        "ui": ("operate:ui", "Open MLflow and Prefect on the workspace."),
    },
    "Publish": {
        "approve": ("publication:approve", "Publish a run that was held."),
        "retract": ("publication:retract", "Withdraw a run, and restore the one before it."),
    },
    "Schedule": {
        "init": ("operate:init", "Write a commented curvework.toml."),
        "jobs": ("operate:jobs", "Check curvework.toml and show each job's next dates."),
        "serve": ("operate:serve", "Schedule the jobs of curvework.toml."),
        "trigger": ("operate:trigger", "Start a served job now, with changed options if wanted."),
        "status": ("status:status", "Show what is published, and what needs attention."),
    },
    "Upkeep": {
        "prepare": ("upkeep:prepare", "Compile the kernels now, so that no later command waits."),
        "completion": ("upkeep:completion", "Print the script that completes commands in a shell."),
        "sync": ("upkeep:sync", "Log the stored runs that MLflow has not received."),
        "prune": ("upkeep:prune", "Remove old runs, but each month's last and the held ones."),
        "repair": ("upkeep:repair", "Rebuild a damaged MLflow or Prefect database from the runs."),
    },
}


def build() -> App:
    app = App(
        name="curvework",
        help="Refit term-structure models on rolling windows, and keep the evidence.",
        version=lambda: version("curvework"),
        group_parameters=Group("Usual options", sort_key=1),
        help_format="plaintext",
        result_action="return_value",
    )
    for place, (title, commands) in enumerate(_COMMANDS.items()):
        group = Group(title, sort_key=place)
        for order, (name, (target, text)) in enumerate(commands.items()):
            examples: dict[str, Any] = {}
            if name in EXAMPLES:
                examples["help_epilogue"] = epilogue(name, EXAMPLES[name])
            path = f"curvework.commands.{target}"
            app.command(path, name=name, help=text, group=group, sort_key=order, **examples)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. The result is the exit status: 0 done, 2 bad input, 1 anything else."""
    # Matrices here are small: BLAS threads only compete with the refits' own.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Arrow's own allocator keeps what it frees from NumPy, which adds 100 MB to a long backtest.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # A worker that returns from a kernel waits this long for another to hand over the GIL.
    sys.setswitchinterval(0.001)
    bypass_proxy_on_loopback()
    # Python would spend seconds looking for garbage in the libraries as they load, and at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        with noting_compilation():
            build()(arguments, exit_on_error=False, print_error=False)
    except BrokenPipeError:  # As after `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (CurveworkError, CycloptsError, OSError) as error:
        print(f"Error: {redact(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError | CycloptsError) else 1
    return 0
