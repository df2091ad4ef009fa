"""The quotes and the fit behind prices: fitted on the spot, saved, or published by a job."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import cast

from curvework_records.ranking import ranked_fits
from curvework_records.run import Run
from curvework_records.store import CURRENT, RunStore
from estimators import fitting
from estimators.evaluation.windows import Window
from estimators.fit import AnyFit
from estimators.futures.base import FuturesFit
from estimators.futures.desk.choice import pricing_fit
from estimators.futures.desk.request import PricingModel
from estimators.futures.quotes import futures_panel, trading_days
from estimators.futures.twofactor.cautions import ACTED
from flows.studies.futures.price_inputs import PriceInputs
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.notation.contracts import parse_contract, root_of
from panels.store import PanelStore
from panels.types import Panel
from panels.validation import as_flag
from panels.workspace import Workspace
from reports.standing import standing

_YEARS_FITTED, _STALE_DAYS, _SAME_PRICES = 2, 100, 0.05


@dataclass(frozen=True, eq=False)
class Source:
    """origin: in words, where a fit that was not made just now comes from."""

    fit: FuturesFit
    panel: Panel
    warnings: tuple[str, ...]
    origin: str = ""
    run_id: str | None = None
    notes: tuple[str, ...] = ()

    def rate(self, model: PricingModel) -> tuple[float, list[str]]:
        """The rate that discounts options, and any doubt about it."""
        if "rate" in model.model_fields_set:
            return model.rate, []
        today = trading_days(self.panel)[-1]
        if "rate" not in self.panel.series:
            return self.fit.spec.rate, []
        if (known := self.panel.series["rate"].loc[:today].dropna()).empty:
            raise InputError(f"The rate series has no value by {today.date()}. Give --rate.")
        is_old = (today - known.index[-1]).days > _STALE_DAYS
        doubt = f"The last interest rate is of {known.index[-1].date()}. Give a later one."
        return float(known.iloc[-1]), [doubt] * is_old


def source_of(
    inputs: PriceInputs,
    model: PricingModel,
    panel: Panel | None = None,
    given: AnyFit | None = None,
) -> Source:
    """panel, given: what Python gave in place of the names in `inputs`."""
    workspace = Workspace.current()
    runs, store = RunStore(workspace.runs), PanelStore(workspace.panels)
    if panel is None and not (inputs.fit or given) and _names_a_run(inputs.panel, runs, store):
        return _as_published(_run(inputs.panel, runs), inputs, model, store)
    if panel is None:
        panel = _read(inputs, workspace)
    else:
        _refuse(inputs, {*ReadOptions.model_fields, "rate_series"}, "a panel that is already read")
        panel = panel.between(inputs.start, inputs.end)
    futures_panel(panel)
    if given or (inputs.fit and Path(inputs.fit).is_file()):
        fit = given or RunStore.load_fit(Path(str(inputs.fit)))
        _refuse(model, {"model"}, "a saved fit")
        return _stored(fit, panel, model, "as saved")
    if inputs.fit:
        return _of_run(_run(inputs.fit, runs), panel, model)
    if inputs.start is None:
        panel = panel.between(_window_start(panel))
    fit = fitting.annotate(pricing_fit(panel, model, inputs.seed), panel)
    # The curve passes through the quotes whatever a safeguard did, so that calls for no action.
    notes = tuple(text for text in fit.warnings if ACTED in text)
    warnings = tuple(text for text in fit.warnings if text not in notes)
    return Source(cast(FuturesFit, fit), panel, warnings, notes=notes)


def _window_start(panel: Panel) -> date | None:
    return Window.ending(panel.last_date, _YEARS_FITTED).start


def _read(inputs: PriceInputs, workspace: Workspace) -> Panel:
    """Without a start, the last two years: what is amiss before them is then no obstacle."""
    if inputs.start:
        return inputs.load(workspace)
    try:
        whole = inputs.load(workspace)
    except InputError as refusal:
        try:
            whole = inputs.model_copy(update={"drop_nonpositive": True}).load(workspace)
        except InputError:
            raise refusal from None
    return inputs.model_copy(update={"start": _window_start(whole)}).load(workspace)


def _names_a_run(reference: str, runs: RunStore, store: PanelStore) -> bool:
    """A panel or a file goes before a job of the same name."""
    if reference.endswith(CURRENT):
        return True
    with suppress(OSError):
        if store.exists(reference) or Path(reference).exists():
            return False
    return any(reference in (record.job, record.id) for record in runs.records())


def _run(reference: str, runs: RunStore) -> Run:
    is_job = any(record.job == reference for record in runs.records())
    return runs.load(runs.find(reference + CURRENT * is_job))


def _as_published(run: Run, inputs: PriceInputs, model: PricingModel, store: PanelStore) -> Source:
    record = run.record
    _refuse(inputs, {*ReadOptions.model_fields, "rate_series"}, f"the quotes of {record.job}")
    panel = store.load_version(record.panel.digest).between(inputs.start, inputs.end)
    source, name = _of_run(run, panel, model), record.panel.name
    versions = store.versions(name)
    if inputs.end or not versions or versions[-1].last_date <= str(panel.last_date):
        return source
    later = (
        f"These are the run's quotes, of {panel.last_date}. For those of {versions[-1].last_date}, "
        f"run: curvework price {name} --fit {record.job}"
    )
    return replace(source, warnings=(later, *source.warnings))


def _of_run(run: Run, panel: Panel, model: PricingModel) -> Source:
    """A second factor gives better volatilities, so such a fit goes before better forecasts."""
    record = run.record
    fits = {
        name: fit for name in ranked_fits(run) if isinstance(fit := run.latest[name], FuturesFit)
    }
    if not fits:
        raise InputError(f"{record.job} is a {record.study} job with no futures fit. Give another.")
    names = [name for name, fit in fits.items() if model.model in (None, fit.spec.model)]
    if not names:
        choices = ", ".join(dict.fromkeys(fit.spec.model for fit in fits.values()))
        raise InputError(f"{record.job} has no model {model.model}. Choose --model from {choices}.")
    name = min(names, key=lambda n: (bool(fits[n].implausible), not fits[n].has_sound_shape))
    source = _stored(fits[name], panel, model, f"as {name} of the run {record.id}")
    said = standing(record) if record.publication != "published" else None
    doubts = [" ".join([said.verdict, *said.reasons])] if said else []
    return replace(source, warnings=(*doubts, *source.warnings), run_id=record.id)


def _stored(fit: AnyFit, panel: Panel, model: PricingModel, origin: str) -> Source:
    if not isinstance(fit, FuturesFit):
        raise InputError(f"The fit is of {fit.spec.label}, which prices no futures. Give another.")
    _refuse(model, set(PricingModel.model_fields) - {"model", "volatility", "rate"}, "a stored fit")
    later = f"The fit has seen quotes up to {fit.end}, after the day that is priced."
    doubts = *_other_market(fit, panel), *[later] * (fit.end > panel.last_date)
    return Source(fit, panel, (*doubts, *panel.notes), origin)


def _other_market(fit: FuturesFit, panel: Panel) -> Iterator[str]:
    """By the quotes that the fit saw: their contracts' names and spacing, and their prices."""
    if (seen := fit.tables.get("fitted")) is None:
        return
    quotes = panel.frame[panel.frame["rank"] > 0].reset_index()
    roots = [
        {root_of(parse_contract(name)) for name in t["contract"].unique()} - {""}
        for t in (seen, quotes)
    ]
    gaps = [
        t.sort_values(["date", "rank"]).groupby("date")[["expiry", "rank"]].diff()
        for t in (seen, quotes)
    ]
    days = [(gap["expiry"].dt.days / gap["rank"]).median() for gap in gaps]
    both = seen.merge(quotes, on=["date", "rank"])
    if (
        (all(roots) and not roots[0] & roots[1])
        or max(days) > 1.5 * min(days)
        or abs((both["observed"] / both["price"]).median() - 1) > _SAME_PRICES
    ):
        last = seen.iloc[-1]
        yield (
            f"The fit seems to be of another market: it has {last['contract']} at "
            f"{last['observed']:.4g} on {last['date']:%Y-%m-%d}. Check --fit."
        )


def _refuse(options: PriceInputs | PricingModel, names: set[str], what: str) -> None:
    if given := sorted(options.model_fields_set & names):
        raise InputError(f"{as_flag(given[0])} has no effect on {what}. Leave it out.")
