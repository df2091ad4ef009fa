"""A year of weekly as-of dates under a real `serve`, with faults thrown in.

python -m benchmarks.soak [SEED [WEEKS]]

An operator does only what a notice asks for. After every step, the figure behind MLflow's alias
`current` is compared with a direct fit to the sound data. Runs are asked for through Prefect with
an as-of date, since a schedule cannot be hurried. The data are Colombia's, or else simulated.
"""

import random
import signal
import sys
import tempfile
from collections import Counter
from datetime import timedelta
from pathlib import Path

import curvework
from benchmarks.common import market_file
from benchmarks.faults import FAULTS
from benchmarks.served import Served, Webhook, wait_for
from panels.samples import sample_curve
from tasks.tracking.connection import connect

JOB = "premium"
CONFIG = """
password = true
failure_webhook = "{url}"
success_webhook = "{url}"

[jobs.premium]
study = "acm"
panel = "curve.csv"
time_limit = "90 seconds"
options = {{ test_start = {start}, bootstrap = 0, factors = 3 }}
"""


class Soak:
    def __init__(self, served, webhook, panel):
        self.served, self.webhook, self.panel = served, webhook, panel
        self.wrong, self.silent, self.truth = [], [], {}

    def write(self, panel):
        betas = [name for name in panel.frame if name.startswith("beta")]
        frame = panel.frame.assign(**(100 * panel.frame[betas])).dropna(axis=1, how="all")
        frame.to_csv(self.served.home / "curve.csv")

    def run(self, day, panel=None):
        self.write(panel or self.panel.between(None, day))
        self.served.ask_for(JOB, as_of=str(day))

    def expect(self, fault, *events):
        """The notice of a fault. Without one, the operator does nothing."""
        if not (notice := self.webhook.take(*events, patience=200)):
            self.silent.append(fault)
        self.check()
        return notice

    def check(self):
        """Each premium that is out: in a notice, and behind the alias."""
        ids = {n["run_id"] for n in self.webhook.notices if n["event"] == "published"}
        with connect(self.served.workspace) as client:
            if client.search_registered_models():
                ids.add(client.get_model_version_by_alias(JOB, "current").tags["run"])
        for record in map(self.served.runs.record, ids):
            if record.as_of not in self.truth:
                sound = self.panel.between(None, record.as_of)
                premia = curvework.fit(sound, curvework.AcmSpec(factors=3)).tables["daily_premia"]
                self.truth[record.as_of] = premia.query("maturity_months == 120").iloc[-1]
            if abs(record.figures[-1].value - self.truth[record.as_of]["term_premium"]) > 1e-6:
                self.wrong.append(record.id)

    def week(self, day, fault):
        if fault is None:
            self.run(day)
        elif callable(fault):
            self.run(day, fault(self.panel.between(None, day)))
            if self.expect(fault.__name__, "held", "failed"):
                self.run(day)
        else:
            getattr(self, fault)(day)
        outcome = wait_for(lambda: [n for n in self.webhook.notices if n["as_of"] == str(day)], 200)
        wait_for(lambda: not self.served.ledger(JOB).running)
        self.check()
        self.webhook.notices.clear()
        return outcome[-1]["event"] if outcome else "nothing"

    def stale_file(self, day):
        self.run(day, self.panel.between(None, day - timedelta(days=20)))
        if self.expect("stale_file", "failed"):
            self.run(day)

    def error_page_for_a_file(self, day):
        (self.served.home / "curve.csv").write_text("<html>Service unavailable</html>")
        self.served.ask_for(JOB, as_of=str(day))
        if self.expect("error_page_for_a_file", "failed"):
            self.run(day)

    def typo_in_the_jobs(self, day):
        path = self.served.home / "curvework.toml"
        text = path.read_text()
        path.write_text(text.replace("time_limit", "time_limt"))
        if self.expect("typo_in_the_jobs", "problem"):
            path.write_text(text)
        self.run(day)

    def killed_run(self, day, how=signal.SIGKILL):
        self.run(day)
        self.served.job_process(JOB).send_signal(how)
        if self.expect(f"run got {how.name}", "failed"):
            self.run(day)

    def hung_run(self, day):
        self.killed_run(day, signal.SIGSTOP)

    def killed_server(self, day):
        self.served.server_process().kill()
        self.expect("killed_server", "problem")
        self.webhook.take("resolved")
        self.run(day)

    def killed_serve(self, day):
        """A service manager starts it again."""
        self.run(day)
        self.served.job_process(JOB)
        self.served.process.kill()
        self.served.start()
        self.expect("killed_serve", "failed")

    def webhook_down_during_a_hold(self, day):
        self.webhook.status = 503
        self.run(day, FAULTS[0](self.panel.between(None, day)))
        wait_for(lambda: list(self.served.workspace.data.glob("notices/*.json")))
        self.webhook.status = 204
        if self.expect("webhook_down_during_a_hold", "held", "failed"):
            self.run(day)

    def damaged_mlflow(self, day):
        (self.served.workspace.mlruns / "mlflow.db").write_bytes(b"damaged" * 1000)
        self.run(day)
        if self.webhook.take("problem", saying="curvework repair", patience=200):
            self.served.command("repair")
        else:
            self.silent.append("damaged_mlflow")


MISHAPS = (
    *("stale_file", "error_page_for_a_file", "typo_in_the_jobs", "killed_run", "hung_run"),
    *("killed_server", "killed_serve", "webhook_down_during_a_hold", "damaged_mlflow"),
)


def main(seed=0, weeks=52):
    chance, path = random.Random(seed), market_file("colombia_nelson_siegel_daily.csv")
    panel = curvework.open_panel(path) if path else sample_curve(seed)
    fridays = [day for day in panel.dates.date if day.weekday() == 4][-520:]
    days = fridays[chance.randrange(len(fridays) - weeks) :][:weeks]
    kinds = [*FAULTS, *MISHAPS]
    kinds = chance.sample(kinds, len(kinds)) + chance.choices(kinds, k=weeks)
    faults = dict(zip(chance.sample(days[1:], weeks // 2), kinds, strict=False))
    with tempfile.TemporaryDirectory() as home, Webhook() as webhook, Served(Path(home)) as served:
        config = CONFIG.format(url=webhook.url, start=days[0] - timedelta(days=365))
        (served.home / "curvework.toml").write_text(config)
        soak, outcomes = Soak(served.start(), webhook, panel), {}
        for day in days:
            fault = faults.get(day)
            outcomes[day] = soak.week(day, fault)
            print(day, getattr(fault, "__name__", fault) or "sound", outcomes[day], flush=True)
        stored = {r.as_of for r in served.runs.records() if r.is_tracked}
    print(f"Dates: {len(days)}, faults: {len(faults)}, ends: {dict(Counter(outcomes.values()))}")
    print("Wrong numbers published:", len(set(soak.wrong)))
    print("Faults without a notice:", len(soak.silent), *soak.silent)
    lost = [day for day in days if day not in stored or outcomes[day] not in ("published", "held")]
    print("Runs lost:", len(lost), *lost)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
