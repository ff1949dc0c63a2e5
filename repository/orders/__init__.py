"""What people and other systems write: the input tables, read as a snapshot or edited by a command."""

from repository.orders.inputs import read_snapshot

__all__ = ["read_snapshot"]
