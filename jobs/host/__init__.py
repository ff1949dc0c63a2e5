"""What the job takes from its host: settings, logs, the database, cores and a place for compiled code."""

from jobs.host.settings import Settings

__all__ = ["Settings"]
