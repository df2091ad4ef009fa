from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from benchmarks.two_factor_samples import TRUTH, simulate
from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.model import TwoFactorFit
from panels.errors import InputError
from panels.samples import sample_yields

PANEL = simulate(TRUTH["gibson-schwartz"], 0, 40)[0]
NO_SPOT = replace(PANEL, frame=PANEL.frame.query("rank > 0"))


def with_rate(value, day):
    return PANEL.with_series(rate=pd.Series(value, pd.to_datetime([day])))


@pytest.mark.parametrize(
    ("panel", "options", "message"),
    [
        (PANEL, {"fix": "sigma=0.3"}, "no parameter sigma. Choose --fix from kappa, sigma_1"),
        (PANEL, {"fix": "frequency=1"}, "no parameter frequency"),
        (PANEL, {"fix": "kappa=0"}, "kappa cannot be fixed at 0"),
        (PANEL, {"fix": "rho=1.2"}, "rho cannot be fixed at 1.2"),
        (PANEL, {"fix": "sigma_2=-1"}, "sigma_2 cannot be fixed at -1"),
        (PANEL, {"fix": "sigma_e_c2=0,sigma_e_c3=0"}, "cannot match 3 prices"),
        (PANEL, {"fix": "sigma_e=0", "error_variance": "common"}, "cannot match 5 prices"),
        (PANEL, {"contracts": "2-9"}, "no quote of rank 6"),
        (PANEL, {"contracts": "1-3", "spot": "c1"}, "Leave 1 out of --contracts"),
        (NO_SPOT, {"spot": "quoted"}, "has no spot price"),
        (NO_SPOT, {"contracts": "2"}, "has 0 dates"),
        (PANEL.between(None, date(2015, 3, 1)), {}, "has 9 dates"),
        (PANEL, {"contracts": "2", "model": "bmp", "harmonics": 4}, "17 parameters"),
        (with_rate(0.03, "2015-02-01"), {}, "the rate series on 2015-02-01"),
        (with_rate(3.0, "2015-01-01"), {}, "300% a year"),
        (replace(PANEL, frame=PANEL.frame.assign(price=-1.0)), {}, "price -1"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(panel, options, message):
    with pytest.raises(InputError, match=message):
        TwoFactorFit.check(panel, FuturesSpec(**{"model": "gibson-schwartz", **options}))


def test_a_yield_panel_is_refused():
    with pytest.raises(InputError, match="need futures prices"):
        TwoFactorFit.check(sample_yields(start="2024-01-01"), FuturesSpec(model="schwartz-smith"))


def test_a_rate_in_percent_is_refused():
    with pytest.raises(ValueError, match=r"such as 0\.03 for 3%"):
        FuturesSpec(model="gibson-schwartz", rate=3)


def test_the_twin_keeps_only_the_fixed_parameters_that_it_has():
    (twin,) = TwoFactorFit.nested(FuturesSpec(model="bmp", fix="kappa=1,frequency=1,a2_re=0"))
    assert twin == FuturesSpec(model="gibson-schwartz", fix="kappa=1")
