"""Berths are chosen late. Until then a line-up only knows the set that would do, as a bit mask."""

from collections.abc import Iterator, Sequence
from functools import lru_cache


def bits_of(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest


def match(masks: Sequence[int], wishes: Sequence[int] = ()) -> list[int] | None:
    """A different berth for each mask: the wished one, else the lowest, where the others allow it."""
    holder: dict[int, int] = {}

    def place(line: int, tried: set[int]) -> bool:
        berths = list(bits_of(masks[line]))
        for berth in berths:
            if berth not in holder:
                holder[berth] = line
                return True
        for berth in berths:
            if berth not in tried:
                tried.add(berth)
                if place(holder[berth], tried):
                    holder[berth] = line
                    return True
        return False

    for line, wish in enumerate(wishes):
        if wish & masks[line]:
            holder.setdefault(wish, line)
    placed = set(holder.values())
    if not all(place(line, set()) for line in range(len(masks)) if line not in placed):
        return None
    return sorted(holder, key=holder.__getitem__)


@lru_cache(maxsize=50_000)
def _matchable(masks: tuple[int, ...]) -> bool:
    return match(masks) is not None


def matchable(masks: Sequence[int]) -> bool:
    return _matchable(tuple(sorted(masks)))
