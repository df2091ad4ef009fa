"""A stored refit or a compiled kernel is reused only while the code that made it is the same."""

import os
import subprocess
import sys
from datetime import date

import pytest

from estimators import fingerprint
from estimators.acm.spec import AcmSpec
from estimators.cascade.spec import CascadeSpec
from estimators.evaluation.windows import Window
from estimators.futures.spec import FuturesSpec
from panels.samples import sample_yields
from tasks.plan import Keys, Refit
from tests.support import ROOT

SPECS = {
    "acm": AcmSpec(),
    "cascade": CascadeSpec(),
    "one-factor": FuturesSpec(model=4),
    "two-factor": FuturesSpec(model="bmp"),
}


def keys():
    fingerprint.fingerprint.cache_clear()
    panel, window = sample_yields(start="2024-01-01"), Window(None, date(2024, 12, 27))
    return {name: Keys(0).of(Refit(name, spec, panel, window)) for name, spec in SPECS.items()}


def changed_by(name, replacement):
    before = keys()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fingerprint, name, replacement)
        after = keys()
    assert keys() == before
    return {model for model in SPECS if before[model] != after[model]}


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("estimators/acm/pricing.py", {"acm"}),
        ("estimators/cascade/pricing.py", {"cascade"}),
        ("estimators/futures/twofactor/process.py", {"two-factor"}),
        ("estimators/futures/onefactor/formula.py", {"one-factor"}),
        ("estimators/futures/quotes.py", {"one-factor", "two-factor"}),
        ("panels/maturities.py", set(SPECS)),
        ("estimators/evaluation/windows.py", set(SPECS)),
        ("estimators/evaluation/confidence_set.py", set()),
        ("reports/page.py", set()),
    ],
)
def test_an_edit_changes_the_keys_of_the_models_that_run_the_file(file, expected):
    assert (ROOT / file).is_file()

    def edited(path):
        return path.read_bytes() + b"\nX = 1" * path.samefile(ROOT / file)

    assert changed_by("_source", edited) == expected


@pytest.mark.parametrize(
    ("library", "expected"),
    [
        ("numpy", set(SPECS)),
        ("scipy", set(SPECS)),
        ("pandas", set(SPECS)),
        ("llvmlite", set(SPECS) - {"acm"}),
        ("matplotlib", set()),
    ],
)
def test_an_upgrade_changes_the_keys_of_the_models_that_use_the_library(library, expected):
    installed = fingerprint._version
    assert changed_by("_version", lambda n: installed(n) + "+1" * (n == library)) == expected


def test_a_kernel_is_compiled_again_when_a_constant_changes_two_imports_away(tmp_path):
    package = tmp_path / "desk"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "limits.py").write_text("from . import base\nSCALE = 2 * base.UNIT\n")
    (package / "sums.py").write_text(
        "from desk.limits import SCALE\n"
        "from estimators.compiled import kernel\n"
        "@kernel\n"
        "def scaled(x):\n"
        "    return SCALE * x\n"
    )
    script = "from desk.sums import scaled; print(scaled(1.0), len(scaled.stats.cache_hits))"
    settings = {**os.environ, "PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}

    def answer(unit):
        (package / "base.py").write_text(f"UNIT = {unit}\n")
        return subprocess.check_output([sys.executable, "-c", script], env=settings).split()

    assert [answer(1), answer(1), answer(10)] == [[b"2.0", b"0"], [b"2.0", b"1"], [b"20.0", b"0"]]
