"""Equations as MathML, which a browser typesets with no script and no request to another host."""

import re
import shutil
from importlib import metadata
from pathlib import Path

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

# Without a font made for mathematics, brackets do not stretch. Not every system has one.
_FONT = "ziamath/fonts/STIXTwoMath-Regular.ttf"
# Commands that code hosts know and Docutils does not.
_SYNONYMS = {r"\cr": r"\\", r"\dots": r"\ldots"}
# Unless it is grouped with something, such a letter gets its subscript beneath it.
_ACCENTED = re.compile(r"\\(bar|hat|tilde)\b *({[^{}]*}|\\[a-zA-Z]+|\w)")


def typeset(writer: HTML5Translator, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    tex = re.sub(r"\\[a-zA-Z]+", lambda found: _SYNONYMS.get(found[0], found[0]), node.astext())
    tex = _ACCENTED.sub(r"{\g<0>{}}", tex)
    try:
        markup = tex2mathml(tex, as_block=is_block)
    except MathError as error:
        logging.getLogger(__name__).warning("%s in %s", error, node.astext(), location=node)
    else:
        markup = markup.replace("<mo>&ApplyFunction;", '<mo rspace="0.17em">&ApplyFunction;')
        writer.body.append(f'<div class="equation">{markup}</div>' if is_block else markup)
    raise nodes.SkipNode


def copy_font(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        font = Path(metadata.distribution("ziamath").locate_file(_FONT))
        shutil.copyfile(font, Path(app.outdir, "_static", font.name))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
    app.connect("build-finished", copy_font)
