"""Prices from Python: `price` and its result."""

import os
from pathlib import Path
from typing import cast

from curvework.results import Result
from estimators.futures.desk.request import PricingModel, Terms
from flows.studies.futures.price_inputs import PriceInputs
from flows.studies.futures.price_sources import source_of
from flows.studies.futures.prices import PriceList
from panels.errors import InputError
from panels.types import Panel, require_panel
from panels.validation import suggestion, validated


class Prices(PriceList):
    """What `price` returns: one day's futures price, curve, options and paths.

    Its members are named as in `curvework price --json`, and `summary` is that command's text.
    """

    def fit(self) -> Result:
        """The model behind the prices, with its standard errors and tables."""
        return Result(self.analysed_fit())


def price(panel: Panel | str | Path, **options: object) -> Prices:
    """Do what `curvework price PANEL` does, with its options as keywords.

    panel: may also be a `Panel`, and `fit` a `Result`.
    """
    kinds = Terms, PricingModel, PriceInputs
    known = [name for kind in kinds for name in kind.model_fields]
    for name in options.keys() - set(known):
        raise InputError(f"{name} is not known. {suggestion(name, known)}")
    is_named = isinstance(panel, str | os.PathLike)
    if not is_named:
        require_panel(panel)
    result = options.pop("fit") if isinstance(options.get("fit"), Result) else None
    options["panel"] = str(panel) if is_named else ""
    own = [{name: v for name, v in options.items() if name in k.model_fields} for k in kinds]
    terms, model = validated(Terms, own[0], str), validated(PricingModel, own[1], str)
    inputs, quotes = validated(PriceInputs, own[2], str), None if is_named else cast(Panel, panel)
    fit = result.model if isinstance(result, Result) else None
    return Prices.of(terms, model, source_of(inputs, model, quotes, fit), inputs.seed)
