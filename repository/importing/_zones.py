"""Decides which zone a column's times are in, from its header and from the titles above it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import tzinfo

from repository.importing.problems import UnreadableError
from repository.importing.times import known_zones, zone_named
from repository.importing.vocabulary import plain

_ZONE = re.compile(
    r"(?i:(?<![a-z])(?:utc|gmt)(?: ?[+-] ?\d\d?(?::?\d\d)?)?(?![a-z])|\b(?:jst|zulu)\b|\b[a-z]+/[a-z_]+\b)"
    r"|(?<![\w:])[+-]\d\d:\d\d|\(Z\)|\bZ$|協定世界時|世界時|日本時間"
    r"|\b(?:[ECMP][SD]T|[CEW]ES?T|A[ECW][SD]T|[BGIK]ST|SGT|HKT|MSK|NZ[SD]T|WIB)\b"
    r"|(?i:\b(?:ship'?s?|london|singapore|pacific|eastern|central|universal|greenwich(?: mean)?) time\b)"
)
_UNIVERSAL = ("zulu", "(z)", "協定世界時", "世界時", "universal time", "greenwich mean time")
_ADVICE = "say which zone its times are in with --zone, such as --zone UTC, --zone Europe/Paris or --zone local"


def _zones_in(text: str) -> list[str]:
    found = _ZONE.findall(plain(text))
    return [each for each in found if "/" not in each or each.casefold() in known_zones()]


def _zone(said: str, where: str) -> tzinfo | None:
    with suppress(UnreadableError):
        return zone_named("utc" if said.casefold() in _UNIVERSAL else said.replace(" ", ""))
    raise UnreadableError(f"has {said!r} {where}, which may mean several zones; {_ADVICE}")


def is_a_zone(cell: object) -> bool:
    return isinstance(cell, str) and (_zones_in(cell) == [plain(cell)] or cell.casefold() in ("lt", "local"))


def zone_of_column(headers: Sequence[str], titles: Sequence[str], given: str | None) -> tzinfo | None:
    """None means the terminal's own. `given` is from `--zone`, and settles all that is in doubt."""
    if given is not None:
        return zone_named(given)
    for header in headers:
        if said := _zones_in(header):
            return _zone(said[0], "where a zone would be")
        if re.search(r"(?i)\b(?:lt|local)\b|現地", header):
            return None
    for title in titles:
        if said := _zones_in(title):
            # 'Printed 09:00 UTC' says nothing certain of the rows below.
            is_a_stamp = re.search(r"\d:\d\d(?!$)|\d{4} ?(?:UTC|GMT|Z)", title.replace(said[0], "UTC "))
            if (
                len(set(said)) > 1
                or re.search(r"(?i)\b(?:local|not)\b", title)
                or (is_a_stamp and said[0].upper() != "JST")
            ):
                raise UnreadableError(f"gives no zone, but {title!r} stands above it; {_ADVICE}")
            return _zone(said[0], "in a title above it")
    return None
