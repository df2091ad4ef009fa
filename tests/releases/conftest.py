"""Each folder here is one release, as `record.py` wrote it. Its files never change."""

import json
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/contents.json"))


@dataclass(frozen=True)
class Release:
    folder: Path

    @property
    def contents(self):
        return json.loads((self.folder / "contents.json").read_text())

    def surface(self, part):
        return set(json.loads((self.folder / "surface.json").read_text())[part])

    def answer(self, group, name):
        """What the release itself gave. The workspace must be the current folder."""
        return pd.read_parquet(Path("answers", group, f"{name}.parquet"))


def pytest_generate_tests(metafunc):
    """A test runs for each release, and for each of its items if it names a kind of content."""
    if "release" not in metafunc.fixturenames:
        return
    releases = [Release(folder) for folder in RELEASES]
    kinds = {"panel": "panels", "fit": "fits", "job": "runs", "model": "models"}
    item = next((name for name in kinds if name in metafunc.fixturenames), None)
    if item is None:
        metafunc.parametrize("release", releases, ids=[r.folder.name for r in releases])
        return
    cases = [
        pytest.param(release, name, id=f"{release.folder.name}-{name}")
        for release in releases
        for name in release.contents[kinds[item]]
    ]
    metafunc.parametrize(("release", item), cases)


@pytest.fixture
def workspace(release, home, monkeypatch):
    """A fresh copy of the release's workspace, as the current folder."""
    with tarfile.open(release.folder / "workspace.tar.xz") as archive:
        archive.extractall(home, filter="data")
    monkeypatch.chdir(home)
    return home
