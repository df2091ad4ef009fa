import json
import subprocess
import sys

import pytest

from curvework.cli import main

FIRST = "Fecha;1 año;5 años\n15/03/2021;4,1;5,1\n16/03/2021;NA;NA\n17/03/2021;4,2;5,2\n"


@pytest.fixture
def curvework(home, capsys):
    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        printed = capsys.readouterr()
        if status:
            return printed.err
        return json.loads(printed.out) if "--json" in arguments else printed.out

    return run


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "curva cero.csv"
    path.write_text(FIRST, encoding="utf-8")
    return path


def test_import_says_what_it_understood(curvework, file):
    said = curvework("import", file, "--compounding", "annual")
    for part in ("yields, wide", "day/month/year", "1Y, 5Y", "percent", "annual", "1 row without"):
        assert part in said
    assert "Stored curva-cero, version 1" in said


def test_importing_again_appends_and_reports_revisions(curvework, file):
    curvework("import", file, "--name", "a")
    file.write_text("date,1Y,5Y\n2021-03-17,4.25,5.2\n2021-03-18,4.3,5.3\n")
    assert "4.25" in curvework("import", file, "--name", "a", "--dry-run")
    result = curvework("import", file, "--name", "a", "--json")
    assert (result["version"], result["dates"], result["new_values"]) == (2, 3, 2)
    assert result["revisions"] == [
        {"date": "2021-03-17", "instrument": "1Y", "old": 4.2, "new": 4.25}
    ]
    (listed,) = curvework("panels", "--json")["panels"]
    assert [version["revised_values"] for version in listed["versions"]] == [0, 1]
    assert "2021-03-18" in curvework("panels", "a")


def test_a_refusal_leaves_the_workspace_as_it_was(curvework, file, home):
    assert "cannot name" in curvework("import", file, "--name", "../a", status=2)
    assert "no file" in curvework("import", file.with_name("absent.csv"), status=2)
    assert "--cycle" in curvework("import", file, "--cycle", "Dec", status=2)
    assert "No panel" in curvework("panels", "a", status=2)
    assert not list(home.iterdir())


def test_describe_lists_the_faults_for_which_import_refuses_a_file(curvework, file):
    file.write_text("date,Dec21\n2021-03-01,40\n2021-03-02,-1\n2021-03-03,42\n")
    assert "--drop-nonpositive" in curvework("import", file, status=2)
    result = curvework("describe", file, "--json")
    assert [found["problem"] for found in result["suspects"]] == ["non-positive price"]
    assert result["statistics"][0]["mean"] == 41
    assert "non-positive price" in curvework("describe", file)


def test_the_commands_load_no_numerical_library_for_their_help():
    code = (
        "import sys, curvework.commands.data; sys.exit(bool({'numpy', 'httpx'} & {*sys.modules}))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_two_commands_give_the_colombian_premia(curvework, market):
    file = market / "as-published/banrep_tes_1_5_10.csv"
    curvework("import", file, "--name", "tes", "--select", "pesos", "--compounding", "annual")
    metrics = curvework("fit", "acm", "tes", "--end", "2014-10-31", "--factors", 3, "--json")[
        "metrics"
    ]
    premia = [metrics[f"term_premium_{years}y_bp"] for years in (2, 5, 10)]
    assert premia == pytest.approx([44.0, 86.2, 156.2], abs=1)


def test_two_commands_fit_the_files_by_contract(curvework, market):
    curvework("import", market / "as-published/eua_by_contract", "--name", "eua")
    result = curvework("fit", "futures", "eua", "--model", 1, "--json")
    assert result["observations"] > 5000
    assert 0 < result["metrics"]["rmse"] < 0.2


def test_a_damaged_panel_costs_the_list_only_itself(curvework, file, home, capsys):
    for name in ("broken", "whole"):
        curvework("import", file, "--name", name)
    damaged = home / "data/panels/broken/000001.parquet"
    damaged.write_bytes(b"PAR1")
    assert main(["panels", "--json"]) == 0
    printed = capsys.readouterr()
    assert [panel["name"] for panel in json.loads(printed.out)["panels"]] == ["whole"]
    assert str(damaged) in printed.err
    assert str(damaged) in curvework("panels", "broken", status=2)
