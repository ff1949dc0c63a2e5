"""The words that all the rest use: the terminal and its orders, its calendar, a plan, and the units."""

from domain.terminal.errors import UllageError
from domain.terminal.model import Terminal
from domain.terminal.plan import DayPlan

__all__ = ["DayPlan", "Terminal", "UllageError"]
