"""`curvework price`: futures, options and paths from the last quotes."""

from pathlib import Path

from pydantic import Field

from curvework.binding import AsJson, command
from curvework.console import print_json, say, warn, warn_implausible
from estimators.futures.desk.request import PricingModel, Terms
from flows.studies.futures.price_inputs import PriceInputs
from panels.atomic import require_apart, require_writable, write_together
from panels.errors import InputError
from panels.options import Options


class Outputs(Options):
    export: Path | None = Field(
        None,
        description="Write the curve, options and paths to an .xlsx file, or as CSV to a folder.",
    )
    save: Path | None = Field(None, description="Save the fit in this file, for --fit.")


def _price(
    terms: Terms,
    model: PricingModel,
    inputs: PriceInputs,
    outputs: Outputs,
    *,
    json: AsJson = False,
) -> None:
    from estimators.codec import encode
    from flows.studies.futures.price_sources import source_of
    from flows.studies.futures.prices import PriceList
    from reports.export import require_destination

    if outputs.save:
        require_writable(outputs.save)
    if outputs.export:
        require_destination(outputs.export)
    elif terms.paths:
        raise InputError("--paths are written to a file. Add --export, such as --export paths.csv.")
    prices = PriceList.of(terms, model, source_of(inputs, model), inputs.seed)
    files = prices.files(outputs.export) if outputs.export else {}
    if outputs.save:
        require_apart(outputs.save, files)
        files[outputs.save] = encode(prices.analysed_fit())
    write_together(files)
    answer = prices.to_dict()
    warn_implausible(answer["implausible"])
    warn(prices.warnings)
    if json:
        print_json(answer)
    else:
        say("\nNote: ".join([prices.summary(), *answer["notes"]]))


price = command(_price, ("expiry", "strikes", "exercise", "rate", "volatility", "model", "export"))
