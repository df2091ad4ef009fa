"""Two models with a second factor, each with a seasonal twin."""

from typing import TYPE_CHECKING

from estimators.futures.families import Family, Model

if TYPE_CHECKING:
    from estimators.fit import AnyFit


class TwoFactor(Family):
    name = "two-factor"
    models = (
        Model("gibson-schwartz", comparable_within="gibson-schwartz"),
        Model(
            "bacaicoa-moreno-platania",
            aliases=("bmp",),
            nests=("gibson-schwartz",),
            searches_frequencies=True,
            comparable_within="gibson-schwartz",
        ),
        Model("schwartz-smith", comparable_within="schwartz-smith"),
        Model("lucia-schwartz-2f", nests=("schwartz-smith",), comparable_within="schwartz-smith"),
    )

    @staticmethod
    def estimator() -> "type[AnyFit]":
        from estimators.futures.twofactor.model import TwoFactorFit

        return TwoFactorFit
