"""One fit, from the command line and from Python."""

import json
import subprocess

import pandas as pd
import pytest

import curvework
from curvework.cli import main
from tests.support import BIN, environment, small_panel, store

SPECS = {
    "acm": (curvework.AcmSpec(factors=3), "--factors=3"),
    "cascade": (curvework.CascadeSpec(factors=2), "--factors=2"),
    "futures": (curvework.FuturesSpec(model=2), "--model=lucia-schwartz"),
}
METRICS = {
    "acm": {"term_premium_2y_bp", "term_premium_5y_bp", "term_premium_10y_bp", "rmse_bp"},
    "cascade": {"log_likelihood", "rmse_bp"},
    "futures": {"sse", "rmse", "log_likelihood"},
}


@pytest.mark.parametrize("study", SPECS)
def test_the_command_python_and_a_saved_fit_agree(study, home, capsys):
    panel, (spec, flag) = small_panel(study), SPECS[study]
    store(home, panel)
    assert main(["fit", study, "sample", flag, "--json", f"--save={home}/saved.fit"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert METRICS[study] <= printed["metrics"].keys()
    assert printed["simulated"]
    for name in ("params", "std_errors", "metrics"):
        assert {type(value) for value in printed[name].values()} <= {float, int}

    result, saved = curvework.fit(panel, spec), curvework.load(home / "saved.fit")
    assert result.to_dict() == saved.to_dict() == printed
    pd.testing.assert_frame_equal(saved.forecast(panel), result.forecast(panel))
    pd.testing.assert_frame_equal(saved.apply(panel), result.apply(panel))
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(saved.tables[name], table, obj=name)
    assert "simulated" in saved.summary().lower()
    assert saved.plot().axes[0].get_ylabel()


def imported_by(arguments, home):
    script = f"import sys; from curvework.cli import main; main({arguments}); print(*sys.modules)"
    printed = subprocess.check_output([BIN / "python", "-c", script], env=environment(home))
    return set(printed.decode().splitlines()[-1].split())


@pytest.mark.parametrize("arguments", [["--help"], ["run", "cascade", "--help"]])
def test_help_imports_no_numerical_library(arguments, home):
    assert not imported_by(arguments, home) & {"numpy", "pandas", "prefect", "mlflow"}


def test_fit_imports_neither_prefect_nor_mlflow(home):
    store(home, small_panel("acm"))
    modules = imported_by(["fit", "acm", "sample"], home)
    assert "estimators.acm.model" in modules
    assert not modules & {"prefect", "mlflow", "numba", "matplotlib"}


def test_a_script_beside_a_tasks_py_can_fit_and_is_told_why_it_cannot_run(home):
    (home / "tasks.py").write_text("raise SystemExit('the tasks.py of the user was imported')")
    (home / "study.py").write_text(
        "import curvework as cw\n"
        "print(cw.fit(cw.sample_curve(), cw.AcmSpec()).observations)\n"
        "cw.run('acm', 'sample')"
    )
    command = [BIN / "python", home / "study.py"]
    finished = subprocess.run(command, env=environment(home), capture_output=True, text=True)
    assert finished.stdout == "240\n"
    assert "tasks.py hides Curvework's package tasks" in finished.stderr


def test_every_public_name_exists():
    assert all(getattr(curvework, name).__name__ == name for name in curvework.__all__)
