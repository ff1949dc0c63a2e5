"""The day under way: the history that plans, reports and readings give, and plans that go on from an instant.

`_replay` makes the history, and is the place to start reading. `_quay` moves it through time.
"""

from domain.under_way._carry_on import carried_on
from domain.under_way._course import after_history, course_of, joined
from domain.under_way._handover import changed_work
from domain.under_way._reckoning import Reckoning, reckon
from domain.under_way._reports import false_places, report_alerts
from domain.under_way._splice import splice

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
