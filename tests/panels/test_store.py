import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from panels.errors import InputError
from panels.merging import merge
from panels.parquet import METADATA_KEY
from panels.samples import sample_curve, sample_futures, sample_yields
from panels.store import PanelStore

FIRST = "date,1Y,5Y\n2021-03-01,4.1,5.1\n2021-03-02,4.2,5.2\n"


@pytest.mark.parametrize("sample", [sample_curve, sample_yields, sample_futures])
def test_a_panel_stored_in_two_parts_equals_the_whole(store, sample):
    whole = sample(start="2023-06-01", end="2024-06-28")
    store.add("a", whole.between(date(2024, 1, 1), None))
    store.add("a", whole.between(None, date(2024, 1, 31)))
    loaded = store.load("a")
    assert (loaded.digest(), loaded.simulated, loaded.notes) == (whole.digest(), True, whole.notes)


def test_appending_reports_new_and_revised_values_and_keeps_the_old_version(store, read):
    store.add("a", read(FIRST, compounding="annual"))
    later = "date,1Y,5Y,10Y\n2021-03-02,4.25,,6\n2021-03-03,4.3,5.3,\n"
    update = store.add("a", read(later, compounding="annual"))
    assert (update.version, update.new_dates, update.new_values) == (2, 1, 3)
    assert update.revisions.to_numpy().tolist() == [
        [pd.Timestamp("2021-03-02"), "1Y", pytest.approx(0.042), pytest.approx(0.0425)]
    ]
    expected = [[4.1, 5.1, np.nan], [4.25, 5.2, 6], [4.3, 5.3, np.nan]]
    np.testing.assert_allclose(100 * np.expm1(store.load("a").frame), expected)
    assert store.load("a", 1).digest() == read(FIRST, compounding="annual").digest()


def test_the_same_data_again_make_no_version(store, read):
    store.add("a", read(FIRST))
    assert not store.add("a", read(FIRST)).changed
    assert len(store.versions("a")) == 1


def test_a_contract_added_later_takes_its_rank(store, read):
    store.add("a", read("date,Dec22\n2021-03-01,41\n"))
    store.add("a", read("date,Dec21\n2021-03-01,40\n"))
    assert store.load("a").frame[["contract", "rank"]].to_numpy().tolist() == [
        ["Dec21", 1],
        ["Dec22", 2],
    ]


def test_no_two_contracts_share_a_rank_after_a_file_by_rank(store, read):
    store.add("a", read("date,c2\n2021-03-01,41\n", cycle="Dec"))
    store.add("a", read("date,Dec23\n2021-03-01,42\n"))
    assert store.load("a").frame["rank"].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("date,Dec21\n2021-03-03,40\n", {}, "futures prices"),
        (FIRST, {"compounding": "annual"}, "--compounding continuous"),
        ("date,1Y,5Y\n2021-03-03,0.043,0.053\n", {"units": "percent"}, "--units"),
    ],
)
def test_data_that_do_not_belong_leave_the_panel_alone(store, read, text, options, cause):
    store.add("a", read(FIRST))
    with pytest.raises(InputError, match=cause):
        store.add("a", read(text, **options))
    assert len(store.versions("a")) == 1
    assert store.add("a", read(text, **options), afresh=True).version == 2


def test_writers_at_the_same_time_lose_nothing(store, read):
    panels = [read(f"date,1Y\n2021-03-0{day},4.{day}\n") for day in range(1, 7)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda panel: PanelStore(store.folder).add("a", panel), panels))
    assert len(store.load("a").dates) == 6


