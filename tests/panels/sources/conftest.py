import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class Publisher(ThreadingHTTPServer):
    """Serves `replies` in turn, and the last one from then on.

    A reply is a body, a status, or a function that is given the request's handler.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.replies, self.requests, self.closing = [], [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/data"

    def handle_error(self, request, client_address):
        """A client that has had enough hangs up."""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        replies, requests = self.server.replies, self.server.requests
        reply = replies[min(len(requests), len(replies) - 1)]
        requests.append(self.path)
        if callable(reply):
            reply(self)
        elif isinstance(reply, int):
            self.answer(b"", reply)
        else:
            self.answer(reply, **{"Content-Length": len(reply)})

    def answer(self, body, status=200, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def publisher(monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    monkeypatch.setattr("panels.sources.download._FIRST_PAUSE", 0.001)
    with Publisher() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
