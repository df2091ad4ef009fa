"""How a fit reports the safeguards that acted on it: in words, and as metrics."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

SHIFT, SWITCH = "safeguard_shift_bp", "safeguard_switch_bp"
_ACTED = re.compile("safeguard_([a-z]+)")
# An exploded estimate can overflow, and a metric must be a number.
_LARGEST_BP = 1e50


@dataclass(frozen=True)
class Intervention:
    """name: of the safeguard, one word.
    account: what was wrong, and what was done about it.
    before, after: the headline in basis points, without and with it.
    """

    name: str
    account: str
    before: float
    after: float

    @property
    def shift(self) -> float:
        moved = self.after - self.before
        return moved if abs(moved) < _LARGEST_BP else math.copysign(_LARGEST_BP, moved)

    def in_words(self, headline: str) -> str:
        start = f" from {self.before:z,.0f}" if abs(self.before) < 1e6 else ""
        effect = f"by {_signed(self.shift)},{start} to {self.after:z,.0f}"
        if not abs(self.after) < 1e6:
            effect = f"by {_signed(self.shift)}"
        return (
            f"The {self.name} safeguard acted, and moved {headline} {effect}. {self.account} "
            "Say so if you publish it; --no-safeguards gives the paper's estimate."
        )


def _signed(bp: float) -> str:
    return f"{bp:+z,.0f} bp" if abs(bp) < 1e6 else f"{bp:+.1e} bp"


def as_metrics(names: Iterable[str], acted: Sequence[Intervention]) -> dict[str, float]:
    """Each safeguard has its metrics in every fit, so that their history has no gaps."""
    moved = {intervention.name: intervention.shift for intervention in acted}
    metrics = {}
    for name in names:
        metrics[f"safeguard_{name}"] = float(name in moved)
        metrics[f"safeguard_{name}_shift_bp"] = moved.get(name, 0.0)
    return metrics | {SHIFT: sum(moved.values(), 0.0)}


def shifts(metrics: Mapping[str, float]) -> dict[str, float]:
    """How far each safeguard that acted moved the headline, by its name."""
    acted = (_ACTED.fullmatch(name) for name, value in metrics.items() if value)
    return {found[1]: metrics[f"{found[0]}_shift_bp"] for found in acted if found}


def switches(
    before: Mapping[str, float], after: Mapping[str, float], what: str = "the headline"
) -> dict[str, float]:
    """Between two refits' `shifts`: each switch in words, and its part in the headline's change."""
    turned = {name: ("on", shift) for name, shift in after.items() if name not in before}
    turned |= {name: ("off", -shift) for name, shift in before.items() if name not in after}
    return {
        f"The {name} safeguard switched {state} at this refit. It moves {what} by "
        f"{_signed(after.get(name, 0))}, against {_signed(before.get(name, 0))} at the refit "
        "before. Do not read the whole change between the two as news from the market.": moved
        for name, (state, moved) in turned.items()
    }
