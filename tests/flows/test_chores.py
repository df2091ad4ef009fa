"""A run's own server rests between its chores, and still does them."""

import asyncio
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import httpx
import pytest

from flows.servers.chores import in_spells
from flows.servers.connection import HEALTH, database, local_server
from panels.workspace import Workspace
from tests.support import eventually

pytestmark = pytest.mark.slow


def with_prefects_worker(spell, rest, scenario):
    """`scenario` is given the queue, and a function that waits until the worker is on or off."""
    from docket import Docket
    from prefect.server.api.server import background_worker

    async def main():
        async with Docket(name=uuid4().hex, url="memory://") as docket:

            async def until_working(wanted):
                while bool(await docket.workers()) != wanted:
                    await asyncio.sleep(0.01)

            async with in_spells(background_worker, spell, rest)(docket, webserver_only=True):
                await scenario(docket, until_working)
            assert not await docket.workers()

    asyncio.run(asyncio.wait_for(main(), 60))


def test_a_chore_that_comes_during_a_rest_is_done_in_a_later_spell():
    async def scenario(docket, until_working):
        done = asyncio.Event()

        async def chore():
            done.set()

        await until_working(True)
        await until_working(False)
        await docket.add(chore)()
        await done.wait()

    with_prefects_worker(1, 0.5, scenario)


@pytest.mark.parametrize("resting", [False, True])
def test_the_server_can_end_in_a_spell_or_in_a_rest(resting):
    async def scenario(docket, until_working):
        await until_working(True)
        await until_working(not resting)

    with_prefects_worker(1 if resting else 3600, 3600, scenario)


def test_a_run_s_server_deletes_old_events_and_keeps_new_ones(tmp_path):
    workspace = Workspace(tmp_path)

    def stored():
        with closing(sqlite3.connect(database(workspace), timeout=60)) as connection:
            return {name for (name,) in connection.execute("SELECT event FROM events")}

    resource = {"prefect.resource.id": "test"}
    events = [
        {
            "id": str(uuid4()),
            "event": name,
            "occurred": str(datetime.now(UTC)),
            "resource": resource,
        }
        for name in ("old", "new")
    ]
    with local_server(workspace, "run") as server:
        server.wait_until_healthy(HEALTH)
        httpx.post(f"{server.url}/api/events", json=events, trust_env=False).raise_for_status()
        eventually(lambda: stored() == {"old", "new"}, "the events are stored")
    with closing(sqlite3.connect(database(workspace))) as connection, connection:
        long_ago = f"{datetime.now(UTC) - timedelta(days=30):%Y-%m-%d %H:%M:%S.%f}"
        connection.execute("UPDATE events SET occurred = ? WHERE event = 'old'", [long_ago])
    with local_server(workspace, "run") as server:
        server.wait_until_healthy(HEALTH)
        eventually(lambda: stored() == {"new"}, "the old event is deleted")
