"""The optional rules, as the planners keep them: a module for each. The checker states them again for itself.

`_access` gathers those that say where a ship may go, and `_timing` those that say from when.
"""

from domain.rules._access import berths_open_to, groups_open_to, refusal, why_no_berth, why_no_group
from domain.rules._berthing import closed_spans
from domain.rules._facility import facility_faults
from domain.rules._laboratory import held_spans
from domain.rules._lateness import equally_likely_delays
from domain.rules._lining_up import steps_due
from domain.rules._pipework import reaches
from domain.rules._refilling import may_be_refilled
from domain.rules._texts import rule_texts
from domain.rules._timing import Timing
from domain.rules._topping import is_topped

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
