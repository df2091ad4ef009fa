"""Real histories through the gate, a month at a time: how many sound months does it hold?

python -m benchmarks.replay [MARKET ...]

Each month end gets an ACM fit on all data so far, from the seventh year on. A held month is counted
twice: with an operator who approves it, and with nobody there, so that the next month is compared
with an older one. Each December, each fault is tried too. Prefect and MLflow take no part.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime

import pandas as pd

from benchmarks.faults import FAULTS
from benchmarks.markets import market
from benchmarks.soundness import month_ends
from curvework_records.run import PanelVersion, Run, RunRecord
from estimators import fitting
from estimators.acm.curves import month_ends as complete_months
from estimators.acm.spec import AcmSpec
from flows.studies.acm import ACM, AcmJob
from panels.errors import CurveworkError
from tasks.gate.candidate import Candidate
from tasks.gate.judging import verdict

MARKETS = (
    *("us_svensson_daily", "us_svensson_month_end"),
    *("colombia_nelson_siegel_daily", "euro_area_zero_daily"),
)
_FIRST_MONTH = 72


def candidate(panel):
    """None where the fit is refused."""
    try:
        fit = fitting.fit(month_ends(panel), AcmSpec())
    except CurveworkError:
        return None
    dates = {"first_date": panel.first_date, "last_date": panel.last_date}
    record = RunRecord(
        id=str(panel.known_through),
        study=ACM.name,
        job="replay",
        status="completed",
        started=datetime.now(UTC),
        as_of=panel.known_through,
        options=AcmJob(panel="replay").model_dump(mode="json"),
        panel=PanelVersion(name="replay", digest=panel.digest(), **dates),
        code_version="",
        seed=0,
        implausible=list(fit.implausible),
    )
    record.figures = ACM.pages.figures(Run(record, fit.tables, {}))
    return Candidate(record, panel)


def replay(panel, first_month=_FIRST_MONTH, faults=FAULTS):
    """A row for each month, and for each fault in each December."""
    rows, attended, alone, unanswered = [], None, None, []
    for end in complete_months(panel, AcmSpec())[first_month:]:
        window = panel.between(None, end)
        if (run := candidate(window)) is None:
            continue
        for fault in faults if end.month == 12 and attended else ():
            bad = candidate(fault(window))
            holds = verdict(bad, attended).holds if bad else ["refused"]
            rows.append((end, fault.__name__, bool(holds), bool(holds), " ".join(holds)))
        holds = verdict(run, attended).holds
        by_itself = verdict(run, alone, unanswered)
        if held_alone := bool(by_itself.holds):
            marks = {"publication": "held", "suspect_quotes": by_itself.suspect_quotes}
            unanswered.append(run.record.model_copy(update=marks))
        rows.append((end, "sound", bool(holds), held_alone, " ".join(holds)))
        attended, alone = run, alone if held_alone else run
    return pd.DataFrame(rows, columns=["month", "case", "held", "held_alone", "reasons"])


def _of_market(name):
    return replay(market(name)).assign(market=name)


def main(names):
    with ProcessPoolExecutor() as pool:
        table = pd.concat(pool.map(_of_market, names or MARKETS))
    sound, faulty = (table[(table["case"] == "sound") == is_sound] for is_sound in (True, False))
    for row in sound[sound["held"]].itertuples():
        print(row.market, row.month, row.reasons[:200])
    counts = {"months": ("held", "size"), "held": ("held", "sum"), "alone": ("held_alone", "sum")}
    print(sound.groupby("market").agg(**counts).to_string())
    print(faulty.groupby("case")["held"].agg(["size", "sum"]).to_string())
    print(faulty[~faulty["held"]].groupby(["case", "market"]).size().to_string())


if __name__ == "__main__":
    main(sys.argv[1:])
