"""A run's own server does its chores, such as deleting old events, in short spells.

Prefect's worker for them polls an empty queue all the time. That takes 3% of a core from the
refits, and no setting stops it.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial

Worker = Callable[..., AbstractAsyncContextManager[object]]

_SPELL_SECONDS, _REST_SECONDS = 2.0, 120.0


def do_chores_in_spells() -> None:
    """Before the server starts. A Prefect that is laid out otherwise is left as it is."""
    from prefect.server.api import server

    if worker := vars(server).get("background_worker"):
        vars(server)["background_worker"] = in_spells(worker, _SPELL_SECONDS, _REST_SECONDS)


def in_spells(worker: Worker, spell: float, rest: float) -> Worker:
    """`worker`, at once for `spell` seconds, and again after each `rest`."""

    async def take_turns(working: Worker, ended: asyncio.Future[None]) -> None:
        while not ended.done():
            async with working():
                await asyncio.wait([ended], timeout=spell)
            await asyncio.wait([ended], timeout=rest)

    @asynccontextmanager
    async def resting_worker(*args: object, **kwargs: object) -> AsyncIterator[None]:
        ended = asyncio.Future[None]()  # The worker would swallow a cancellation as it stops.
        turns = asyncio.create_task(take_turns(partial(worker, *args, **kwargs), ended))
        try:
            yield
        finally:
            ended.set_result(None)
            await turns

    return resting_worker
