"""One class's rules, resolved against an area into arrays."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .. import _limits
from .._errors import InputError, located
from .area import BASE, Area
from .fields import State
from .searchers import Move, Searchers

FROM_BASE = -1


def state_mask(area: Area, states: Iterable[State] | None) -> np.ndarray:
    mask = np.full(len(area), states is None)
    mask[[area.index(state) for state in states or ()]] = True
    return mask


def period_mask(horizon: int, periods: Iterable[int] | None) -> np.ndarray:
    mask = np.full(horizon, periods is None)
    for period in periods or ():
        if period > horizon:
            raise InputError(f"period {period} is past the horizon, {horizon}")
        mask[period - 1] = True
    return mask


class Rules:
    """A table of moves, sorted by `origin`, with the entries first as moves from the base.

    `exit_transit` is each state's periods from home, or -1 where there is no exit.
    """

    def __init__(self, searchers: Searchers, area: Area, horizon: int) -> None:
        self.searchers, self.horizon = searchers, horizon
        self.launch = searchers.launch or (1, horizon)
        if self.launch[0] > self.launch[1]:
            raise InputError(f"launch: {list(self.launch)} ends before it starts")
        table = _move_table(searchers, area)
        self.origin, self.destination, self.periods = table[:, :3].T.astype(np.int64)
        self._glimpse = table[:, 3]

        self.exit_transit = np.full(len(area), 0 if searchers.exit is None else -1)
        with located("exit"):
            for gate in searchers.exit or ():
                self.exit_transit[area.index(gate.state)] = gate.transit

        self._glimpse_rules = []
        for number, rule in enumerate(searchers.glimpses, 1):
            with located(f"glimpses[{number}]"):
                named = rule.previous and [state for state in rule.previous if state != BASE]
                first_look = rule.previous is None or BASE in rule.previous
                previous = np.append(state_mask(area, named), first_look)
                moves = previous[self.origin] & state_mask(area, rule.states)[self.destination]
                periods = period_mask(horizon, rule.periods)
                self._glimpse_rules.append((periods, np.flatnonzero(moves), rule.glimpse))

    def glimpses(self, period: int) -> np.ndarray:
        """The glimpse at the end of each move, for a look in this period."""
        glimpses = self._glimpse
        for periods, moves, glimpse in self._glimpse_rules:
            if periods[period - 1]:
                glimpses = glimpses.copy() if glimpses is self._glimpse else glimpses
                glimpses[moves] = glimpse
        return glimpses

    def moves_from(self, origin: int) -> range:
        """The rows of the moves that leave a state, or the base."""
        return range(self._first_move[origin + 1], self._first_move[origin + 2])

    @cached_property
    def _first_move(self) -> list[int]:
        return np.searchsorted(self.origin, np.arange(-1, len(self.exit_transit) + 1)).tolist()


def _move_table(searchers: Searchers, area: Area) -> np.ndarray:
    """Rows (origin, destination, periods, glimpse); a later move replaces an equal earlier one."""
    glimpse = searchers.glimpse
    with located("entry"):
        entries = [
            (FROM_BASE, area.index(g.state), g.transit + 1, glimpse) for g in searchers.entry
        ]
    blocks = [np.array(entries)]
    if searchers.default_moves:
        states = np.arange(len(area))
        moves = np.vstack([np.column_stack([states, states, np.ones_like(states)]), area.edges])
        blocks.append(np.column_stack([moves, np.full(len(moves), glimpse)]))
    size = sum(len(area) if move.step else 1 for move in searchers.moves)
    _limits.require(size, _limits.MOVES, "moves over all states")
    for number, move in enumerate(searchers.moves, 1):
        with located(f"moves[{number}]"):
            ends = _ends(move, area)
        rest = move.periods, glimpse if move.glimpse is None else move.glimpse
        blocks.append(np.column_stack([ends, np.tile(rest, (len(ends), 1))]))
    table = np.vstack(blocks)
    table = table[np.lexsort(table[:, 2::-1].T)]
    is_last = np.append((table[1:, :3] != table[:-1, :3]).any(axis=1), True)
    return table[is_last]


def _ends(move: Move, area: Area) -> np.ndarray:
    if move.step is None:
        return np.array([[area.index(move.origin), area.index(move.destination)]])
    if area.shape is None:
        raise InputError("a step needs a grid; on a graph give origin and destination")
    return area._stepping(move.step)
