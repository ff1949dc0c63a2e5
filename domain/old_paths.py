"""Where the modules of earlier releases are now. Importing an old path gives the very module of the new one."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

MOVED = {
    "terminal": "calendar errors model plan units",
    "rules": "assemble calls cycle dispatch projection restrictions stock valves",
    "orders": "names nights snapshot what_if",
    "remarks": "alerts comparison facts misfits reasons switches",
    "planners.prover": "planners.berths planners.board planners.bounds planners.exact planners.moves planners.ullage",
    "planners.paper": "planners.repair",
    "planners.best": "planners.relabel",
    "gauges": "gauging",
    "under_way": "opening slips",
    "scheduling": "planning",
    "released": "planners.alone planners.beam planners.outlook planners.waiting",
}
RENAMED = {"checker.history": "checker.replay", "flow": "rules.rates", "schedule": "scheduling.run"}


class OldPaths(MetaPathFinder, Loader):
    """Those of one top folder. `moved` lists, by their new package, the modules that kept their names."""

    def __init__(self, top: str, moved: Mapping[str, str], renamed: Mapping[str, str]) -> None:
        paths = {old: f"{to}.{old.rpartition('.')[2]}" for to, olds in moved.items() for old in olds.split()}
        self._new = {f"{top}.{old}": f"{top}.{new}" for old, new in {**paths, **renamed}.items()}

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self._new else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new[module.__name__])

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        return compile(f"import runpy; runpy.run_module({self._new[name]!r}, run_name='__main__')", name, "exec")
