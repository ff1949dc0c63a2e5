"""How the searches get their machine code. Importing this loads none.

The domain touches no file, so a program that wants the code kept safely between runs lends it a `Keeper`.
"""

from domain.planners.machine.entry_points import can_compile, keep_with
from domain.planners.machine.entry_points import give_up_machine_code as give_up_machine_code
from domain.planners.machine.entry_points import machine_code_fault as machine_code_fault
from domain.planners.machine.functions import Keeper
from domain.planners.searches.campaign import compile_all
from domain.planners.searches.campaign import load_what_is_kept as load_what_is_kept

__all__ = ["Keeper", "can_compile", "compile_all", "keep_with"]
