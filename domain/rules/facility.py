"""What makes a facility impossible under the optional rules."""

from domain.rules.pipework import line_faults, links_to_nothing
from domain.rules.products import mixed_groups
from domain.rules.refilling import refill_marks_out_of_range
from domain.rules.topping import marks_out_of_range
from domain.terminal.model import Terminal


def facility_faults(terminal: Terminal) -> list[str]:
    """Each reads on from the terminal's name."""
    checks = mixed_groups, links_to_nothing, line_faults, marks_out_of_range, refill_marks_out_of_range
    return [fault for check in checks for fault in check(terminal)]
