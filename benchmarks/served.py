"""A real `curvework serve` with a webhook, as its operator sees it. The tests use it too."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import psutil

from curvework_records.store import RunStore
from flows.scheduling.progress import Progress
from flows.servers.doors import stored_password
from panels.workspace import Workspace

_CURVEWORK = Path(sys.executable).parent / "curvework"


def wait_for(condition, patience=240):
    """The first true value of `condition`, or None."""
    deadline = time.monotonic() + patience
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.2)
    return value or None


class Webhook(ThreadingHTTPServer):
    """Keeps what is posted to it, and the addresses that are asked for. It can be a proxy too."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.notices, self.paths, self.status = [], [], 204
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *details):
        self.shutdown()
        super().__exit__(*details)

    def take(self, *events, saying="", patience=240):
        """The first such notice that has not been taken yet."""

        def found():
            return [n for n in self.notices if n["event"] in events and saying in n["text"]]

        notice = (wait_for(found, patience) or [None])[0]
        if notice:
            self.notices.remove(notice)
        return notice


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        self.send_response(self.server.status)
        self.end_headers()

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.server.status < 300:
            self.server.notices.append(json.loads(body))
        self.do_GET()

    def log_message(self, *arguments):
        pass


class Served:
    def __init__(self, home, **settings):
        self.home, self.workspace, self.process = home, Workspace(home), None
        self.runs, self.log = RunStore(self.workspace.runs), home / "serve.log"
        own = {"CURVEWORK_HOME": str(home), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        self.settings = {**os.environ, **own, **settings}

    def __enter__(self):
        return self

    def __exit__(self, *details):
        self.stop()

    def start(self):
        with self.log.open("wb") as output:
            self.process = self.begin("serve", "--port=0", stdout=output, stderr=output)
        wait_for(lambda: "Serving." in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def stop(self):
        if self.process and self.process.poll() is None:
            family = self.descendants()
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(60)
            self.process.kill()
            for process in family:
                with suppress(psutil.Error):
                    process.kill()

    def begin(self, *arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE):
        command = [_CURVEWORK, *map(str, arguments)]
        streams = {"stdout": stdout, "stderr": stderr, "text": True}
        return subprocess.Popen(command, cwd=self.home, env=self.settings, **streams)

    def command(self, *arguments):
        """Its exit status, its output and its messages."""
        process = self.begin(*arguments)
        output, messages = process.communicate(timeout=600)
        return process.returncode, output, messages

    def api(self, method, path, **keywords):
        url = (self.workspace.prefect / "served.url").read_text() + path
        password = stored_password(self.workspace)
        keywords.setdefault("auth", password and tuple(password.split(":")))
        return httpx.request(method, url, trust_env=False, timeout=60, **keywords)

    def ask_for(self, job, **parameters):
        """What Prefect's Run button does. It saves the seconds in which `trigger` starts."""
        path = f"/deployments/{self.ledger(job).deployment}/create_flow_run"
        for _ in range(5):  # While its database is busy, as Prefect's own client does.
            reply = self.api("POST", path, json={"parameters": parameters})
            if reply.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                break
            time.sleep(1)
        return reply.raise_for_status().json()["id"]

    def ledger(self, job):
        return Progress(self.workspace, job).entry()

    def job_process(self, job):
        return psutil.Process(wait_for(lambda: self.ledger(job).running).process.pid)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def server_process(self):
        (server,) = (p for p in self.descendants() if "embedded_prefect" in " ".join(p.cmdline()))
        return server
