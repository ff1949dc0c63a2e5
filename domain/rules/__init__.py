"""The reference: the terminal's rules, as they turn a planner's receipts into a plan. `assemble` does that.

`access` says where a ship may go at all, `timing` from when, and `clearance` whether it may flow now.
"""

from domain.rules.access import berths_open_to, groups_open_to, reaches, refusal, why_no_berth, why_no_group
from domain.rules.berthing import closed_spans
from domain.rules.cycle import is_topped, may_be_refilled
from domain.rules.facility import facility_faults
from domain.rules.lateness import equally_likely_delays
from domain.rules.restrictions import held_spans
from domain.rules.texts import rule_texts
from domain.rules.timing import Timing
from domain.rules.valves import steps_due

__all__ = [
    "Timing",
    "berths_open_to",
    "closed_spans",
    "equally_likely_delays",
    "facility_faults",
    "groups_open_to",
    "held_spans",
    "is_topped",
    "may_be_refilled",
    "reaches",
    "refusal",
    "rule_texts",
    "steps_due",
    "why_no_berth",
    "why_no_group",
]
