"""A page is the same whoever draws its figures."""

from concurrent.futures import wait

import pandas as pd
import pytest
from matplotlib import rc_context

from reports.images import data_address
from reports.painter import Painter
from reports.style import date_axis, new_figure
from tests.reports.made_up import Page, backtest, render
from tests.support import children


@pytest.fixture(autouse=True)
def _room_and_fixed_ids(monkeypatch):
    """A process that has run many tests is larger than any command."""
    monkeypatch.setattr("reports.painter._LARGEST_BYTES", float("inf"))
    with rc_context({"svg.hashsalt": "fixed"}):
        yield


def figure(title="Yields"):
    made, (axis,) = new_figure()
    days = pd.date_range("2020-01-03", periods=30, freq="W-FRI")
    axis.plot(days, range(30))
    axis.axvline(days[10])
    axis.set_title(title)
    date_axis(axis)
    return made


def painted(painter, drawing):
    """`take` alone would withdraw a figure that has not been begun."""
    painter.offer(drawing)
    wait(painter._drawings.values())
    return painter.take(drawing)


def test_it_draws_what_the_command_would_with_the_user_s_settings_and_without_pandas():
    with Painter(2) as painter:
        plain = painted(painter, figure())
        with rc_context({"svg.fonttype": "none"}):
            assert plain != painted(painter, figure()) == data_address(figure())
        (process,) = children("reports.painter")
        assert not [part for part in process.memory_maps() if "/pandas/" in part.path]
    assert plain == data_address(figure())
    assert not process.is_running()


def test_a_figure_that_cannot_be_sent_or_that_warns_is_handed_back_and_the_next_is_drawn():
    local = figure()
    local.axes[0].yaxis.set_major_formatter(lambda value, place: f"{value} bp")
    with Painter(2) as painter:
        assert painted(painter, local) == ""
        assert painted(painter, figure("A letter that the font lacks: 債")) == ""
        assert painted(painter, figure()) == data_address(figure())


def test_figures_are_handed_back_once_the_process_is_killed():
    with Painter(2) as painter:
        assert painted(painter, figure())
        (process,) = children("reports.painter")
        process.kill()
        assert [painted(painter, figure()) for _ in range(2)] == ["", ""]


def test_one_that_was_started_early_takes_the_figures_and_ends_even_without_any():
    with Painter(2) as painter:
        painter.start()
        (process,) = children("reports.painter")
        assert painted(painter, figure())
        assert children("reports.painter") == [process]
    with Painter(2) as painter:
        painter.start()
    assert not children("reports.painter")


@pytest.mark.parametrize(("workers", "room"), [(1, float("inf")), (2, 0)])
def test_no_process_starts_with_one_worker_or_without_room(workers, room, monkeypatch):
    monkeypatch.setattr("reports.painter._LARGEST_BYTES", room)
    with Painter(workers) as painter:
        assert painted(painter, figure()) == ""
        assert not children("reports.painter")


def test_a_page_has_the_same_figures_in_the_same_order_on_two_workers():
    run = backtest({"a": -0.2, "b": -0.5}, horizons=(1, 4), panel={"simulated": True})
    alone = render(run, None)
    assert len(Page(alone).images) == 3
    with Painter(2) as painter:
        assert render(run, None, painter) == alone
    assert not children("reports.painter")
