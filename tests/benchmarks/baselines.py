"""The two methods that section 5 of the paper compares its own with. Both take ships in time order."""

from domain.planners.paper import heuristic as paper
from domain.planners.prover.board import NO_GROUP, Board


def _in_time_order(case, rank_of):
    board = Board(case.days[0])
    work = paper.initialise(board, board.root(case.opening))
    classes = sorted({berth.max_cargo for berth in case.terminal.berths}, reverse=True)
    for number, ship in enumerate(work.ships):
        roomiest = sorted(paper.candidate_groups(work, number), key=lambda group: -work.room[group][number])
        rank = min(rank_of(classes.index(ship.size_class)), len(roomiest) - 1)
        paper.place(work, number, roomiest[rank] if roomiest else NO_GROUP)
    return work.fits


def most_room(case):
    """Whether it finds a plan with no change."""
    return _in_time_order(case, lambda size_class: 0)


def room_by_class(case):
    """A ship of the j-th class takes the group with the j-th most room."""
    return _in_time_order(case, lambda size_class: size_class)


def heuristic(case):
    board = Board(case.days[0])
    return paper.assign(board, board.root(case.opening)).fits