def test_a_kept_panel_survives_revisions_and_a_move(store, read, tmp_path):
    rate = pd.Series([1 / 3, 0.02], pd.DatetimeIndex(["2021-02-01", "2021-03-01"]))
    used = replace(read(FIRST), notes=("A note.",), simulated=True).with_series(short_rate=rate)
    digest = store.keep(used)
    assert digest == store.keep(used) == used.digest()
    store.add("quotes", read(FIRST.replace("4.1", "4.15")))
    moved = PanelStore(shutil.move(store.folder, tmp_path / "elsewhere"))
    kept = moved.load_version(digest)
    assert (kept.digest(), kept.notes, kept.simulated) == (digest, ("A note.",), True)
    assert kept.series["short_rate"].tolist() == [1 / 3, 0.02]
    assert moved.names() == ["quotes"]


def test_reading_and_dry_runs_create_nothing(store, read):
    assert (store.names(), store.exists("a")) == ([], False)
    for attempt in (lambda: store.load("a"), lambda: store.load_version("0" * 64)):
        with pytest.raises(InputError):
            attempt()
    assert store.add("a", read(FIRST), dry_run=True).new_values == 4
    assert not store.folder.exists()


@pytest.mark.parametrize("name", ["", "..", "../a", "a/b", "a\\b", ".a", "_used", "a\n", "a" * 300])
def test_a_name_cannot_lead_outside_the_store(store, read, name):
    with pytest.raises(InputError, match="cannot name a panel"):
        store.add(name, read(FIRST))
    assert not store.exists(name)
    assert not store.folder.exists()


def test_a_newer_format_is_refused(store, read):
    store.add("a", read(FIRST))
    table = pq.read_table(store.path("a"))
    about = json.loads(table.schema.metadata[METADATA_KEY]) | {"format_version": 3}
    pq.write_table(
        table.replace_schema_metadata({METADATA_KEY: json.dumps(about)}), store.path("a")
    )
    with pytest.raises(InputError, match=r"format version 3.*Upgrade"):
        store.load("a")


def test_a_damaged_file_is_refused_and_can_be_replaced(store, read):
    store.add("a", read(FIRST))
    store.path("a").write_bytes(b"PAR1")
    with pytest.raises(InputError, match="damaged"):
        store.load("a")
    store.add("a", read(FIRST), afresh=True)
    assert store.load("a").digest() == read(FIRST).digest()
    assert [version.number for version in store.versions("a")] == [2]


def test_the_newest_reading_is_stored_and_makes_no_version_of_its_own(store, read):
    store.add("a", read(FIRST, select="1Y,5Y"))
    assert not store.add("a", read(FIRST, duplicates="last")).changed
    assert store.load("a").reading["select"] == "1Y,5Y"
    store.add("a", read(FIRST.replace("03-02", "03-03"), duplicates="last"))
    reading = store.load("a").reading
    assert (reading["duplicates"], "select" in reading) == ("last", False)


def test_the_reading_stays_with_a_panel_that_is_cut_and_kept(store, read):
    curve = read("date,1Y,5Y,10Y\n2021-03-01,4.1,5.1,5.6\n", tau=2)
    used = curve.with_series(rate=curve.frame["beta0"]).between(None, date(2021, 3, 1)).at([2])
    assert store.load_version(store.keep(used)).reading["tau"] == 2


def test_the_reading_is_an_optional_key_of_the_same_format(store, read):
    store.add("a", read(FIRST))
    table = pq.read_table(store.path("a"))
    about = json.loads(table.schema.metadata[METADATA_KEY])
    assert (about.pop("reading")["units"], about["format_version"]) == ("percent", 1)
    assert "reading" not in about["fields"]
    pq.write_table(
        table.replace_schema_metadata({METADATA_KEY: json.dumps(about)}), store.path("a")
    )
    assert store.load("a").reading == {}


def test_a_file_with_the_whole_history_replaces_the_like_note_of_an_earlier_one():
    whole = sample_yields()
    old = replace(whole.between(None, "2024-06-30"), notes=("On 5 dates it is odd.", "Other."))
    new = replace(whole, notes=("On 6 dates it is odd.",))
    assert merge(old, new).panel.notes == ("On 6 dates it is odd.", "Other.")
    assert len(merge(old, new.between("2024-07-01")).panel.notes) == 3
