"""Reads a database's URL as psql does. No message repeats any of it, as a password may have spilled anywhere."""

import re
from pathlib import Path
from typing import Any

from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import make_url
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg
from sqlalchemy.exc import ArgumentError

from domain.terminal.errors import StorageError

_URL = re.compile(r"(?s)postgres(?:ql)?(?P<driver>\+psycopg)?://(?P<login>[^@/]*@)?(?P<place>[^?]*)(?P<query>.*)")
_MALFORMED = (
    "ULLAGE_DATABASE_URL is not of the form postgresql://user:password@host:port/database, "
    "with any special character in the password percent-encoded."
)


def connection_options(url: str) -> dict[str, Any]:
    parts = _URL.fullmatch(url)
    # An unescaped @ or / in a password puts its tail where the host or the name belongs.
    if parts and ("@" in parts["place"] or (parts["login"] and "/" not in parts["place"] and "@" in parts["query"])):
        raise StorageError(_MALFORMED)
    try:
        if parts and (parts["driver"] or len(re.findall(r"[?&]host=", parts["query"])) > 1):
            options = dict(PGDialect_psycopg().create_connect_args(make_url(url))[1])  # type: ignore[no-untyped-call]
            options = conninfo_to_dict(make_conninfo(**options))
        else:
            options = _with_spaces(conninfo_to_dict(url))
    except (ArgumentError, ProgrammingError, ValueError):
        raise StorageError(_MALFORMED) from None
    if not re.fullmatch(r"[0-9, ]*", str(options.get("port", ""))):
        raise StorageError(f"The port must be a number. {_MALFORMED}")
    return options


def _with_spaces(options: dict[str, Any]) -> dict[str, Any]:
    """SQLAlchemy writes a space as +. That is taken only where libpq's reading could not work."""
    if (host := options.get("host", "")).startswith("/") and "+" in host and not Path(host).exists():
        options["host"] = host.replace("+", " ")
    if "-c+" in options.get("options", ""):
        options["options"] = options["options"].replace("+", " ")
    return options
