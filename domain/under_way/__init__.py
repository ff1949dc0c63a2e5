"""The day under way: the history that plans, reports and readings give, and plans that go on from an instant.

`replay` makes the history, and is the place to start reading. `quay` moves it through time.

`domain/gauges/` reads each tank's samples by themselves. `domain/under_way/` then works through time with the
reference's tank cycle, dispatch and valve steps: by what those samples show where there are any, and by the published
plans elsewhere. Where a ship is not as a report says, it goes back to that ship's last mark and bends it.

- Watch, move: A time that a gauge shows without a break, and a rise or a fall in it. The lookout works the moves into
  the history, and names their ships. (`gauges/series.py`, `watching.py`, `lookout.py`)
- Leg: The instructions in force between two replans. A replanned date stores its earlier legs, as its rows show what
  happened instead. (`legs.py`)
- Mark: How far a ship had come at an instant: by a report, by its tanks' gauges, or because another ship took its
  place. (`marks.py`, `rounds.py`)
- Bend: When a ship pumped between two marks, if not as planned. (`bends.py`, `hearing.py`)
- Doubt: A bound on the one history: how much more a tank may hold, or how much later it may have become full.
  (`doubts.py`, `bounding.py`)
- Stray: A ship with no report, whose oil the gauges find off its plan. It is moved on from there, and its past is not
  worked again. (`strays.py`)
- Hold: An outage that keeps a tank in doubt out of the plan. The planners know no other form of doubt. (`safe_side.py`)
- Withdrawn order: One that a plan has worked and the tables no longer have. It is put back for the history alone.
  (`withdrawn.py`)
- Course: The levels and landed volumes that a plan expects. (`course.py`)

The same mechanism, with no news, carries the published plan on from a new opening state, for the search to start from.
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
