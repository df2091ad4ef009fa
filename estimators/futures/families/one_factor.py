"""Models 1 to 9: a mean-reverting spot price, with seasonal terms and a long-term swing."""

from typing import TYPE_CHECKING

from estimators.futures.families import Family, Model

if TYPE_CHECKING:
    from estimators.fit import AnyFit


class OneFactor(Family):
    name = "one-factor"
    needs_spot = True
    models = (
        Model("1", aliases=("schwartz",)),
        Model("2", aliases=("lucia-schwartz",), nests=("1",)),
        Model("3", nests=("1",), searches_frequencies=True),
        Model("4", nests=("3", "7"), searches_frequencies=True),
        Model("5", nests=("4", "8"), searches_frequencies=True),
        Model("6", nests=("5", "9"), searches_frequencies=True),
        Model("7", nests=("2",), searches_frequencies=True),
        Model("8", nests=("7",), searches_frequencies=True),
        Model("9", nests=("8",), searches_frequencies=True),
    )

    @staticmethod
    def estimator() -> "type[AnyFit]":
        from estimators.futures.onefactor.model import OneFactorFit

        return OneFactorFit


NESTS = {model.name: model.nests for model in OneFactor.models}
