"""Who gets into the embedded servers, and how a server of the user's is asked."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import psutil
import pytest
from starlette.datastructures import Headers

from benchmarks.served import Served, wait_for
from flows.scheduling.access import door_of, door_warnings
from flows.scheduling.config import read_config
from flows.servers.connection import connected, require_access
from flows.servers.doors import is_foreign
from panels.errors import CurveworkError
from panels.workspace import Workspace

JOB = '[jobs.premium]\nstudy = "acm"\npanel = "curve"\n'
OWN, PROXY = "127.0.0.1:4200", "prefect.example.org"


@pytest.mark.parametrize(
    ("host", "origin", "others", "foreign"),
    [
        (OWN, None, {}, False),
        (OWN, f"http://{OWN}", {}, False),
        ("localhost:9000", "http://localhost:9000", {}, False),
        (PROXY, f"https://{PROXY}", {}, False),
        (PROXY, f"https://{PROXY}:8443", {}, False),
        (OWN, f"http://{PROXY}", {"x-forwarded-host": PROXY}, False),
        (OWN, f"https://{PROXY}", {"sec-fetch-site": "same-origin"}, False),
        (OWN, "http://named.example.org", {}, False),
        (OWN, None, {"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, False),
        (OWN, None, {"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"}, True),
        (OWN, "https://example.com", {}, True),
        (OWN, "http://127.0.0.1:8888", {}, True),
        (OWN, "http://127.0.0.1:8888", {"sec-fetch-site": "same-site"}, True),
        (OWN, "null", {}, True),
        ("example.com:4200", "http://example.com:4200", {"sec-fetch-site": "same-origin"}, True),
    ],
)
def test_only_the_servers_own_pages_and_programs_get_in(host, origin, others, foreign):
    headers = Headers({"host": host, **({"origin": origin} if origin else {}), **others})
    assert is_foreign(headers, "GET", 4200, ("http://named.example.org",)) == foreign


def test_a_file_of_the_first_release_has_no_password_and_a_warning(home):
    (home / "curvework.toml").write_text(JOB)
    config = read_config(Workspace(home))
    assert door_of(Workspace(home), config).password is None
    (warning,) = door_warnings(config, ["Prefect", "MLflow"])
    assert re.search("change a job in Prefect.*MLflow.*password = true", warning)


class Cloud(BaseHTTPRequestHandler):
    """Prefect Cloud's documented routes: under a workspace, with a bearer key, and no `/admin`."""

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        known = self.path == "/api/accounts/a/workspaces/w/deployments/filter"
        allowed = self.headers["Authorization"] == "Bearer right"
        self.send_response(404 if not known else 200 if allowed else 401)
        self.end_headers()
        self.wfile.write(b"[]" if known and allowed else b"{}")

    def do_GET(self):
        self.send_error(404)

    def log_message(self, *arguments):
        pass


@pytest.mark.parametrize(
    ("path", "key", "advice"),
    [
        ("/w", "right", None),
        ("/w", "wrong", "Set PREFECT_API_KEY"),
        ("/x", "right", "Check PREFECT_API_URL"),
    ],
)
def test_the_connection_check_asks_only_for_what_prefect_cloud_has(path, key, advice):
    from prefect import settings

    with ThreadingHTTPServer(("127.0.0.1", 0), Cloud) as cloud:
        threading.Thread(target=cloud.serve_forever, args=[0.01], daemon=True).start()
        root = f"http://127.0.0.1:{cloud.server_port}/api"
        api = f"{root}/accounts/a/workspaces{path}"
        with settings.temporary_settings({"api.url": api, "api.key": key, "cloud.api_url": root}):
            try:
                fault = require_access(api)
            except CurveworkError as error:
                fault = str(error)
        cloud.shutdown()
    assert fault is None if advice is None else advice in fault


@pytest.mark.slow
def test_the_temporary_server_of_a_run_always_has_a_password(home):
    with connected(Workspace(home), "run") as connection:
        require_access(connection.api)
        assert httpx.post(f"{connection.api}/flow_runs/filter", trust_env=False).status_code == 401
    assert not (home / "data" / "prefect" / "password").exists()


@pytest.mark.slow
def test_both_pages_of_ui_ask_for_the_password_and_end_with_it(home):
    (home / "curvework.toml").write_text("password = true\n" + JOB)
    with Served(home) as served:
        served.process = served.begin("ui", "--mlflow-port=0", "--prefect-port=0", "--no-browser")
        mlflow, prefect = (served.process.stdout.readline().split()[1] for _ in range(2))
        password = tuple((home / "data/prefect/password").read_text().strip().split(":"))
        for url in (f"{mlflow}/api/2.0/mlflow/experiments/search", f"{prefect}/api/flows/filter"):
            body = {"max_results": 1} if url.startswith(mlflow) else {}
            tries = (
                {},
                {"auth": ("curvework", "guess")},
                {"auth": password},
                {"auth": password, "headers": {"Origin": "http://localhost:8888"}},
            )
            replies = [httpx.post(url, json=body, trust_env=False, **each) for each in tries]
            assert [reply.status_code for reply in replies] == [401, 401, 200, 403]
        family = served.descendants()
        assert not [p for p in family if password[1] in " ".join(p.cmdline())]
        served.process.kill()
        served.process.communicate()

        def is_gone(process):
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE

        assert wait_for(lambda: all(map(is_gone, family)), 60)
