"""Sphinx's settings, for `make docs`.

The source folder is the checkout, so that a link to `../README.md` works here as on a code host.
"""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "Curvework"
author = "The Curvework developers"
release = metadata.version("curvework")

root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/how-to/*.md"]
exclude_patterns = [".*", "build", "data", "mlruns"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "contents", "equations", "references"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# They would turn an option's two hyphens into a dash.
smartquotes = False
highlight_language = "text"

default_role = "literal"
autodoc_member_order = "bysource"
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "Curvework"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
