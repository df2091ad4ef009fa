from datetime import date

import pytest

from panels.errors import InputError
from panels.loading import open_panel, open_series
from panels.options import ReadOptions

YIELDS = "date,3M,1Y\n2021-03-01,4.1,5.1\n2021-03-02,4.2,5.2\n"
RATES = "date,policy,TIB,index\n2021-03-01,4,4.1,1250\n2021-03-02,4,,1251\n"


@pytest.fixture
def stored(store, read):
    store.add("a", read(YIELDS, compounding="annual"))
    return lambda reference="a", **options: open_panel(reference, ReadOptions(**options), store)


def test_an_option_may_repeat_how_a_panel_was_imported(stored):
    assert stored(compounding="annual", units="percent").digest() == stored().digest()


@pytest.mark.parametrize(
    "options",
    [{"compounding": "continuous"}, {"units": "bp"}, {"select": "1Y"}, {"drop_nonpositive": True}],
)
def test_an_option_that_cannot_act_on_a_stored_panel_is_refused(stored, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        stored(**options)


def test_dates_can_be_left_out_of_a_stored_panel(stored):
    panel = stored(drop_dates="2021-03-01")
    assert (panel.first_date, panel.reading["drop_dates"]) == (date(2021, 3, 2), ["2021-03-01"])


def test_an_earlier_version_opens_by_its_number(stored, store, read):
    store.add("a", read("date,1Y\n2021-03-03,5.3\n", compounding="annual"))
    assert [len(stored(reference).dates) for reference in ("a@1", "a")] == [2, 3]


def test_an_unknown_or_twofold_reference_is_refused(stored, write, monkeypatch):
    with pytest.raises(InputError, match="choose from a"):
        stored("b")
    monkeypatch.chdir(write(YIELDS, "a").parent)
    with pytest.raises(InputError, match="both"):
        stored("a")
    assert stored("./a").quoted_compounding == "continuous"


def test_a_missing_front_contract_is_noted_only_where_it_matters(store, write):
    path = str(write("date,Dec22\n2020-03-02,25\n2022-03-01,70\n"))
    assert "Ranks count only" in open_panel(path, ReadOptions(expiries="eua"), store).notes[0]
    assert open_panel(path, ReadOptions(expiries="eua"), store, date(2022, 1, 1)).notes == ()


def test_a_series_is_one_column_in_decimals(store, write, read):
    assert open_series(f"{write(RATES)}:tib", store).tolist() == pytest.approx([0.041])
    store.add("y", read(YIELDS))
    for source in ("y", write(YIELDS)):
        assert open_series(f"{source}:12M", store).tolist() == pytest.approx([0.051, 0.052])
    with pytest.raises(InputError, match="one of 3M, 1Y"):
        open_series("y", store)
