"""What the help says is so."""

import re
import shlex
import subprocess

import pytest

from curvework.cli import build, main
from flows.studies import STUDIES
from panels.validation import validated
from tests.support import environment


def commands(app, words=()):
    names = [name for name in app if not name.startswith("-")]
    for name in names:
        yield from commands(app[name], (*words, name))
    if not names:
        yield words


@pytest.mark.parametrize("words", list(commands(build())), ids=" ".join)
def test_each_command_names_its_types_and_has_examples_that_it_accepts(words, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert main([*words, "--help"]) == 0
    text = capsys.readouterr().out
    assert not re.search(r"\b(STR|INT)\b", text)
    examples = re.findall(rf"^  curvework ({' '.join(words)}[^>\n]*)", text, re.M)
    assert examples
    for example in examples:
        given = build().parse_args(shlex.split(example), exit_on_error=False)[1].arguments
        if words[0] == "run":
            validated(STUDIES[words[1]].job, given)
        if words[0] == "fit":
            model = STUDIES[words[1]].model
            for kind in (model.spec, model.inputs):
                validated(kind, {n: v for n, v in given.items() if n in kind.model_fields})


def test_the_usual_options_come_first_with_their_types(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    main(["run", "cascade", "--help"])
    flags = re.findall(r"│ (--[a-z-]+ \S+)", capsys.readouterr().out)
    assert flags[:3] == ["--factors INTEGER,...", "--variant CHOICE", "--maturities MATURITY,..."]
    assert {"--start DATE", "--level NUMBER", "--fix NAME=NUMBER,..."} < set(flags)


def test_bash_completes_commands_options_and_choices(home):
    script = """
        source <(curvework completion bash)
        offer() {
            COMP_WORDS=(curvework "$@") COMP_CWORD=$# COMPREPLY=()
            COMP_LINE="${COMP_WORDS[*]}" COMP_POINT=${#COMP_LINE}
            _curvework 2>/dev/null; echo "${COMPREPLY[@]}"
        }
        offer appr; offer run cascade x --vari; offer run cascade x --variant s
    """
    done = subprocess.run(
        ["bash", "-c", script], env=environment(home), cwd=home, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == ["approve", "--variant", "standard sv"]
