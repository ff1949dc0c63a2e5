"""Shortfall against changes for several values of `change_worth_kl`, on terminals that are worked by their plans."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import mean, stdev

from domain.planners.machine_code import compile_all
from domain.rules import equally_likely_delays
from domain.terminal.units import KL, MINUTE
from tests.benchmarks import chart, lived
from tests.benchmarks.measure import SEED, table

WORTHS = (None, 400, 100, 25, 6)
DAYS = 14
DRAWS = [(f"{SEED}{letter}", size, load) for letter in "abcd" for size, load in ((4, 13), (6, 18))]


def _fortnight(draw, worth, live):
    snapshot = lived.fortnight(*draw)
    site = replace(snapshot.terminal, change_worth=worth and worth * KL)
    delays = equally_likely_delays(site, 100)
    terminal = lived.Terminal(replace(snapshot, terminal=site), draw, live, delays=delays)
    tally, nights = terminal.work(DAYS), list(terminal.nights.values())[:DAYS]
    # Oil settles for a day, so a ship that is late on the first day mostly starves the third.
    tally["expected"] = sum(risk.expected_short for plans in nights for risk in plans[2].risks)
    tally["changes"] = sum(plan.changes for plan in terminal.known.published[:DAYS])
    return tally


def trade_off():
    compile_all()
    rows, points = [], {}
    settings = (25, True), *((worth, False) for worth in WORTHS)
    with ProcessPoolExecutor() as pool:
        worked = {each: [pool.submit(_fortnight, draw, *each) for draw in DRAWS] for each in settings}
    for worth, live in sorted(settings, key=lambda each: each[1]):
        tallies = [future.result() for future in worked[worth, live]]
        total, shorts = sum(tallies, Counter()), [tally["short"] / KL for tally in tallies]
        changes, expected = total["changes"] / len(DRAWS), total["expected"] / KL / len(DRAWS)
        real = f"{mean(shorts):,.0f} ± {stdev(shorts) / len(DRAWS) ** 0.5:,.0f}"
        wait, failed = total["wait"] // MINUTE // len(DRAWS), f"{total['failed']} of {total['runs']}"
        rows.append(
            (
                worth or "not set",
                "live" if live else "nightly",
                f"{changes:.1f}",
                "" if live else f"{expected:,.0f}",
                real,
                wait,
                failed,
            )
        )
        if not live:
            points[f"{worth} kL" if worth else "not set"] = changes, expected
    table(("`change_worth_kl`", "Shift", "Changes", "Forecast short kL", "Short kL", "Wait min", "Failed runs"), rows)
    chart.draw_trade_off(points)
