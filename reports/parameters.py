"""The unit of each model's parameters, for axes and tables."""

import re

# By the family of a specification: patterns of names, of which the first that matches holds.
_UNITS = {
    "acm": {
        r"lambda0_\d+|mu_\d+": "factor s.d. per month",
        r"lambda1_.*|phi_.*": "coefficient",
        r"delta0": "decimal per month",
        r"delta1_\d+": "decimal per month per s.d.",
    },
    "cascade": {
        "k": "per year",
        "b": "ratio",
        "s": "exponent",
        "sigma": "decimal per √year",
        "gamma": "per √year",
        "theta|sigma_e.*": "decimal",
    },
    "one-factor": {
        "kappa": "per year",
        "sigma": "per √year",
        ".*frequency": "cycles per year",
        "ar_slope": "coefficient",
        "alpha|ar_intercept|ar_sigma|sigma_e|.*_[xy]": "log price",
    },
    "two-factor": {
        "kappa|alpha|mu.*|lambda_chi": "per year",
        "lambda": "per year²",
        "sigma_1|sigma_chi|sigma_xi": "per √year",
        "sigma_2": "per year per √year",
        "rho": "correlation",
        "frequency": "cycles per year",
        r"a\d+_(re|im)": "amplitude",
        "sigma_e.*": "log price",
    },
}


def unit_of(parameter: str, family: str) -> str:
    """Empty for a parameter that is not listed."""
    patterns = _UNITS.get(family, {})
    return next((unit for name, unit in patterns.items() if re.fullmatch(name, parameter)), "")
