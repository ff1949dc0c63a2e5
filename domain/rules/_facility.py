"""What makes a facility impossible under the optional rules."""

from domain.model import Terminal
from domain.rules._pipework import links_to_nothing
from domain.rules._products import mixed_groups
from domain.rules._topping import marks_out_of_range


def facility_faults(terminal: Terminal) -> list[str]:
    """Each reads on from the terminal's name."""
    return [*mixed_groups(terminal), *links_to_nothing(terminal), *marks_out_of_range(terminal)]
