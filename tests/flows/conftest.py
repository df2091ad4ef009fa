import json
import shutil

import pytest

import curvework
from curvework.cli import main
from tests.support import STUDIES, small_panel, store, working_in


@pytest.fixture(scope="session")
def new_home(tmp_path_factory):
    """Makes a workspace that holds this panel as `sample`."""

    def make(panel):
        home = tmp_path_factory.mktemp("workspace")
        store(home, panel)
        return home

    return make


@pytest.fixture(scope="session")
def run_in(prefect_api):
    """Runs a small study in this process."""

    def run(home, study, *, panel="sample", drawn=False, **changes):
        with working_in(home, prefect_api, drawn=drawn):
            return curvework.run(study, panel, **STUDIES.get(study, {}) | changes)

    return run


@pytest.fixture
def command_in(prefect_api, capsys):
    """Runs a command in this process, and gives its exit status, its JSON and its messages."""

    def run(home, arguments):
        with working_in(home, prefect_api):
            status = main(arguments)
        printed = capsys.readouterr()
        return status, json.loads(printed.out), printed.err

    return run


@pytest.fixture(scope="session")
def undisturbed(new_home, run_in):
    """Gives a study's workspace and run, on two workers. Copy the workspace to change it."""
    done = {}

    def of(study):
        if study not in done:
            home = new_home(small_panel(study))
            done[study] = home, run_in(home, study, drawn=True, workers=2)
        return done[study]

    return of


@pytest.fixture
def copy_of(undisturbed, tmp_path):
    def copy(study):
        return shutil.copytree(undisturbed(study)[0], tmp_path / "copy of it")

    return copy
