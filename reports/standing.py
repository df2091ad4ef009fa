"""Whether a run is published, in words: for the terminal, the report, MLflow and notices."""

from dataclasses import dataclass

from curvework_records.run import Decision, RunRecord


@dataclass(frozen=True)
class Standing:
    """reasons: without those of `RunRecord.implausible`, which an answer gives itself."""

    verdict: str
    reasons: tuple[str, ...]
    next: str = ""


def standing(record: RunRecord) -> Standing | None:
    """None for a run that passed, and on which nobody has decided."""
    reasons = tuple(reason for reason in record.holds if reason not in record.implausible)
    if record.decisions:
        *earlier, last = map(_in_words, record.decisions)
        held = tuple(f"It was held: {reason}" for reason in reasons)
        return Standing(last, (*earlier[::-1], *held))
    if record.publication == "published":
        return None
    return Standing("This run is held: it is not published.", reasons, next_step(record))


def next_step(record: RunRecord) -> str:
    if record.status == "failed":
        return "Put the cause right, and run the job again."
    return (
        "Repair the data, or leave a date out with --drop-dates, and run the job again. Or, if "
        "the result is right: "
        f'curvework approve {record.id} --why "..."'
    )


def _in_words(decision: Decision) -> str:
    done = {"approve": "Approved", "retract": "Retracted"}[decision.action]
    return f"{done} by {decision.who} on {decision.when:%Y-%m-%d at %H:%M %Z}: {decision.why}"
