"""Turnaround: a berth takes no other ship until that long after a ship's last flow."""

from collections.abc import Sequence

from domain.terminal.model import Berth, Use
from domain.terminal.units import Instant


def turned_round_at(berth: Berth, recent: Sequence[Use]) -> Instant:
    return max((use.end + berth.turnaround for use in recent if use.berth == berth.name), default=0)
