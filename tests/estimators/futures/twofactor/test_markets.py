from datetime import date

import numpy as np
import pytest

from estimators.fitting import estimate, fit
from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.model import TwoFactorFit
from panels.options import ReadOptions
from panels.reading import read_panel

pytestmark = pytest.mark.slow

# Schwartz and Smith (2000), as the R package NFCP lists them.
PUBLISHED = {"kappa": 1.49, "sigma_chi": 0.286, "sigma_xi": 0.145, "rho": 0.3}
PUBLISHED |= {"mu_xi": -0.0125, "mu_xi_star": 0.0115, "lambda_chi": 0.157}
PUBLISHED |= {f"sigma_e_c{i}": s for i, s in enumerate([0.042, 0.006, 0.003, 0, 0.004], 1)}


def read(market, name):
    return read_panel(str(market / "clean" / f"{name}.csv"), ReadOptions())


def test_schwartz_smith_on_wti_matches_a_separate_implementation(market):
    result = fit(read(market, "wti_constant_maturity_weekly"), FuturesSpec(model="schwartz-smith"))
    expected = {"kappa": 1.503, "sigma_chi": 0.321, "sigma_xi": 0.162, "rho": 0.429}
    for name, value in {**expected, "mu_xi_star": 0.0091}.items():
        assert result.params[name] == pytest.approx(value, rel=0.02)
    assert result.param_notes == {"sigma_e_c4": "at a bound"}


def test_filtered_errors_at_the_published_values_are_those_of_nfcp(market):
    panel = read(market, "wti_constant_maturity_weekly")
    errors = fit(panel, FuturesSpec(model="schwartz-smith", fix=PUBLISHED)).tables["errors"]
    np.testing.assert_allclose(errors["rmse"][:5], [0.0429, 0.0043, 0.0027, 0, 0.0037], atol=5e-5)


@pytest.mark.parametrize("model", ["lucia-schwartz-2f", "bacaicoa-moreno-platania"])
def test_heating_oil_peaks_in_winter_and_beats_the_twin_by_bic(market, model):
    panel = read(market, "heating_oil_futures_daily").between(date(2005, 1, 1))
    spec = FuturesSpec(model=model)
    twin = estimate(panel, *TwoFactorFit.nested(spec))
    result = TwoFactorFit.estimate(panel, spec, 0, [twin]).analyse(panel)
    assert result.tables["seasonality"].set_index("date")["seasonal"].idxmax().month in (12, 1, 2)
    assert result.params.get("frequency", 1) == pytest.approx(1, abs=0.02)
    assert result.metrics["bic"] < twin.metrics["bic"] - 100
