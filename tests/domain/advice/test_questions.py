"""Questions whose answers are worked out on paper, and the promise that an answer does no harm."""

import random
from dataclasses import replace
from datetime import datetime

import pytest

from domain.advice import Trials, cargoes_to_order, largest_cargo, latest_start, outage_times
from domain.advice.arithmetic import most_possible
from domain.orders.what_if import delayed, products_untouched
from domain.scheduling import Request, schedule
from domain.terminal.errors import InputError
from domain.terminal.model import Product
from domain.terminal.units import HOUR, to_instant
from tests.build import DATE, KL, at, delivery, hours, outage, ship, site, tank
from tests.domain.under_way.test_true_news import begin
from tests.seeds import seeded


def jet(tanks, arrivals=(), deliveries=(), minimum=None, berths=(9000,), **more):
    plain = site(berths, tanks, arrivals, deliveries, settle_full=0, settle_empty=0, **more)
    terminal = replace(
        plain.terminal,
        tanks=tuple(replace(each, product="jet") for each in plain.terminal.tanks),
        products=(Product("jet", minimum and minimum * KL),),
        tank_use="as_needed",
    )
    orders = ([replace(each, product="jet") for each in own] for own in (arrivals, deliveries))
    return replace(plain, terminal=terminal, arrivals=tuple(next(orders)), deliveries=tuple(next(orders)))


def trials_of(snapshot, days=3, wait=HOUR):
    return Trials(snapshot, Request(DATE, days, "best", 2000), allowed_wait=wait)


def hour_of(text):
    return hours(to_instant(datetime.fromisoformat(text)))


PAIR = [tank("1A", 4000, "draining", 3000), tank("1B", 4000)]
RACK = [delivery("D", 0, 72, 7200)]
SUPPLIED = jet(PAIR, [ship("A", 10, 14, 6000)], RACK, minimum=1000)


def test_the_largest_cargo_is_the_room_and_arithmetic_proves_it():
    answer = largest_cargo(trials_of(jet([tank("1A", 3000), tank("1B", 2000)])), "jet", at(5), 1000 * KL)
    assert (answer.value, answer.is_proven) == (5000, True)
    assert "With 5,050 kL" in answer.lines[1]
    assert answer.commands[0][2:] == ["2027-03-01T05:00:00+00:00", "2027-03-01T10:00:00+00:00", "5000", "--product=jet"]


def test_the_largest_loading_leaves_the_minimum():
    stocked = jet([tank("1A", 3000, "full"), tank("1B", 2000, "full")], minimum=1500)
    assert largest_cargo(trials_of(stocked), "jet", at(5), 1000 * KL, loads=True).value == 3500


@pytest.mark.parametrize(("wait", "volume"), [(0, 2000), (HOUR, 3000)])
def test_the_next_ship_at_the_berth_limits_a_cargo_by_the_waiting_allowed(wait, volume):
    busy = jet([tank("1A", 9000), tank("1B", 9000)], [ship("A", 7, 12, 5000)])
    answer = largest_cargo(trials_of(busy, wait=wait), "jet", at(5), 1000 * KL)
    assert (answer.value, answer.is_proven, "waits" in answer.lines[1]) == (volume, False, True)


def test_where_no_cargo_fits_there_is_no_answer():
    answer = largest_cargo(trials_of(jet([tank("1A", 3000, "full")])), "jet", at(5), 1000 * KL)
    assert (answer.value, answer.commands, answer.is_proven) == (None, (), True)


def test_a_ship_is_needed_when_the_stock_reaches_its_minimum():
    answer = latest_start(trials_of(SUPPLIED), "MT A")
    assert (hour_of(answer.value), answer.commands) == (20, [["delay", "A", "10h0m"]])
    assert "under its minimum" in answer.lines[1]


def test_a_clash_at_the_berth_does_not_hide_the_later_times():
    ships = [ship("A", 1, 3, 3000), ship("B", 4, 14, 100)]
    clashing = jet([*PAIR, tank("1C", 4000)], ships, [delivery("D", 0, 48, 4800)], minimum=1000)
    assert hour_of(latest_start(trials_of(clashing, 2), "A").value) == 21


def test_a_ship_that_is_not_needed_has_no_latest_start():
    assert latest_start(trials_of(jet(PAIR, [ship("A", 10, 14, 600)])), "A").value is None


def test_a_tank_can_go_out_once_the_rack_has_emptied_it():
    drawn = jet([tank("1A", 4000, "draining", 1000), tank("1B", 9000, "full")], [], RACK)
    answer = outage_times(trials_of(drawn), "1A", 12 * HOUR)
    assert [hour_of(text) for text in answer.value] == [10, 34, 58]
    assert "still holds 1,000 kL" in answer.lines[1]
    assert outage_times(trials_of(drawn), "1B", 12 * HOUR).value is None


def test_the_cargoes_to_order_keep_the_stock_above_its_minimum():
    trials = trials_of(jet([*PAIR, tank("1C", 4000)], [], RACK, minimum=1000))
    answer = cargoes_to_order(trials, 3000 * KL, 1000 * KL)
    assert [(hour_of(each["latest"]), each["least_kl"]) for each in answer.value] == [(20, 2700), (47, 2600)]
    assert all(each["earliest"] < each["latest"] and each["most_kl"] > each["least_kl"] for each in answer.value)
    assert {plan.status for plan in answer.plans} == {"ok"}
    assert cargoes_to_order(trials_of(SUPPLIED)).value == []


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (lambda trials: largest_cargo(trials, "tar", at(5), KL), "it has no tar"),
        (lambda trials: largest_cargo(trials, "jet", at(500), KL), "give --date or --days"),
        (lambda trials: largest_cargo(trials, "jet", at(71), KL), "not even 50 kL"),
        (lambda trials: latest_start(trials, "Z"), "no arrival Z"),
        (lambda trials: outage_times(trials, "B1", HOUR), "no tank B1"),
        (lambda trials: outage_times(trials, "1A", 99 * HOUR), "longer than the time planned"),
    ],
)
def test_a_bad_question_is_named(question, words):
    with pytest.raises(InputError, match=words):
        question(trials_of(SUPPLIED))


