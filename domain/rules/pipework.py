"""Pipework: a berth that has links reaches only those groups."""

from collections.abc import Iterator

from domain.terminal.model import Berth, Terminal

_MOST_LINES = 60


def reaches(berth: Berth, group: str) -> bool:
    return not berth.links or group in berth.links


def links_to_nothing(terminal: Terminal) -> Iterator[str]:
    for berth in terminal.berths:
        yield from (
            f"links {berth.name} to {name}, which has no tank" for name in berth.links if name not in terminal.groups
        )


def line_faults(terminal: Terminal) -> Iterator[str]:
    if (count := sum(berth.lines for berth in terminal.berths)) > _MOST_LINES:
        yield f"has {count} lines at its berths; the limit is {_MOST_LINES}"
    elif len(terminal.lines) < count:
        yield "has a berth that bears the name of another berth's line, such as 'B1 line 2'; rename it"
