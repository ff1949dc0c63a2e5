"""The work order: all that the shift does in a day, in the order in which it is done. Pages only present it.

`runs` finds when each movement flows, `steps` which steps that takes, and `wording` says each of them.
"""

from domain.work_order.revisions import differences
from domain.work_order.steps import work_order

__all__ = ["differences", "work_order"]
