"""Where the modules of earlier releases are now, for `domain.old_paths.OldPaths`."""

MOVED = {
    "server": "database documents embedded postmaster schema tables",
    "published": "log_book plans prune publish runs stale_watch",
    "orders": "cautions entries facility inputs importing.store",
    "importing.formats": "importing.cell_formats importing.encoding importing.files importing.grids "
    "importing.plain_workbooks importing.workbooks",
    "importing.notation": "importing.numbers importing.times importing.vocabulary",
    "importing.layout": "importing.headers",
    "importing.contents": "importing.cells importing.records importing.ship_plan",
}
