"""A program written against a release keeps working: adding passes, and removing fails."""

import pytest

from tests.releases import surface


def test_python_keeps_its_names_and_signatures(release):
    assert not surface.missing(release.surface("python"), set(surface.of_python()))


def test_the_commands_keep_their_arguments_and_flags(release):
    assert not surface.missing(release.surface("commands"), set(surface.of_commands()))


def test_stored_deployments_find_their_flows_and_parameters(release, workspace):
    studies = {record["study"] for record in surface.printed("runs")["runs"]}
    current = set(surface.of_deployments(studies))
    assert not surface.missing(release.surface("deployments"), current)


def test_listings_keep_their_json_keys(release, workspace):
    current = set(surface.of_listings(release.contents["panels"][:-1], "premium"))
    assert not surface.missing(release.surface("listings"), current)


def test_a_fit_keeps_its_json_keys_members_figures_and_columns(release, fit, workspace):
    current = set(surface.of_fit(fit, release.contents["fits"][fit].split(), workspace))
    assert not surface.missing(release.surface(f"fit {fit}"), current)


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda panel, seed=0: None, False),
        (lambda panel, seed=0, *, level=0.95: None, False),
        (lambda panel=None, seed=0: None, False),
        (lambda panel: None, True),
        (lambda data, seed=0: None, True),
        (lambda panel, seed=1: None, True),
        (lambda panel, *, seed=0: None, True),
        (lambda panel, level=0.95, seed=0: None, True),
        (lambda panel, seed=0, *, level: None, True),
    ],
)
def test_only_a_change_that_can_break_a_call_counts_as_missing(later, breaks):
    released = set(surface.of_callable("fit", lambda panel, seed=0: None))
    assert bool(surface.missing(released, set(surface.of_callable("fit", later)))) == breaks
