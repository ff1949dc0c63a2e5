"""The method `paper`: the published `heuristic`, and our `repair` of a day that it does not fit."""

# All the heuristic's names were released at this path.
from domain.planners.paper.heuristic import *  # noqa: F403
from domain.planners.paper.heuristic import assign

__all__ = ["assign"]
