"""Decides which zone a column's times are in, from its header and from the titles above it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple

from repository.importing.notation.times import known_zones, zone_named
from repository.importing.notation.vocabulary import plain
from repository.importing.problems import UnreadableError

_ZONE = re.compile(
    r"(?i:(?<![a-z])(?:utc|gmt)(?: ?[+-] ?\d\d?(?::?\d\d)?)?(?![a-z])|\b(?:jst|zulu)\b|\b[a-z]+/[a-z_]+\b)"
    r"|(?<![\w:])[+-]\d\d:\d\d|\(Z\)|\bZ$|協定世界時|世界時|日本時間"
    r"|\b(?:[ECMP][SD]T|[CEW]ES?T|A[ECW][SD]T|[BGIK]ST|SGT|HKT|MSK|NZ[SD]T|WIB)\b"
    r"|(?i:\b(?:ship'?s?|london|singapore|pacific|eastern|central|universal|greenwich(?: mean)?) time\b)"
)
_UNIVERSAL = ("zulu", "(z)", "協定世界時", "世界時", "universal time", "greenwich mean time")
_ADVICE = "say which zone its times are in with --zone, such as --zone UTC, --zone Europe/Paris or --zone local"


class _Said(NamedTuple):
    zone: tzinfo | None
    """None means the terminal's own."""
    why: str


def _zones_in(text: str) -> list[str]:
    found = _ZONE.findall(plain(text))
    return [each for each in found if "/" not in each or each.casefold() in known_zones()]


def _zone(said: str, where: str) -> tzinfo | None:
    with suppress(UnreadableError):
        return zone_named("utc" if said.casefold() in _UNIVERSAL else said.replace(" ", ""))
    raise UnreadableError(f"has {said!r} {where}, which may mean several zones; {_ADVICE}")


def is_a_zone(cell: object) -> bool:
    return isinstance(cell, str) and (_zones_in(cell) == [plain(cell)] or cell.casefold() in ("lt", "local"))


def _zone_in_cell(cell: object) -> tzinfo | None:
    """In a column of zones, a bare number is hours ahead of UTC."""
    text = plain(str(cell)).replace("−", "-")
    if re.fullmatch(r"[+-]?(?:\d|1[0-4])(?:\.(?:0+|50?|75))?", text):
        return timezone(timedelta(hours=float(text)))
    return zone_named("utc" if text.casefold() in _UNIVERSAL else text)


def _zone_of_headers(headers: Sequence[str], given: str | None) -> _Said | None:
    """`given` is from `--zone`. It settles a name such as BST, and never overrules one that is clear."""
    for header in headers:
        if said := _zones_in(header):
            try:
                return _Said(_zone(said[0], "where a zone would be"), "the header says so")
            except UnreadableError:
                if given is None:
                    raise
        elif re.search(r"(?i)(?<![a-z])(?:l\.?t|local)(?![a-z])|現地", plain(header)):
            return _Said(None, "the header says so")
    return None


def _zone_of_file(titles: Sequence[str], given: str | None) -> _Said | None:
    if given is not None:
        return _Said(zone_named(given), "--zone")
    for title in titles:
        if said := _zones_in(title):
            # 'Printed 09:00 UTC' says nothing certain of the rows below.
            is_a_stamp = re.search(r"\d:\d\d(?!$)|\d{4} ?(?:UTC|GMT|Z)", title.replace(said[0], "UTC "))
            if (
                len(set(said)) > 1
                or re.search(r"(?i)\b(?:local|not)\b", title)
                or (is_a_stamp and said[0].upper() != "JST")
            ):
                raise UnreadableError(f"gives no zone, but the file says {title!r}; {_ADVICE}")
            return _Said(_zone(said[0], "in a title"), "a title says so")
    return None
