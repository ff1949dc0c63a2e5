"""Tells another system of a failure, or of a plan that needs attention. Its own failure is only logged."""

import json
from base64 import b64encode
from collections.abc import Mapping
from importlib.metadata import version
from threading import Thread
from urllib.parse import unquote, urlsplit

import structlog

from jobs.host.settings import Settings

log = structlog.get_logger(__name__)


def send(settings: Settings, event: str, text: str, details: Mapping[str, object]) -> None:
    if settings.webhook_url is None:
        return
    url, timeout = settings.webhook_url.get_secret_value(), settings.webhook_timeout_seconds
    body = json.dumps({"event": event, "text": text, **details}).encode()
    problems: list[str | None] = []
    # A thread bounds the whole exchange; a socket's time-out bounds only each read.
    thread = Thread(target=lambda: problems.append(_post(url, body, timeout)), daemon=True)
    thread.start()
    thread.join(timeout)
    if problem := problems[0] if problems else "no answer in time":
        log.warning("webhook_failed", problem=problem)


def _post(url: str, body: bytes, timeout: float) -> str | None:
    """What went wrong, in words that never hold the URL: it is often the secret."""
    from urllib.error import HTTPError
    from urllib.request import HTTPRedirectHandler, Request, build_opener

    class StaysPut(HTTPRedirectHandler):
        """Followed, a redirect would turn the POST into an empty GET, or hand the plan to another host."""

        def redirect_request(self, *_: object) -> None:
            return None

    try:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https"):
            return "the URL is not http or https"
        request = Request(parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl(), body)
        request.add_header("Content-Type", "application/json")
        request.add_header("User-Agent", f"ullage/{version('ullage')}")
        if parts.username:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            request.add_unredirected_header("Authorization", f"Basic {b64encode(login.encode()).decode()}")
        with build_opener(StaysPut).open(request, timeout=timeout):
            return None
    except HTTPError as error:
        return f"HTTP {error.code}" + ", a redirect; set the URL that it leads to" * (300 <= error.code < 400)
    except Exception as error:
        return type(error).__name__
