"""The one door through which the searches meet the rules that set one berth or group apart from another."""

from collections.abc import Mapping

from domain.rules import Timing, reaches
from domain.terminal.model import Day, Use
from domain.terminal.units import NEVER, Instant

_Recent = tuple[Use, ...]


class Gates:
    """Berths are bits, and groups are indices."""

    def __init__(self, day: Day, berth_bit: Mapping[str, int]) -> None:
        self.timing, self._groups = Timing(day), day.terminal.groups
        bound = [berth for berth in day.terminal.berths if berth.links or berth.name in self.timing.berths]
        self._bound = {berth_bit[berth.name]: berth for berth in bound}
        self.berths = sum(self._bound)
        """Those that a rule binds. Each is unlike the others, so a search must choose it at once."""

    def ready_at(
        self, recent: _Recent, now: Instant, berths: int, group: int, is_change: bool, is_new: bool
    ) -> Instant:
        """No later than now, if a ship may flow now. `is_new` says that it has no berth yet."""
        if (berth := self._bound.get(berths)) is None:
            return 0
        if not reaches(berth, self._groups[group]):
            return NEVER
        return self.timing.ready_at(recent, now, berth.name, self._groups[group], is_change, is_new)

    def after(self, recent: _Recent, now: Instant, berths: int, group: int, end: Instant) -> _Recent:
        """With a flow that begins now."""
        if (berth := self._bound.get(berths)) is None:
            return recent
        return self.timing.remembered((*recent, Use(berth.name, self._groups[group], end)), now)
