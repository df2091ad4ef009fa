"""The first use of an installation."""

import pytest

from curvework.compilation import NOTICE
from tests.support import curvework, run_arguments, small_panel, snapshot, store

pytestmark = pytest.mark.slow


def test_a_command_says_once_that_it_compiles_and_none_does_after_prepare(home, tmp_path):
    def run(*arguments, **settings):
        cache = str(tmp_path / "kernels")
        done = curvework(*arguments, home=home, NUMBA_CACHE_DIR=cache, **settings)
        assert done.returncode == 0, done.stderr
        return done

    store(home, small_panel("cascade"), "yields")
    store(home, small_panel("futures"))
    first = run(*run_arguments("futures"), NUMBA_DEBUG_CACHE="1")
    assert first.stderr.count(NOTICE) == 1
    # Another process has compiled them, and has taken that memory with it.
    assert "data loaded from" in first.stdout + first.stderr
    assert "data saved to" not in first.stdout + first.stderr

    before = snapshot(home)
    prepared = run("prepare")
    assert prepared.stderr.count(NOTICE) == 1
    assert prepared.stdout == "Curvework is ready.\n"
    assert snapshot(home) == before

    for arguments in (
        ["fit", "cascade", "yields", "--bootstrap=25"],
        ["fit", "futures", "sample", "--model=9"],
        ["fit", "futures", "sample", "--model=schwartz-smith"],
        run_arguments("futures", models="bmp"),
    ):
        assert NOTICE not in run(*arguments).stderr, arguments
