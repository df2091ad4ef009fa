"""What the data commands print."""

import pandas as pd

from curvework.console import print_json, print_table, say, warn
from panels import description
from panels.maturities import maturity_label
from panels.ranks import rank_notes
from panels.reading import Reading
from panels.reading.phrases import counted, listed
from panels.sampling import native_frequency
from panels.store import PanelStore, Update
from panels.suspects import suspects
from panels.types import BondPanel, CurvePanel, FuturesPanel, Panel, SurveyPanel, YieldPanel

_ROWS_SHOWN, _COLUMNS_SHOWN = 10, 40
_TOPICS = (
    "format",
    "sheets",
    "layout",
    "dates",
    "instruments",
    "columns",
    "maturities",
    "contracts",
    "expiries",
    "quotes from",
    "decimal mark",
    "units",
    "quotes",
    "compounding",
)


def show_update(
    reading: Reading, update: Update, store: PanelStore, dry_run: bool, json: bool
) -> None:
    read, panel = reading.panel, update.panel
    revisions, problems = _as_written(update), suspects(read)["problem"].value_counts()
    warnings = read.notes + rank_notes(panel)
    warn(warnings)
    if json:
        print_json(
            {
                **_identity(panel),
                "version": update.version,
                "changed": update.changed,
                "path": None if dry_run else store.path(panel.name, update.version),
                "understood": {"rows dropped": [], **reading.facts},
                "new_dates": update.new_dates,
                "new_values": update.new_values,
                "revisions": _records(revisions),
                "suspects": problems.to_dict(),
                "warnings": warnings,
            }
        )
        return
    facts = {"rows dropped": ["none"], **reading.facts}
    facts["dates"] = [_span(read), *facts.get("dates", [])]
    facts["instruments"] = [listed(_instruments(read), 20)]
    for topic in dict.fromkeys([*_TOPICS, *reading.facts, "rows dropped"]):
        if topic in facts:
            say(f"{topic.capitalize():<18}{_statements(topic, facts[topic])}")
    say()
    if not revisions.empty:
        largest = (revisions["new"] / revisions["old"] - 1).abs().nlargest(_ROWS_SHOWN).index
        more = f": the {len(largest)} largest changes" if len(largest) < len(revisions) else ""
        print_table(revisions.loc[largest.sort_values()], f"Revised values{more}")
    if update.changed:
        say(
            f"{'Would store' if dry_run else 'Stored'} {panel.name}, version {update.version}: "
            f"{counted(update.new_dates, 'new date')}, {counted(update.new_values, 'new value')}, "
            f"{len(revisions):,} revised. It covers {panel.first_date} to {panel.last_date}."
        )
    else:
        say(f"Nothing is new or revised: {panel.name} stays at version {update.version}.")
    if not problems.empty:
        see = "curvework describe" if dry_run else f"curvework describe {panel.name}"
        say(f"Suspect: {_tally(problems)}. See {see}.")


def _statements(topic: str, facts: list[str]) -> str:
    most = _COLUMNS_SHOWN if topic.startswith("columns") else _ROWS_SHOWN
    more = [f"and {len(facts) - most} more, which --json lists"] * (len(facts) > most)
    return "; ".join(facts[:most] + more)


def show_description(panel: Panel, all_suspects: bool, json: bool) -> None:
    tables = {
        "coverage": description.coverage(panel),
        "statistics": description.statistics(panel),
        "adf": description.unit_root_tests(panel),
        "suspects": suspects(panel),
    }
    prices = isinstance(panel, FuturesPanel)
    warnings = panel.notes + rank_notes(panel)
    warn(warnings)
    identity = _identity(panel)
    if json:
        records = {name: _records(table) for name, table in tables.items()}
        units = "price" if prices else "percent"
        print_json({**identity, "statistics_in": units, **records, "warnings": warnings})
        return
    units = "prices" if prices else f"percent, {identity['compounding']} compounding"
    units += ", par yields" * (identity["quotes"] == "par")
    units += ", the bonds' typical yields to maturity" * isinstance(panel, BondPanel)
    say(f"{panel.name}{' (simulated data)' * panel.simulated}: {panel.kind}, {_span(panel)}\n")
    print_table(tables["coverage"], "Coverage")
    print_table(_rounded(tables["statistics"]), f"Statistics ({units})")
    if tables["adf"].empty:
        say("Too few distinct quotes for Dickey–Fuller tests.\n")
    else:
        title = "Augmented Dickey–Fuller tests, with a constant and a trend (null: a unit root)"
        print_table(_rounded(tables["adf"]), title)
    found = tables["suspects"]
    if found.empty:
        say("No suspect quotes.")
        return
    shown = found if all_suspects else found.groupby("problem").tail(_ROWS_SHOWN)
    print_table(shown, f"Suspect quotes: {_tally(found['problem'].value_counts())}")
    if len(shown) < len(found):
        say(f"These are the latest {_ROWS_SHOWN} of each kind; --all-suspects lists every one.")
    say("To leave a date out of a fit, a run or an import, pass it to --drop-dates.")


def _identity(panel: Panel) -> dict[str, object]:
    return {
        "name": panel.name,
        "kind": panel.kind,
        "simulated": panel.simulated,
        "digest": panel.digest(),
        "first_date": panel.first_date,
        "last_date": panel.last_date,
        "dates": len(panel.dates),
        "frequency": native_frequency(panel.dates),
        "instruments": _instruments(panel),
        "units": panel.quoted_units,
        "compounding": getattr(panel, "quoted_compounding", None),
        "quotes": getattr(panel, "quotes", None),
    }


def _instruments(panel: Panel) -> list[str]:
    frame = panel.frame
    if isinstance(panel, FuturesPanel):
        return list(frame.sort_values("expiry", na_position="first")["contract"].unique())
    if isinstance(panel, BondPanel):
        return list(frame.sort_values("maturity")["id"].unique())
    if isinstance(panel, CurvePanel) and frame["tau2"].isna().all():
        return list(frame.columns[:4])
    return [maturity_label(c) if isinstance(panel, YieldPanel) else c for c in frame.columns]


def _span(panel: Panel) -> str:
    each = "survey" if isinstance(panel, SurveyPanel) else f"{native_frequency(panel.dates)} date"
    count = counted(len(panel.dates), each)
    return f"{count} from {panel.first_date} to {panel.last_date}"


def _as_written(update: Update) -> pd.DataFrame:
    """Revised rates in percent."""
    revisions = update.revisions.copy()
    if not isinstance(update.panel, FuturesPanel | BondPanel):
        rates = ~revisions["instrument"].isin(["tau1", "tau2"])
        revisions.loc[rates, ["old", "new"]] = (100 * revisions.loc[rates, ["old", "new"]]).round(
            10
        )
    return revisions.assign(date=revisions["date"].dt.date)


def _tally(problems: pd.Series) -> str:
    return ", ".join(f"{problem} ({count:,})" for problem, count in problems.items())


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: table[name].round(3) + 0.0 for name in table.select_dtypes(float)})


def _records(table: pd.DataFrame) -> list[dict[str, object]]:
    return list(table.to_dict("records"))
