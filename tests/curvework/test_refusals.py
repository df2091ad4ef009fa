"""Bad input: exit status 2, one message with the cause and the fix, and an untouched workspace."""

import pytest

from curvework.cli import main
from tests.support import curvework, small_panel, snapshot, store


@pytest.fixture
def stocked(home, monkeypatch):
    monkeypatch.chdir(home)
    for study in ("acm", "cascade", "futures"):
        store(home, small_panel(study), study)
    quotes = small_panel("futures").frame.drop(columns="rank")
    quotes.loc[(quotes.index == "2024-03-05") & (quotes["contract"] == "Dec26"), "price"] = 0.0
    quotes.to_csv(home / "zero.csv")
    return home


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run acm absent.csv", ["absent.csv", "Check the path"]),
        ("fit cascade absent.csv", ["absent.csv", "Check the path"]),
        ("run cascade cascade --variant wild", ["--variant", "wild", "'sv'"]),
        ("run futures futures --models 1,12", ["--models", "1 to 9"]),
        ("run acm acm --runner spark", ["--runner", "'dask'"]),
        ("fit acm acm --compounding daily", ["--compounding", "'annual'"]),
        ("fit acm acm --factor 3", ["--factor"]),
        ("fit acm acm --end 31/12/2020", ["--end", "2017-12-31"]),
        ("fit acm acm --start 2024-01-01 --end 2020-01-01", ["Swap"]),
        ("fit acm acm --start 2024-06-01", ["months"]),
        ("fit cascade cascade --start 2024-12-01", ["week"]),
        ("fit futures futures --start 2024-12-27", ["quotes"]),
        ("run acm acm --test-start 2014-03-01", ["later --test-start"]),
        ("run cascade cascade --test-start 2030-01-01", ["--test-start", "after the data"]),
        ("run futures futures --test-start 2023-01-05", ["later --test-start"]),
        ("run futures zero.csv", ["2024-03-05", "Dec26", "--drop-nonpositive"]),
        ("fit futures zero.csv", ["2024-03-05", "Dec26", "--drop-nonpositive"]),
        ("run acm futures", ["futures"]),
        ("run futures cascade", ["yields"]),
        ("run acm acm --dask-address tcp://127.0.0.1:1", ["--runner dask"]),
        ("fit acm acm --save ok.fit --export tables.xls", [".xls", ".xlsx"]),
        ("fit acm acm --save new/ok.fit --export tables.csv", ["one table", "folder"]),
        ("fit acm acm --save ok.fit --export zero.csv/tables", ["zero.csv is a file"]),
        ("fit acm acm --save data --export tables", ["data", "is a folder"]),
        ("fit acm acm --save zero.csv/ok.fit --export ok.xlsx", ["zero.csv is a file"]),
        ("fit acm acm --save out --export out", ["both a file and a folder"]),
        ("fit acm acm --save out.xlsx --export out.xlsx", ["both write"]),
        (f"fit acm acm --save ok.fit --export new/{'x' * 300}", ["too long"]),
        ("fit futures futures --bootstrap 100", ["no bootstrap"]),
        ("report", ["no runs"]),
        ("serve", ["curvework init"]),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(command, words, stocked, capsys):
    before = snapshot(stocked)
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert (printed.out, len(printed.err.splitlines())) == ("", 1)
    assert all(word in printed.err for word in words), printed.err
    assert snapshot(stocked) == before


def test_the_installed_command_exits_with_2_and_creates_nothing(home):
    finished = curvework("run", "cascade", "absent.csv", "--json", home=home)
    assert (finished.returncode, finished.stdout) == (2, "")
    assert not snapshot(home)


def test_a_zero_price_can_be_left_out_and_the_result_says_so(stocked, capsys):
    assert main(["fit", "futures", "zero.csv", "--model=1", "--drop-nonpositive"]) == 0
    assert "Dec26" in capsys.readouterr().err
