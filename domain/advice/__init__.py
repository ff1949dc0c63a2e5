"""Answers to a scheduler's questions: how much, how late, when, and what to order. Nothing is published.

`trials` plans a supposition and weighs its `harm`, `arithmetic` rules out what room and stock forbid, and `edge` finds
the last value that does no harm. Each question has a module of its own.
"""

from domain.advice.answer import Answer
from domain.advice.latest import latest_start
from domain.advice.orders import cargoes_to_order
from domain.advice.outage import outage_times
from domain.advice.room import largest_cargo
from domain.advice.trials import Trials

__all__ = ["Answer", "Trials", "cargoes_to_order", "largest_cargo", "latest_start", "outage_times"]
