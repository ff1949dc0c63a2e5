"""The searches that run on the kernel. They know no rule of the terminal: they ask the kernel what a ship may do.

`_annealer`, `_beam` and `_exhaustive` are the three searches. Each takes an `Arena` and gives a `Plan`. `Campaign` runs
the first two in turn, by the recipes in `_recipes`.
"""

from domain.planners._searches._arena import RISK_AHEAD, Arena, Plan, Route
from domain.planners._searches._campaign import MANY_SHIPS_A_DAY, Campaign, compile_all
from domain.planners._searches._exhaustive import exhaust
from domain.planners._searches._shift import Shift, work_sheet
from domain.planners._searches._wishes import Step

__all__ = [
    "MANY_SHIPS_A_DAY",
    "RISK_AHEAD",
    "Arena",
    "Campaign",
    "Plan",
    "Route",
    "Shift",
    "Step",
    "compile_all",
    "exhaust",
    "work_sheet",
]
