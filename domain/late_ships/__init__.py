"""What late ships would do to a plan: each product's risk, each ship's slack, and the warning that follows."""

from domain.late_ships.forecast import Forecast

__all__ = ["Forecast"]
