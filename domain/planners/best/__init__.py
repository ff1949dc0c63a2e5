"""The method `best`: the paper's plan, improved by the `stages` in turn."""

from domain.planners.best.incumbent import Cost, cost_of
from domain.planners.best.planner import BestPlanner
from domain.planners.best.undertaking import PLAIN_EFFORT

__all__ = ["PLAIN_EFFORT", "BestPlanner", "Cost", "cost_of"]