def test_a_product_that_a_supposition_does_not_touch_keeps_its_plan():
    tanks = [tank("1A", 3000), tank("2A", 3000), tank("3A", 3000)]
    plain = site([9000, 9000], tanks, [ship("A", 1, 2, 900), ship("B", 6, 8, 900), ship("C", 9, 10, 900)])
    held = tuple(replace(t, product="jet" if t.group == "G3" else "diesel") for t in plain.terminal.tanks)
    ships = tuple(replace(a, product="jet" if a.name == "C" else "diesel") for a in plain.arrivals)
    snapshot = replace(plain, terminal=replace(plain.terminal, tanks=held), arrivals=ships)
    request = Request(DATE, 1, "best", 2000)
    awkward = schedule(replace(snapshot, outages=(outage(3, 24, tank="1A"), outage(0, 3, tank="2A"))), request)
    snapshot = replace(snapshot, published=tuple(awkward))
    supposed = delayed(snapshot, "C", HOUR)
    leaves = products_untouched(snapshot, supposed)
    assert leaves == ("diesel",)
    tanks_of = [
        [row.tank for row in schedule(supposed, replace(request, leaves=own))[0].receipts] for own in ((), leaves)
    ]
    assert tanks_of[0] != tanks_of[1] == ["1A", "2A", "3A"]


@seeded(30)
def test_what_arithmetic_rules_out_does_harm_when_it_is_planned(seed):
    _, snapshot = begin(seed, "paper", seed % 2, seed % 3)
    rng = random.Random(seed)
    trials = Trials(snapshot, Request(snapshot.published[-3].date, 3, "best", 2000), is_fresh=True)
    for order in [each for each in snapshot.arrivals if each.call_start >= trials.start and not each.lapses][:2]:
        volumes = range(order.volume, 40 * order.volume, order.volume // rng.randint(2, 5))

        def suppose(volume, order=order):
            ships = (replace(order, volume=volume) if each == order else each for each in snapshot.arrivals)
            return replace(snapshot, arrivals=tuple(ships))

        count = most_possible(trials, order.product, volumes, suppose)
        assert count > 0
        assert all(trial.does_harm for trial in trials.rough(*map(suppose, volumes[count : count + 1])))


def test_in_a_hurry_an_answer_is_still_within_15_per_cent():
    busy = jet([tank("1A", 90_000)], [ship("A", 6, 12, 5000)], berths=(90_000,))
    trials = Trials(busy, Request(DATE, 3, "best", 2000), allowed_wait=0, seconds=lambda: 99)
    assert 1000 / 1.15 <= largest_cargo(trials, "jet", at(5), 1000 * KL).value <= 1000


def with_a_planner(change):
    """Its trials can land 1,000 kL before A comes. `change` is given each run, and may alter it."""
    busy = jet([tank("1A", 90_000)], [ship("A", 6, 12, 5000)], berths=(90_000,))
    request = Request(DATE, 3, "best", 2000)
    return Trials(busy, request, allowed_wait=0, planner=lambda runs: [schedule(*change(*run)) for run in runs])


def cargo_of(snapshot):
    return sum(each.volume for each in snapshot.arrivals if each.name != "A") // KL


def blocked(snapshot):
    return replace(snapshot, outages=(outage(5, 9, berth="B1"),))


def test_a_way_that_quick_trials_miss_is_found_by_stronger_ones():
    trials = with_a_planner(lambda s, r: (blocked(s) if r.effort < 2000 // 16 and cargo_of(s) > 300 else s, r))
    assert largest_cargo(trials, "jet", at(5), 1000 * KL).value == 1000


def test_an_answer_that_a_run_does_not_bear_out_gives_way_to_one_that_it_does():
    confirmed = []

    def change(snapshot, request):
        is_full = request.effort == 2000
        confirmed.extend([cargo_of(snapshot)] * is_full)
        return blocked(snapshot) if is_full and cargo_of(snapshot) > 900 else snapshot, request

    value = largest_cargo(with_a_planner(change), "jet", at(5), 1000 * KL).value
    assert 900 / 1.15 <= value <= 900
    assert value in confirmed


def test_a_way_that_costs_more_demurrage_counts_only_if_it_is_found_without_a_head_start():
    due = replace(ship("A", 6, 12, 5000), demurrage_per_day=2_400_000, laytime=6 * HOUR)
    busy, starts = jet([tank("1A", 90_000)], [due], berths=(90_000,)), []

    def planner(runs):
        starts.extend({row.arrival for plan in each.published for row in plan.receipts} for each, _ in runs)
        return [schedule(*run) for run in runs]

    def with_cargo(volume, demurrage):
        cargo = replace(ship("N", 5, 5 + volume / 1000, volume), product="jet", laytime=0, demurrage_per_day=demurrage)
        return replace(busy, arrivals=(*busy.arrivals, cargo))

    trials = Trials(busy, Request(DATE, 3, "best", 2000), planner=planner)
    (start,) = trials.rough(with_cargo(500, None))
    starts.clear()
    trials.rough(with_cargo(1000, None), start=start)
    assert starts == [{"A", "N"}]
    trials.rough(with_cargo(1000, 2_400_000), start=start)
    assert starts[1:] == [{"A", "N"}, {"A"}]
