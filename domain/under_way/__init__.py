"""The day under way: the history that plans, reports and readings give, and plans that go on from an instant.

`replay` makes the history, and is the place to start reading. `quay` moves it through time.
"""

from domain.under_way.carry_on import carried_on
from domain.under_way.course import after_history, course_of, joined
from domain.under_way.handover import changed_work
from domain.under_way.reckoning import Reckoning, reckon
from domain.under_way.reports import false_places, report_alerts
from domain.under_way.splicing import splice

__all__ = [
    "Reckoning",
    "after_history",
    "carried_on",
    "changed_work",
    "course_of",
    "false_places",
    "joined",
    "reckon",
    "report_alerts",
    "splice",
]
