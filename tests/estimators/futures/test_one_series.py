from dataclasses import replace

import pytest

from estimators.fitting import fit
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError
from panels.samples import sample_futures


@pytest.mark.parametrize("model", ["1", "schwartz-smith"])
def test_one_series_of_prices_cannot_be_fitted(model):
    panel = sample_futures(start="2023-01-02")
    nearest = replace(panel, frame=panel.frame[panel.frame["rank"] == 1])
    with pytest.raises(InputError, match="one series cannot be fitted"):
        fit(nearest, FuturesSpec(model=model))
