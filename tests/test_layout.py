"""A study has three homes, a futures family one module, and shared code names neither."""

import ast
import re
import subprocess
import sys
import tomllib

import pytest

from estimators.futures.families import models
from flows.studies import STUDIES
from tests.support import ROOT

PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["mypy"]["files"]
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text()
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def naming(pattern):
    return {path for path, text in SOURCES.items() if re.search(pattern, text)}


@pytest.mark.parametrize("name", [name for name, study in STUDIES.items() if study.model])
def test_at_most_five_files_outside_its_homes_name_a_study(name):
    """A kind of panel may have the same name, so in `panels` the bare word is not the study's."""
    homes = (f"estimators/{name}", f"flows/studies/{name}", f"reports/studies/{name}")
    in_code = naming(rf"(estimators|studies)\.{name}\b|{name.title()}(Spec|Fit|Job|Pages|Inputs)")
    # Every study has to do with curves.
    word = "run curve" if name == "curve" else name
    in_words = naming(rf"(?i)(?<!concurrent\.)(?<!prefect\.)\b{word}\b")
    found = in_code | {path for path in in_words if not path.startswith("panels/")}
    outside = {path for path in found if not path.startswith(homes)}
    assert len(outside) <= 5, outside


def test_no_shared_code_holds_a_studys_name_to_compare_with():
    shared = (path for path in SOURCES if not re.search(r"^panels/|/studies/|/spec\.py$", path))
    for path in shared:
        nodes = ast.walk(ast.parse(SOURCES[path]))
        texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert path.startswith("estimators/futures/") or not texts & STUDIES.keys(), path


@pytest.mark.parametrize("family", sorted({family.name for family, _ in models().values()}))
def test_one_module_names_a_futures_family(family):
    assert len(naming(f'"{family}"')) == 1


def test_a_run_that_reuses_its_figures_need_not_load_matplotlib():
    script = """
import sys
import flows.stages
from flows.studies import STUDIES
for study in STUDIES.values():
    study.pages.sections(), study.pages.lead()
sys.exit("matplotlib" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
