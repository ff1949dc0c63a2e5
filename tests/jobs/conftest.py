import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest


@pytest.fixture
def listener(monkeypatch):
    """Stands in for the system that the webhook calls. `heard` has what it was sent."""
    released = Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            listener.heard.append(body | {"login": self.headers["Authorization"]})
            listener.agent = self.headers["User-Agent"]
            if listener.answer == "silence":
                released.wait()
            elif listener.answer != "hang up":
                self.send_response(listener.answer)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        listener.heard, listener.answer = [], 204
        Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("ULLAGE_WEBHOOK_URL", f"http://me:s3cret@127.0.0.1:{listener.server_port}/s3cret")
        monkeypatch.setenv("no_proxy", "*")
        yield listener
        released.set()
        listener.shutdown()
