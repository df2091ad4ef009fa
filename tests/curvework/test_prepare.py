"""The first use of an installation."""

import pytest

from curvework.compilation import NOTICE
from tests.support import curvework, run_arguments, small_panel, store

pytestmark = pytest.mark.slow


def test_a_command_says_once_that_it_compiles_and_none_does_after_prepare(home, tmp_path):
    def run(*arguments):
        done = curvework(*arguments, home=home, NUMBA_CACHE_DIR=str(tmp_path / "kernels"))
        assert done.returncode == 0, done.stderr
        return done

    prepared = run("prepare")
    assert prepared.stderr.count(NOTICE) == 1
    assert prepared.stdout == "Curvework is ready.\n"
    assert not list(home.iterdir())

    store(home, small_panel("cascade"), "yields")
    store(home, small_panel("futures"))
    for arguments in (
        ["fit", "cascade", "yields", "--bootstrap=25"],
        ["fit", "futures", "sample", "--model=9"],
        ["fit", "futures", "sample", "--model=schwartz-smith"],
        run_arguments("futures"),
    ):
        assert NOTICE not in run(*arguments).stderr, arguments
