"""Pipework: a berth that has links reaches only those groups."""

from collections.abc import Iterator

from domain.model import Berth, Terminal


def reaches(berth: Berth, group: str) -> bool:
    return not berth.links or group in berth.links


def links_to_nothing(terminal: Terminal) -> Iterator[str]:
    for berth in terminal.berths:
        yield from (
            f"links {berth.name} to {name}, which has no tank" for name in berth.links if name not in terminal.groups
        )
