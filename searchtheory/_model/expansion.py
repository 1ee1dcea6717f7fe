"""Unrolls the searchers' rules over time into a network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _limits
from .instance import Instance
from .network import NOWHERE, Network
from .rules import FROM_BASE, Rules

_ADVICE = "use fewer states, periods or moves"
_Arcs = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # tail, head, periods, glimpse


@dataclass
class _Copy:
    """A class's nodes for the missions whose endurance ends with one period."""

    number: int
    rules: Rules
    deadline: int
    entries: list[tuple[int, int]]  # (move, period of the first look)

    def __post_init__(self) -> None:
        self.first = min(period for _, period in self.entries)
        self.last = min(self.deadline, self.rules.horizon)
        self.periods = range(self.first, self.last + 1)

    def may_stop(self, period: int) -> np.ndarray:
        rules, searchers = self.rules, self.rules.searchers
        if period == rules.horizon and not (searchers.round_trip or searchers.home_by_horizon):
            return np.ones(len(rules.exit_transit), bool)
        home, allowed = period + rules.exit_transit, rules.exit_transit >= 0
        if searchers.round_trip:
            allowed &= home <= self.deadline
        if searchers.home_by_horizon:
            allowed &= home <= rules.horizon
        return allowed

    def moves(self, period: int) -> tuple[np.ndarray, np.ndarray]:
        """The moves between live nodes that start in this period, and the rows where they end."""
        rules, row = self.rules, period - self.first
        inside = rules.moves_from(FROM_BASE).stop
        moves = inside + np.flatnonzero(self.alive[row][rules.origin[inside:]])
        moves = moves[rules.periods[moves] <= self.last - period]
        landing = row + rules.periods[moves]
        lands = self.alive[landing, rules.destination[moves]]
        return moves[lands], landing[lands]

    def prune(self, is_open: np.ndarray) -> int:
        """Keep the nodes that lie on a whole mission. Returns the number of arcs."""
        rules = self.rules
        self.alive = is_open[self.first - 1 : self.last].copy()
        reached = np.zeros_like(self.alive)
        for move, period in self.entries:
            reached[period - self.first, rules.destination[move]] = True
        for row, period in enumerate(self.periods):
            self.alive[row] &= reached[row]
            moves, landing = self.moves(period)
            reached[landing, rules.destination[moves]] = True
        arcs = 0
        for period in reversed(self.periods):
            moves, _ = self.moves(period)
            goes_on = self.may_stop(period) & self.alive[period - self.first]
            arcs += len(moves) + int(goes_on.sum())
            goes_on[rules.origin[moves]] = True
            self.alive[period - self.first] = goes_on
        self.node = np.full(self.alive.shape, NOWHERE, np.int32)
        return arcs


def build_network(instance: Instance, pooled: bool = False) -> Network:
    """The instance's network.

    With `pooled` it has no copies, and endurance is left to the paper's rows for a whole class.
    That is a relaxation: its bounds hold, and its plans may break a searcher's endurance.
    """
    copies = [
        copy
        for number, rules in enumerate(instance._rules)
        for copy in _copies(number, rules, pooled)
    ]
    tried = sum(len(copy.periods) * len(copy.rules.origin) for copy in copies)
    _limits.require(tried, _limits.ARCS_TRIED, "moves × periods × launch periods", _ADVICE)
    is_open, arc_count = instance.capacity > 0, 0
    for copy in copies:
        arc_count += copy.prune(is_open)
        _limits.require(arc_count, _limits.ARCS, "arcs in the searchers' network", _ADVICE)

    classes, horizon = len(instance.searchers), instance.horizon
    layers = [(t, copy) for t in range(1, horizon + 1) for copy in copies if t in copy.periods]
    nodes = [(number, 0, np.array([NOWHERE])) for number in range(classes)]
    sink = classes
    for period, copy in layers:
        states = np.flatnonzero(copy.alive[period - copy.first])
        copy.node[period - copy.first, states] = sink + np.arange(len(states))
        nodes.append((copy.number, period, states))
        sink += len(states)
    nodes.append((NOWHERE, horizon + 1, np.array([NOWHERE])))

    arcs = [_launches(number, copies, sink) for number in range(classes)]
    arcs += [_departures(copy, period, sink) for period, copy in layers]
    owners, periods, states_by_layer = zip(*nodes)
    sizes = [len(states) for states in states_by_layer]
    return Network(
        instance,
        pooled,
        np.repeat(np.array(owners, np.int16), sizes),
        np.repeat(np.array(periods, np.int32), sizes),
        np.concatenate(states_by_layer, dtype=np.int32),
        *(np.concatenate(column) for column in zip(*arcs)),
    )


def _copies(number: int, rules: Rules, pooled: bool) -> Iterator[_Copy]:
    searchers, horizon = rules.searchers, rules.horizon
    # Deadlines from here on restrict nothing, so they share a copy.
    never = horizon + max(int(rules.exit_transit.max()), 0) * searchers.round_trip
    entries: dict[int, list[tuple[int, int]]] = {}
    for move in rules.moves_from(FROM_BASE):
        lead = int(rules.periods[move]) - 1
        for launch in range(rules.launch[0], min(rules.launch[1], horizon - lead) + 1):
            deadline = never
            if searchers.endurance is not None and not pooled:
                start = launch if searchers.round_trip else launch + lead
                deadline = min(start + searchers.endurance - 1, never)
            if launch + lead <= deadline:
                entries.setdefault(deadline, []).append((move, launch + lead))
    return (_Copy(number, rules, deadline, entries[deadline]) for deadline in sorted(entries))


def _launches(number: int, copies: list[_Copy], sink: int) -> _Arcs:
    rows = [
        (node, copy.rules.periods[move], copy.rules.glimpses(period)[move])
        for copy in copies
        if copy.number == number
        for move, period in copy.entries
        if (node := copy.node[period - copy.first, copy.rules.destination[move]]) != NOWHERE
    ]
    head, periods, glimpse = zip(*sorted(rows), (sink, 0, 0.0))
    tail = np.full(len(head), number, np.int32)
    return tail, np.array(head, np.int32), np.array(periods, np.int16), np.array(glimpse)


def _departures(copy: _Copy, period: int, sink: int) -> _Arcs:
    rules, here = copy.rules, copy.node[period - copy.first]
    moves, landing = copy.moves(period)
    periods, glimpse = rules.periods[moves], np.empty(len(moves))
    for taken in np.flatnonzero(np.bincount(periods)).tolist():
        glimpse[periods == taken] = rules.glimpses(period + taken)[moves[periods == taken]]
    stops = here[copy.may_stop(period) & (here != NOWHERE)]
    tail = np.concatenate([here[rules.origin[moves]], stops])
    order = np.argsort(tail, kind="stable")

    def with_stops(values: np.ndarray, fill: int, kind: type) -> np.ndarray:
        return np.concatenate([values, np.full(len(stops), fill)]).astype(kind)[order]

    return (
        tail[order],
        with_stops(copy.node[landing, rules.destination[moves]], sink, np.int32),
        with_stops(periods, 0, np.int16),
        with_stops(glimpse, 0, np.float64),
    )
