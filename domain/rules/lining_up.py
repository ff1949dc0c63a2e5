"""Lining up takes time, unless the last receipt on the berth and the last on the group are the same one."""

from collections.abc import Sequence

from domain.terminal.model import Day, Use
from domain.terminal.units import Instant


def lined_up_at(day: Day, recent: Sequence[Use], berth: str, group: str, is_change: bool) -> Instant:
    """`berth` names one of its lines. In a day that is under way, no lining up has begun before the plan does."""
    if not day.terminal.change_time:
        return 0
    last = max(
        (use for use in recent if use.line_name == berth or use.group == group), key=lambda use: use.end, default=None
    )
    idle_from = last.end if last and (last.line_name, last.group) != (berth, group) else None
    if is_change and day.is_under_way:
        idle_from = max(idle_from or 0, day.start)
    return 0 if idle_from is None else idle_from + day.terminal.change_time


def steps_due(day: Day, flow_starts: Instant) -> Instant:
    return max(day.start, flow_starts - day.terminal.change_time)
