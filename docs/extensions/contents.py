"""The site's navigation, made from the headings and links of the index, which is plain Markdown."""

import re
from pathlib import Path

from sphinx.application import Sphinx


def add_toctrees(app: Sphinx, name: str, source: list[str]) -> None:
    if name != app.config.root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        pages = re.findall(r"\[([^]]+)]\(([^)#]+)\.md\)", section)
        options = [f":caption: {section.splitlines()[0]}", ":hidden:"]
        entries = [f"{title} <{page}>" for title, page in pages]
        source[0] += "\n".join(["", "```{toctree}", *options, *entries, "```", ""])


def add_entrance(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html at the top of the site."""
    address = f"{app.config.root_doc}.html"
    Path(app.outdir, "index.html").write_text(
        f'<!doctype html><title>{app.config.project}</title><a href="{address}">The manual</a>'
        f'<meta http-equiv="refresh" content="0; url={address}">\n'
    )


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_toctrees)
    app.connect("build-finished", add_entrance)
