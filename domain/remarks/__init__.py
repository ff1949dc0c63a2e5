"""What a plan tells a person: why a ship waits or a berth is re-lined, the alerts, and how two plans differ."""

from domain.remarks.alerts import annotate

__all__ = ["annotate"]
