"""A published day, and news of it."""

from dataclasses import replace

from domain.scheduling import Request, schedule
from domain.terminal.calendar import ONE_DAY
from domain.terminal.model import Phase, Reading, Report
from domain.terminal.units import KL
from tests.build import DATE, EFFORT, at, hours, kl


def published(snapshot, days=1, method="best"):
    return replace(snapshot, published=tuple(schedule(snapshot, Request(DATE, days, method, EFFORT))))


def gauged(snapshot, name, hour, level, phase=None):
    return replace(snapshot, readings=(*snapshot.readings, Reading(name, at(hour), kl(level), phase and Phase(phase))))


def reported(snapshot, name, hour, landed, berth=None, tank=None, finished=False):
    return replace(snapshot, reports=(*snapshot.reports, Report(name, at(hour), kl(landed), berth, tank, finished)))


def tomorrow(snapshot, days=1):
    return schedule(snapshot, Request(DATE + ONE_DAY, days, "best", EFFORT))[-days]


def replanned(snapshot, hour, method="best"):
    (plan,) = schedule(snapshot, Request(DATE, 1, method, EFFORT, replan_from=at(hour)))
    return plan


def tanks(state):
    return {tank.tank: (tank.level / KL, tank.phase.value) for tank in state.tanks}


def since(state, name):
    return next(hours(tank.since) for tank in state.tanks if tank.tank == name)
