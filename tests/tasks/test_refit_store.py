"""These files are not flushed to disk, so a power cut can leave any part of one unwritten."""

import pytest

from estimators import fitting
from estimators.acm.spec import AcmSpec
from tasks.refit_store import RefitStore
from tests.support import small_panel

DAMAGE = {
    "empty": lambda whole: b"",
    "cut short": lambda whole: whole[: len(whole) // 2],
    "all zeros": lambda whole: bytes(len(whole)),
    "a block of zeros": lambda whole: whole[:512] + bytes(512) + whole[1024:],
    "a late block of zeros": lambda whole: whole[:-3072] + bytes(1024) + whole[-2048:],
}


@pytest.fixture(scope="module")
def fit():
    return fitting.fit(small_panel("acm"), AcmSpec(factors=3), 0)


@pytest.mark.parametrize("how", DAMAGE)
def test_a_file_that_is_not_whole_counts_as_absent(how, fit, tmp_path):
    store = RefitStore(tmp_path)
    store.put("key", fit)
    store.put_latest("job", "key", fit)
    assert store.get("key").params == store.get_latest("job", "key").params == fit.params
    for path in (store.paths()["key"], tmp_path / "latest" / "job"):
        path.write_bytes(DAMAGE[how](path.read_bytes()))
    assert store.get("key") is store.get_latest("job", "key") is None
