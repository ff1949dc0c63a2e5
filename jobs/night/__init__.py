"""A run from lock to publication, and the scheduler that starts one when it is due."""

from jobs.night.run import Runner

__all__ = ["Runner"]
