import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest

from tests.build import ship, site, tank

RUN = ("run", "--date", "2027-03-01", "--days", "1")


@pytest.fixture
def hook(db, monkeypatch):
    released = Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            listener.heard.append(body | {"login": self.headers["Authorization"]})
            if listener.answer == "silence":
                released.wait()
            elif listener.answer != "hang up":
                self.send_response(listener.answer)
                self.end_headers()

        def log_message(self, *_):
            pass

    db.load(site([4000], [tank("1A", 9000)], [ship("S", 1, 2, 1000)]))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        listener.heard, listener.answer = [], 204
        Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("ULLAGE_WEBHOOK_URL", f"http://me:s3cret@127.0.0.1:{listener.server_port}/s3cret")
        monkeypatch.setenv("no_proxy", "*")
        yield listener
        released.set()
        listener.shutdown()


def test_it_is_called_on_attention_and_on_failure_only(db, ullage, hook):
    ullage(*RUN)
    assert hook.heard == []
    db.sql("UPDATE arrival SET volume_kl = 5000")
    ullage(*RUN)
    ullage(*RUN)
    db.sql("DELETE FROM tank_state")
    ullage(*RUN)
    attention, failed = hook.heard
    assert (attention["event"], attention["alerts"][0]["code"], attention["run_id"]) == (
        "attention",
        "arrival_rejected",
        2,
    )
    assert (failed["event"], failed["login"]) == ("failed", "Basic bWU6czNjcmV0")
    assert "tank 1A" in failed["text"]


@pytest.mark.parametrize("answer", [500, "hang up", "silence"])
def test_its_own_failure_never_fails_a_run_or_shows_the_url(db, ullage, hook, monkeypatch, answer):
    hook.answer = answer
    monkeypatch.setenv("ULLAGE_WEBHOOK_TIMEOUT_SECONDS", "0.5")
    db.sql("UPDATE arrival SET volume_kl = 5000")
    ran = ullage(*RUN)
    assert (ran.code, db.one("SELECT outcome FROM run_log")) == (0, "published")
    assert ("webhook_failed" in ran.err, "s3cret" in ran.err) == (True, False)
