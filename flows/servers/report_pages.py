"""The reports on the embedded Prefect server. A web page may not link to a file on disk."""

import re
from pathlib import Path

from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from flows.servers.doors import Door, guarded
from tasks.artifacts import EMBEDDED_REPORTS

_PAGE = re.compile(r"/(index\.html|runs/\w[\w.-]*/report\.html)?")


def with_reports(app: ASGIApp, data: Path, door: Door) -> ASGIApp:
    """`app`, and under `EMBEDDED_REPORTS` the pages in `data`, which ask for the password."""

    async def page(scope: Scope, receive: Receive, send: Send) -> None:
        found = _PAGE.fullmatch(scope["path"].removeprefix(EMBEDDED_REPORTS))
        response: Response = PlainTextResponse("There is no such report. Was it pruned?", 404)
        if found and (path := data / (found[1] or "index.html")).is_file():
            # A report needs no script, and so has no part in the API's origin.
            headers = {"Content-Security-Policy": "script-src 'none'", "Cache-Control": "no-cache"}
            response = FileResponse(path, headers=headers)
        await response(scope, receive, send)

    pages, others = guarded(page, door, ask_password=True), guarded(app, door)

    async def either(scope: Scope, receive: Receive, send: Send) -> None:
        is_page = scope["type"] == "http" and scope["path"].startswith(f"{EMBEDDED_REPORTS}/")
        await (pages if is_page else others)(scope, receive, send)

    return either
