"""From a snapshot to checked plans. `run.schedule` is the place to start reading."""

from domain.scheduling.request import Request
from domain.scheduling.run import schedule

__all__ = ["Request", "schedule"]
