"""Port calls: the parcels of one ship, the order in which they are due, and the demurrage that the ship costs."""

from domain.rules.calls.demurrage import charge, charter_of
from domain.rules.calls.parcels import call_faults, comes_after, moored, with_calls
from domain.rules.calls.twice import entered_twice

__all__ = ["call_faults", "charge", "charter_of", "comes_after", "entered_twice", "moored", "with_calls"]
