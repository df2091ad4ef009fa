"""A run's headline and a link to its report, on its page in Prefect."""

import os
import re
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from curvework_records.store import RunSummary

REPORTS_URL = "CURVEWORK_REPORTS_URL"
"""Names the address at which the pages in `data/` are served."""
EMBEDDED_REPORTS = "/reports"


def attach_answer(summary: "RunSummary") -> None:
    """To the study's flow run and to its job's. The run is stored, so a refusal costs nothing."""
    import httpx
    from prefect import get_client, runtime
    from prefect.client.schemas.actions import ArtifactCreate

    text = as_markdown(summary)
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        for flow_run in {runtime.flow_run.id, summary.record.prefect_run_id} - {None}:
            client.create_artifact(ArtifactCreate(type="markdown", data=text, flow_run_id=flow_run))


def as_markdown(summary: "RunSummary") -> str:
    record = summary.record
    lines = [f"### {_literal(record.job)}, as of {record.as_of}"]
    lines += ["**Simulated data.**"] * record.panel.simulated
    if record.publication == "published":
        lines += [f"The {_literal(figure.text)}" for figure in record.figures[:1]]
    else:
        lines += ["**Held: not published.**", *(f"- {_literal(why)}" for why in record.holds)]
    if base := os.environ.get(REPORTS_URL):
        lines.append(f"[Open the report]({base.rstrip('/')}/runs/{record.id}/report.html)")
    else:
        lines.append(f"The report is {_literal(str(summary.report))}")
    lines.append("This is how the run ended. Its report has any later decision on it.")
    return "\n\n".join(lines)


def _literal(text: str) -> str:
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
