import math

import numpy as np
import pytest


def svensson(years, beta0, beta1, beta2, tau1, beta3=0.0, tau2=1.0):
    def slope(tau):
        return (1 - math.exp(-years / tau)) / (years / tau)

    def hump(tau):
        return slope(tau) - math.exp(-years / tau)

    return beta0 + beta1 * slope(tau1) + beta2 * hump(tau1) + beta3 * hump(tau2)


def five_years(panel):
    return 100 * panel.at([5]).frame[5.0].to_numpy()


def test_svensson_and_nelson_siegel_days_share_a_file(read):
    panel = read(
        "Date,BETA0,BETA1,BETA2,BETA3,SVENY01,TAU1,TAU2\n"
        "1979-03-01,6,-1,2,0,5.5,1.5,-999.99\n1979-03-02,6,-1,-300,305,5.5,1.5,1.51\n"
    )
    expected = [svensson(5, 6, -1, 2, 1.5), svensson(5, 6, -1, -300, 1.5, 305, 1.51)]
    np.testing.assert_allclose(five_years(panel), expected)


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("b0,b1,b2,tau", "6,-1,2,1.5", {}),
        ("β0,β1,β2,τ1", "6%,-1%,2%,1.5", {}),
        ("Beta 1,Beta 2,Beta 3,Tau", "6,-1,2,1.5", {}),
        ("beta0,beta1,beta2,tau1", "0.06,-0.01,0.02,1.5", {"units": "decimal"}),
        ("beta0,beta1,beta2,tau1", "6,-1,2,18", {"maturity_unit": "months"}),
        ("beta0,beta1,beta2,lambda", "6,-1,2,0.67", {"tau": 1.5}),
    ],
)
def test_usual_names_give_the_same_curve(read, header, cells, options):
    panel = read(f"date,{header}\n2021-03-01,{cells}\n", **options)
    assert five_years(panel) == pytest.approx([svensson(5, 6, -1, 2, 1.5)])


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("beta0,beta1,beta2,lambda", "6,-1,2,0.67", "divide the maturity"),
        ("beta0,beta1,beta2", "6,-1,2", "lacks tau1"),
        ("beta0,beta1,beta2,tau1", "6,-1,2,18", "--maturity-unit"),
        ("beta0,beta1,beta2,tau1", "6,-1,2,0", "not positive"),
        ("beta0,beta1,beta2,tau1,beta3", "6,-1,2,1.5,3", "tau2"),
    ],
)
def test_parameters_in_doubt_are_refused(refusal, header, cells, cause):
    assert cause in refusal(f"date,{header}\n2021-03-01,{cells}\n")


def test_a_day_with_a_parameter_missing_is_left_out_and_noted(read):
    panel = read("date,beta0,beta1,beta2,tau1\n2021-03-01,6,-1,2,1.5\n2021-03-02,6,,2,1.5\n")
    assert len(panel.dates) == 1
    assert "2021-03-02" in panel.notes[0]


def test_three_yields_and_a_tau_give_back_the_betas(read):
    rates = ",".join(f"{svensson(years, 9, -3, 2, 3.7):.10f}" for years in (1, 5, 10))
    panel = read(f"date,1Y,5Y,10Y\n2021-03-01,{rates}\n", tau=3.7, compounding="annual")
    np.testing.assert_allclose(panel.frame.iloc[0, :4], [0.09, -0.03, 0.02, 3.7])
    assert panel.compounding == "annual"
