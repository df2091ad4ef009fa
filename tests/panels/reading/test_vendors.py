"""Each kind of convention in the table of vendors reaches the stage that needs it."""

import re

import pytest

from panels.reading.notation.contracts import is_eua, parse_contract
from panels.reading.notation.tenors import parse_tenor
from panels.reading.notation.words import names_other_than_zero_coupon
from panels.reading.vendors import VENDORS, any_vendors


@pytest.mark.parametrize(
    ("header", "years", "zero_coupon"),
    [
        ("ZC025YR", 0.25, True),
        ("I02506M Index", 0.5, True),
        ("SVENY07", 7, True),
        ("SVEN1F04", 4, False),
        ("RIFLGFCM03_N.B", 0.25, False),
        ("ACMTP10", 10, False),
        ("DGS30", 30, False),
        ("PY_2Y", 2, False),
    ],
)
def test_a_code_gives_its_maturity_and_whether_it_is_a_zero_coupon_yield(
    header, years, zero_coupon
):
    assert parse_tenor(header).years == pytest.approx(years)
    assert names_other_than_zero_coupon(header) != zero_coupon


@pytest.mark.parametrize(
    ("header", "eua"),
    [
        ("MOZ24 Comdty", True),
        ("CFI2Z4^2", True),
        ("CFI2Zc1", True),
        ("FEUA Z24", True),
        ("CO1 Comdty", False),
        ("NG2", False),
    ],
)
def test_a_root_gives_its_market(header, eua):
    assert is_eua(parse_contract(header).root) == eua


def test_a_vendors_names_for_parameters_are_read(read):
    curve = read("date,B0,B1,B2,T1\n2021-03-01,4,-1,2,1.5\n")
    assert curve.frame.iloc[0, :4].tolist() == pytest.approx([0.04, -0.01, 0.02, 1.5])


def test_no_pattern_has_a_group_that_would_shift_those_of_its_stage():
    for vendor in VENDORS:
        lists = [value for value in vars(vendor).values() if isinstance(value, tuple | dict)]
        patterns = [item for items in lists for item in items if isinstance(item, str)]
        assert not any(re.compile(pattern).groups for pattern in patterns), vendor.name


def test_a_convention_that_no_vendor_has_matches_nothing():
    assert re.search(any_vendors(lambda vendor: ()), "10y") is None
