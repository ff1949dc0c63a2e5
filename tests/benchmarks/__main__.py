"""`make bench`, or `make bench ARGS="days months"` for some. Prints the tables of docs/benchmarks.md."""

import gc
import os
import platform
import sys

from jobs.host.logs import configure_logging
from jobs.host.settings import Settings
from tests.benchmarks import days, feed, history, horizons, known, late_ships, loading, questions

BENCHMARKS = {
    "days": days.paper_experiment,
    "stability": days.stability,
    "months": horizons.months,
    "rough": horizons.rough,
    "tight": known.tight,
    "rules": known.rules,
    "products": known.product_terminals,
    "questions": questions.answers,
    "fresh": known.fresh,
    "stages": known.stages,
    "large": known.large,
    "late": late_ships.trade_off,
    "scale": horizons.scale,
    "process": horizons.one_run,
    "cores": horizons.cores,
    "feed": feed.a_week_of_samples,
    "history": history.ten_years,
    "import": loading.import_speed,
}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(BENCHMARKS)}.")
configure_logging(Settings(), "error")
# As the `ullage` command does.
gc.freeze()
gc.set_threshold(50_000)
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n## {name}\n", flush=True)
    BENCHMARKS[name]()
