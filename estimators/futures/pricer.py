"""The prices that every futures fit gives: the model's own, or starting from the quotes."""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from estimators.arrays import Matrix
from estimators.fit import FIXED, Forecaster
from estimators.futures.desk.correlation import spread_correlation
from estimators.futures.desk.curve import QuotedCurve, last_quotes
from estimators.futures.desk.options import Strikes, Style, options_table, spreads_table
from estimators.futures.desk.volatility import (
    Volatility,
    realised_shocks,
    require_volatility,
    scaled,
)
from estimators.futures.pricing import Day, Dynamics, from_today, futures_curve, simulate_paths
from estimators.futures.quotes import futures_panel, require_positive_prices, select_quotes
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError
from panels.types import Panel

_FAR_FROM_QUOTE, _AGREE = 0.01, 1.15


class Pricer(Forecaster[FuturesSpec]):
    """Prices are as of the last usable date of the panel given, which may be later than the fit.

    from_quotes: start from that date's quotes, where the model's own prices miss them.
    volatility: `fitted`; `realised`, which takes the size of the shocks from the contracts'
        returns; or a decimal a year. By default the fitted one, which from the quotes gives way to
        the realised one where the two differ by over 15%.
    """

    safeguarded: ClassVar[str] = "the model's price at the longest fitted maturity"
    shock_names: ClassVar[tuple[str, ...]] = ()
    has_sound_shape: ClassVar[bool] = True
    """False where the curve may swing between the expiries that were fitted."""

    @abstractmethod
    def _dynamics(self, panel: Panel) -> Dynamics:
        """The risk-neutral model, with its factors at the panel's last usable date."""

    def _whole_curve(self, panel: Panel, shocks: Matrix | None = None) -> Dynamics:
        """`_dynamics` that refuse no expiry, with this covariance of the shocks if one is given."""
        return self._dynamics(panel)

    def _volatility_doubt(self) -> str:
        """Why the fitted volatility is unfit for paths and options, if it is."""
        return ""

    def _stand_in_shocks(self) -> Matrix | None:
        """For a doubted volatility, where the panel is too short to give another."""
        return None

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(self.arrays["ranks"].tolist())

    def curve(
        self, panel: Panel, expiries: Day | Sequence[Day], *, from_quotes: bool = False
    ) -> pd.DataFrame:
        """Futures prices at any expiries. Columns: expiry, years, price.

        From the quotes there are also `quoted`, and `lower` and `upper`: a 95% band for a price
        that is not.
        """
        if from_quotes:
            return self.quoted_curve(panel).table(expiries)
        own = futures_curve(self._dynamics(panel), expiries)
        self._warn(panel, own)
        return own

    def simulate(
        self,
        panel: Panel,
        dates: Day | Sequence[Day],
        *,
        expiry: Day | None = None,
        paths: int = 1000,
        seed: int = 0,
        from_quotes: bool = False,
        volatility: Volatility = None,
    ) -> pd.DataFrame:
        """Risk-neutral prices, dates by paths: of the future with this expiry, or of the spot."""
        model = self._model(panel, from_quotes, volatility, dates, expiry)
        found = simulate_paths(model, dates, expiry, paths, seed)
        if not from_quotes:
            self._warn(panel, futures_curve(model, found.index if expiry is None else expiry))
        return found

    def options(
        self,
        panel: Panel,
        strikes: Strikes,
        *,
        exercise: Day,
        expiry: Day,
        rate: float,
        from_quotes: bool = False,
        style: Style = "european",
        volatility: Volatility = None,
    ) -> pd.DataFrame:
        """Options on the future with this expiry, discounted at the continuous `rate`.

        Columns: strike, call, put, futures (the price used), volatility (Black's, a year), and the
        Greeks, such as call_delta.
        """
        model = self._model(panel, from_quotes, volatility, exercise, expiry)
        table = options_table(model, strikes, exercise, expiry, rate, style)
        if not from_quotes:
            self._warn(panel, futures_curve(model, expiry))
        return table

    def spread_options(
        self,
        panel: Panel,
        strikes: Strikes,
        *,
        exercise: Day,
        expiry: Day,
        against: Day,
        rate: float,
        volatility: Volatility = None,
        correlation: float | None = None,
    ) -> pd.DataFrame:
        """European options on the future of `expiry` less that of `against`, from the quotes.

        The model's correlation is lowered by as much as the two contracts have moved apart.
        """
        model = self._model(panel, True, volatility, exercise, expiry)
        if correlation is None:
            unscaled = self.from_quotes(panel, volatility)[0]
            correlation = spread_correlation(panel, unscaled, exercise, (expiry, against))[0]
        return spreads_table(model, strikes, exercise, (expiry, against), rate, correlation)

    def quoted_curve(self, panel: Panel) -> QuotedCurve:
        require_positive_prices(panel)
        curve = QuotedCurve(last_quotes(panel), self._whole_curve(panel).log_prices)
        return curve if self.has_sound_shape else curve.vetted()

    def from_quotes(self, panel: Panel, volatility: Volatility = None) -> tuple[Dynamics, str]:
        """The model about the quoted curve, and whether its shocks are `fitted` or `realised`."""
        own, curve = self._whole_curve(panel), self.quoted_curve(panel)
        is_fixed = any(self.param_notes.get(name) == FIXED for name in self.shock_names)
        doubt, shocks = self._volatility_doubt(), None
        if volatility == "fitted" and doubt:
            raise InputError(doubt)
        if volatility != "fitted" and not is_fixed:
            recent = panel.between(curve.today - (self.end - self.start), curve.today)
            if found := realised_shocks(own, select_quotes(recent, self.ranks)):
                agrees = found[1] < _AGREE and not doubt
                shocks = None if agrees and volatility is None else found[0]
            elif doubt:
                shocks = self._stand_in_shocks()
        if shocks is None:
            return curve.dynamics(own), "fitted"
        return curve.dynamics(self._whole_curve(panel, shocks)), "realised"

    def _model(
        self,
        panel: Panel,
        from_quotes: bool,
        volatility: Volatility,
        until: Day | Sequence[Day],
        expiry: Day | None,
    ) -> Dynamics:
        require_volatility(volatility)
        if from_quotes:
            model = self.from_quotes(panel, volatility)[0]
        elif volatility not in (None, "fitted"):
            raise InputError(
                "The model's own prices have its own volatility. Add from_quotes=True."
            )
        elif doubt := self._volatility_doubt():
            raise InputError(doubt)
        else:
            model = self._dynamics(panel)
        if volatility is None or isinstance(volatility, str):
            return model
        last = from_today(model.today, until, "exercise or last date").max()
        ends = last if expiry is None else from_today(model.today, expiry, "expiry")[0]
        return scaled(model, volatility, last, ends)

    def _warn(self, panel: Panel, own: pd.DataFrame) -> None:
        """own: the model's prices that were asked for."""
        frame, quotes = futures_panel(panel).frame, last_quotes(panel)
        fitted, today = frame[frame["rank"].isin(self.ranks)], quotes.index[0]
        longest = (fitted["expiry"] - fitted.index).max()
        for row in own[own["expiry"] > today + 2 * longest].nlargest(1, "years").itertuples():
            warnings.warn(
                f"{row.expiry:%Y-%m-%d} is {row.years:.1f} years ahead, and no fitted contract had "
                f"over {longest.days / 365.25:.1f} to run. The data say little about the model's "
                f"price there, {row.price:.4g}.",
                stacklevel=3,
            )
        among = own[own["expiry"].dt.normalize().between(*quotes["expiry"].iloc[[0, -1]])]
        if among.empty:
            return
        market = self.quoted_curve(panel).table(among["expiry"])
        gaps = among["price"].to_numpy() / market["price"].to_numpy() - 1
        if abs(gaps[worst := int(np.abs(gaps).argmax())]) > _FAR_FROM_QUOTE:
            row = market.iloc[worst]
            warnings.warn(
                f"The model prices {row['expiry']:%Y-%m-%d} at {among['price'].iloc[worst]:.4g}, "
                f"{gaps[worst]:+.1%} from {'its quote' if row['quoted'] else 'the quoted curve'}, "
                f"{row['price']:.4g}. Pass from_quotes=True to start from the quotes.",
                stacklevel=3,
            )
