"""The `curvework` command, with nothing but refits in the refits' tasks.

A run makes its forecasts and analyses there too, so its own timing cannot tell them apart.
Here they wait for their own stages.
"""

import sys
from typing import TYPE_CHECKING

from curvework.cli import main
from flows import launch
from flows.launch import start

if TYPE_CHECKING:
    from curvework_records.store import RunSummary
    from tasks.plan import Plan


def start_without_sequels(plan: "Plan") -> "RunSummary":
    from flows import stages  # Not sooner: Prefect reads its settings as it is imported.
    from tasks.refits import refit_all

    stages.refit_all = lambda plan, hashes, store, _: refit_all(plan, hashes, store, [])
    return start(plan)


if __name__ == "__main__":
    launch.start = start_without_sequels
    sys.exit(main())
