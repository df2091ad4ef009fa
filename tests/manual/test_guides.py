"""Each guide's commands work, and print what the guide shows."""

import shutil

import pytest

from tests.manual.follow import StalePageError, follow, matches
from tests.support import ROOT, environment
from tests.test_layout import PACKAGES

GUIDES = ROOT / "docs/how-to"
WITH_TESTS_OF_THEIR_OWN = {"add-a-study", "new-york-fed"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=pytest.mark.xdist_group(page.stem))
        for page in sorted(GUIDES.glob("*.md"))
        if page.stem not in WITH_TESTS_OF_THEIR_OWN
    ],
)
def test_a_guide_prints_what_it_shows(page, home):
    follow(page, home, environment(home))


@pytest.mark.slow
def test_a_study_can_be_added_to_a_copy_of_the_source_as_the_guide_says(home):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, home / package)
    (home / "data").mkdir()
    registry = home / "flows/studies/__init__.py"
    before, _, after = registry.read_text().partition("STUDIES = ")
    added = "from flows.studies.slope import SLOPE\n_BUILT_IN += (SLOPE,)\n"
    registry.write_text(f"{before}{added}STUDIES = {after}")
    follow(GUIDES / "add-a-study.md", home, environment(home, PYTHONPATH=str(home)))


PRINTED = """\
Run 20250102-090000-acm-be04, as of 2024-12-31
The premium rose 4.4 bp (band: 9 to 63 bp).
Refits  12 computed
"""


@pytest.mark.parametrize(
    ("shown", "is_same"),
    [
        (PRINTED.replace("090000-acm-be04", "171717-acm-0a0a"), True),
        ("… The premium\nrose 4.5 bp (band: 10 to 62 bp). …", True),
        ("Run … 12 computed", True),
        ("… rose 4.6 bp …", False),
        ("… rose -4.4 bp …", False),
        ("… fell 4.4 bp …", False),
        ("… 9 to 65 bp …", False),
        ("… 13 computed", False),
        ("… as of 2024-12-30 …", False),
        ("… Refits … The premium …", False),
        ("The premium rose …", False),
        ("… Refits  12", False),
    ],
)
def test_shown_output_may_differ_only_in_spacing_run_ids_and_last_digits(shown, is_same):
    assert matches(shown, PRINTED) is is_same


def test_a_page_that_shows_other_output_fails(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nprint(2 + 2)\n```\n\n```text\n5\n```\n")
    with pytest.raises(StalePageError, match="Printed:\n4"):
        follow(page, tmp_path)
