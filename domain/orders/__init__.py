"""All that a run is planned on, as one snapshot, and the edits that a what-if makes to it."""

from domain.orders.snapshot import Snapshot

__all__ = ["Snapshot"]
