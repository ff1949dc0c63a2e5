"""Single days: the paper's experiment, speed beside CP-SAT, and how little a rerun moves."""

from dataclasses import replace
from statistics import median

from domain.orders.what_if import delayed
from domain.planners.best.incumbent import cost_of
from domain.scheduling import Request, schedule
from domain.scheduling.planning import plan_days
from domain.terminal.model import Pin
from domain.terminal.units import HOUR, MINUTE
from tests import oracle
from tests.benchmarks import baselines, chart, generator
from tests.benchmarks.measure import SEED, table, timed
from tests.postgres import snapshot_of

PEER_SECONDS = 20


def _peer(case):
    try:
        found = oracle.solve(case.days[0], case.opening, seconds=PEER_SECONDS)
    except TimeoutError:
        return "unknown"
    return found and found[0]


def paper_experiment():
    cases = {cell: generator.paper_day(SEED, *cell) for cell in generator.paper_cells()}
    _, cold = timed(lambda: [plan_days(case.days, case.opening, "best") for case in cases.values()])
    runs = {"paper": {}, "best": {}, "peer": {}}
    for cell, case in cases.items():
        for method in ("paper", "best"):
            runs[method][cell] = timed(lambda case=case, method=method: plan_days(case.days, case.opening, method)[0])
        runs["peer"][cell] = timed(lambda case=case: _peer(case))
    plans = {method: {cell: plan for cell, (plan, _) in runs[method].items()} for method in ("paper", "best")}
    no_change = {
        "Baseline: most room": {cell for cell, case in cases.items() if baselines.most_room(case)},
        "Baseline: j-th most room": {cell for cell, case in cases.items() if baselines.room_by_class(case)},
        "Paper's heuristic": {cell for cell, case in cases.items() if baselines.heuristic(case)},
        "paper (with our repair)": {cell for cell, plan in plans["paper"].items() if not any(cost_of([plan]))},
        "best": {cell for cell, plan in plans["best"].items() if not any(cost_of([plan]))},
    }
    table(("Method", "Days with no change and no wait"), [(name, len(cells)) for name, cells in no_change.items()])
    chart.draw(no_change)
    rows = []
    for method, name in (("paper", "`paper`"), ("best", "`best`"), ("peer", "CP-SAT, 2 workers")):
        seconds = [spent for _, spent in runs[method].values()]
        figures = ["", "", "", ""]
        if method in plans:
            days = list(plans[method].values())
            on_time = [plan for plan in days if not plan.wait]
            proven = sum(plan.changes == plan.lower_bound for plan in on_time)
            figures = [len(on_time), proven, sum(plan.changes for plan in on_time), cost_of(days).wait // MINUTE]
        rows.append((name, *figures, f"{median(seconds) * 1000:.1f}", f"{max(seconds):.2f}", f"{sum(seconds):.2f}"))
    table(("Method", "On time", "Proven", "Their changes", "Wait min", "Median ms", "Worst s", "Total s"), rows)
    answers = {cell: answer for cell, (answer, _) in runs["peer"].items() if answer != "unknown"}
    agree = sum(
        answer == (None if plans["best"][cell].wait else plans["best"][cell].changes)
        for cell, answer in answers.items()
    )
    peer, best = (sum(spent for _, spent in runs[method].values()) for method in ("peer", "best"))
    print(f"CP-SAT settled {len(answers)} days within {PEER_SECONDS} s each, and agrees with best on {agree}.")
    print(f"best takes 1/{peer / best:.0f} of its time.")
    print(f"Its first pass, in which the process loads the compiled search, took {cold:.2f} s: 1/{peer / cold:.0f}.")


def _places(plan, but):
    return {(r.arrival, r.berth, r.group) for r in plan.receipts if r.arrival != but}


def rerun_stability(snapshots):
    """Puts each ship in turn an hour back, where it then still ends within the day."""
    request = Request(generator.FIRST, 1)
    reruns = others = free = free_and_kept = 0
    moved = {"with": 0, "without": 0}
    for snapshot in snapshots:
        (before,) = schedule(snapshot, request)
        for ship in (ship for ship in snapshot.arrivals if ship.end + HOUR <= before.end):
            late, old = delayed(snapshot, ship.name, HOUR), _places(before, ship.name)
            (near,), (afresh,) = schedule(replace(late, published=(before,)), request), schedule(late, request)
            for key, plan in (("with", near), ("without", afresh)):
                moved[key] += len({arrival for arrival, *_ in old ^ _places(plan, ship.name)})
            reruns, others = reruns + 1, others + len(snapshot.arrivals) - 1
            # Pinning the others shows whether leaving them alone costs anything.
            if len(old) == len(snapshot.arrivals) - 1:
                pinned = schedule(replace(late, pins=tuple(Pin(*place) for place in sorted(old))), request)
                if cost_of(pinned) <= cost_of([near]):
                    free, free_and_kept = free + 1, free_and_kept + (old == _places(near, ship.name))
    table(
        (
            "Reruns",
            "Other ships",
            "Moved",
            "Moved if planned afresh",
            "Reruns where staying is free",
            "Of those, all stayed",
        ),
        [(reruns, others, moved["with"], moved["without"], free, free_and_kept)],
    )


def stability():
    rerun_stability(snapshot_of(generator.paper_day(SEED, *cell)) for cell in generator.paper_cells())
