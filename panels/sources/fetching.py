"""A public source as a panel. Nothing is stored here, so a bad reply can harm nothing."""

import json
from dataclasses import replace
from itertools import product

from panels.errors import CurveworkError, InputError
from panels.reading import Content, Reading, read
from panels.sources.catalogue import SOURCES, PublicSource
from panels.sources.options import FetchOptions
from panels.types import Panel
from panels.validation import suggestion

__all__ = ["fetch", "fetch_panel"]


def fetch_panel(source: str, options: FetchOptions | None = None) -> Panel:
    return fetch(source, options).panel


def fetch(source: str, options: FetchOptions | None = None) -> Reading:
    """Download and read a source. A bad reply is a `CurveworkError`: the user is not at fault."""
    from panels.sources.download import download

    if source not in SOURCES:
        raise InputError(f'There is no source "{source}". {suggestion(source, SOURCES)}')
    public, options = SOURCES[source], options or FetchOptions()
    since = {public.since: str(options.since)} if public.since and options.since else {}
    requests = list(product(_addresses(public, options.url or public.url), public.queries))
    replies = [download(address, query | since, options) for address, query in requests]
    try:
        for (_, query), reply in zip(requests, replies, strict=True):
            _require_series(query, reply)
        reading = read([Content("the reply", reply) for reply in replies], public.reading)
        panel = _as_catalogued(reading.panel, public)
    except InputError as error:
        cause = str(error).split(". ")[0].rstrip(".")
        raise CurveworkError(
            f"{public.title} could not be read: {cause}. Nothing was changed. Try later, or "
            "download the file yourself and use curvework import."
        ) from None
    if options.since and options.since > panel.last_date:
        raise InputError(f"{public.title} ends on {panel.last_date}. Pass an earlier --since.")
    return Reading(replace(panel.between(options.since), name=source), reading.facts)


def _addresses(public: PublicSource, url: str) -> list[str]:
    """A mirror of several files is an address with `NAME` in it, or else their folder."""
    if not public.files:
        return [url]
    if "NAME" not in url:
        url = f"{url.rstrip('/')}/{public.url.rpartition('/')[2]}"
    return [url.replace("NAME", name) for name in public.files]


def _require_series(query: dict[str, str], reply: bytes) -> None:
    if "idSerie" not in query:
        return
    try:
        found = any(str(s["id"]) == query["idSerie"] and s["data"] for s in json.loads(reply))
    except (ValueError, TypeError, KeyError, RecursionError):
        found = False
    if not found:
        raise InputError(f"the reply has no data of series {query['idSerie']}.")


def _as_catalogued(panel: Panel, public: PublicSource) -> Panel:
    frame = panel.frame
    for instrument in public.instruments:
        if instrument not in frame or frame[instrument].isna().all():
            raise InputError(f"the reply lacks {instrument}.")
    if public.rename:
        if frame.shape[1] > 1:
            raise InputError("the reply has several series.")
        frame = frame.set_axis([public.rename], axis=1)
    return replace(panel, frame=frame, notes=panel.notes + public.notes)
