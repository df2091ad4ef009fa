"""What `curvework price` prints."""

import pandas as pd

from estimators.futures.base import FuturesFit
from estimators.futures.desk.request import Terms
from estimators.futures.desk.sheet import Sheet
from panels.types import Panel
from reports.display import SIMULATED, as_text, cell, fixed, price_decimals
from reports.tables import between

_SIZES = {
    "realised": "Its shocks are as large as the contracts' returns were.",
    "fitted": "Its shocks are the fitted ones.",
    "given": "Its shocks are scaled to the volatility given.",
}


def prices_summary(
    sheet: Sheet, terms: Terms, rate: float, fit: FuturesFit, panel: Panel, origin: str
) -> str:
    decimals = price_decimals(sheet.curve["price"])
    lines = [f"{panel.name or 'Prices'}, on {sheet.today}"]
    lines += [SIMULATED] * (fit.simulated or panel.simulated)
    parts = ["\n".join([*lines, *(_leg(leg, decimals) for _, leg in sheet.legs.iterrows())])]
    if len(sheet.options):
        parts.append(_options(sheet, terms, rate, decimals))
    shown = sheet.curve[
        (sheet.curve["contract"] != "") | sheet.curve["expiry"].isin(sheet.legs["expiry"])
    ]
    parts.append(
        f"The curve\n{as_text(_curve(shown, decimals))}\nVolatility is of an option that ends with "
        "the contract. Realised is over six months, beside the model's on the same days."
    )
    made = ", ".join(filter(None, [f"fitted from {fit.start} to {fit.end}", origin]))
    parts.append(f"The model is {fit.spec.label}, {made}. {_SIZES[sheet.volatility_from]}")
    return "\n\n".join(parts)


def _leg(leg: pd.Series, decimals: int) -> str:
    day = cell(leg["expiry"])
    name = (
        f"{leg['contract']}, which expires on {day}," if leg["contract"] else f"A future to {day}"
    )
    price, lower, upper = fixed(leg[["price", "lower", "upper"]], decimals)
    if leg["quoted"]:
        return f"{name} is quoted at {price}."
    return f"{name} is not quoted. The curve gives {price} (95% band: {lower} to {upper})."


def _options(sheet: Sheet, terms: Terms, rate: float, decimals: int) -> str:
    table, first = sheet.options, sheet.options.iloc[0]
    title = f"{terms.style.title()} options to {sheet.exercise}, at a rate of {rate:.2%}"
    if terms.against:
        title += (
            f", on the spread of {first['spread']:z.{decimals}f}. Volatilities "
            f"{first['volatility']:.1%} and {first['against_volatility']:.1%}, correlation "
            f"{first['correlation']:.4f}"
        )
    else:
        title += f" and a volatility of {first['volatility']:.1%}"
    sides = []
    for side in ("call", "put"):
        cells = {"Strike": fixed(table["strike"], decimals), "Option": side}
        cells["Price"] = fixed(table[side], decimals + 1)
        for name, column in table.filter(like=f"{side}_").items():
            heading = name.removeprefix(f"{side}_").replace("_", " ").capitalize()
            cells[heading] = fixed(column, 4 if "delta" in name else decimals + 2)
        sides.append(pd.DataFrame(cells))
    return f"{title}\n{as_text(pd.concat(sides).sort_index(kind='stable'))}"


def _curve(curve: pd.DataFrame, decimals: int) -> pd.DataFrame:
    band = between(fixed(curve["lower"], decimals), fixed(curve["upper"], decimals))
    shown = {
        "Contract": curve["contract"],
        "Expiry": curve["expiry"].map(cell),
        "Price": fixed(curve["price"], decimals),
        "Quoted": curve["quoted"].map(cell),
        "95% band": band.mask(curve["quoted"], ""),
        "Volatility (%)": fixed(100 * curve["volatility"], 1),
        "Realised (%)": fixed(100 * curve["realised_volatility"], 1),
        "Model then (%)": fixed(100 * curve["past_volatility"], 1),
    }
    return pd.DataFrame({name: cells for name, cells in shown.items() if (cells != "").any()})
