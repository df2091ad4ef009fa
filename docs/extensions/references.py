"""The command and Python references. Each is added to the end of its page, from the code."""

import re
from functools import reduce
from operator import getitem
from textwrap import dedent
from typing import get_type_hints

from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

import curvework
from curvework.cli import build
from curvework.flag_help import text_of
from estimators.spec import Spec


def commands() -> str:
    """Cyclopts' own pages, less its title and contents, and with each command's examples."""
    app = build()
    sections = re.split(
        r"^(?=##+ curvework )", app.generate_docs(output_format="markdown"), flags=re.M
    )
    pages = []
    for section in sections[1:]:
        command = reduce(getitem, section.partition("\n")[0].split()[2:], app)
        title, _, examples = (command.help_epilogue or "").partition("\n")
        pages += (
            [section, f"**{title}**\n\n```bash\n{dedent(examples)}\n```\n"] if title else [section]
        )
    return "\n".join(pages)


def python_names() -> str:
    lines = []
    for name in sorted(curvework.__all__, key=lambda name: name[0].isupper()):
        value = getattr(curvework, name)
        if not isinstance(value, type):
            lines += [f".. autofunction:: curvework.{name}"]
        elif issubclass(value, Exception):
            lines += [f".. autoexception:: curvework.{name}"]
        elif issubclass(value, Spec):
            lines += [f".. autoclass:: curvework.{name}(**options)"]
        else:
            lines += [f".. autoclass:: curvework.{name}()", "   :members:", "   :undoc-members:"]
            lines += ["   :inherited-members:", "   :exclude-members: of, files, analysed_fit"]
    return "\n".join(["```{eval-rst}", *lines, "```"])


_GENERATED = {"docs/command-reference": commands, "docs/python-reference": python_names}


def add_reference(app: Sphinx, name: str, source: list[str]) -> None:
    if name in _GENERATED:
        source[0] += f"\n{_GENERATED[name]()}\n"


def add_arguments(
    app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]
) -> None:
    """A docstring's `name: text` lines, and a specification's fields, become a list."""
    lines[:] = [re.sub(r"^([a-z_]+): ", r":param \1: ", line) for line in lines]
    if isinstance(value, type) and issubclass(value, Spec):
        types = get_type_hints(value)
        for option, field in value.model_fields.items():
            kind = stringify_annotation(types[option], "smart")
            without_choices = re.sub(r" \[\S+]", "", text_of(field))
            lines += [f":param {option}: {without_choices}", f":type {option}: {kind}"]


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_reference)
    app.connect("autodoc-process-docstring", add_arguments)
