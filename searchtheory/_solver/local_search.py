"""Finds plans: greedy first, then rounds of annealing that grow longer."""

import time
from collections.abc import Callable

import numpy as np

from .incumbent import Incumbent
from .kernels.annealing import MOST_FREED, NONE, Walk, anneal, restart
from .problem import Problem

_SLICE_SECONDS = 0.004
_STAGES = 12
TUNE = {"heat": (3e-4, 1e-2), "noise": 2.0, "cool": 0.03}


class LocalSearch:
    """Can be stopped and taken up again at any time."""

    def __init__(self, problem: Problem, incumbent: Incumbent, seed: int) -> None:
        self.problem, self.incumbent = problem, incumbent
        self.moves = 0
        self._random = np.random.default_rng(seed)
        self._walk = _new_walk(problem, self._random)
        self._kernel_arguments = problem.graph, problem.chain, problem.links, self._walk
        self._glimpse = float(problem.graph.glimpse.max())
        self._round_moves = 3.0 * len(problem.graph.source) * problem.horizon
        self._left, self._length, self._heat, self._slice = 0, 1, 0.0, 1
        self._ready = self._start(from_best=True, noise=0.0)
        self._publish()

    def improve(self, stop: Callable[[], bool]) -> None:
        while self._ready and not stop():
            if self._left <= 0:
                self._new_round()
            moves = min(self._slice, self._left, 1 + self._length // _STAGES)
            heat = self._heat * TUNE["cool"] ** (1 - self._left / self._length)
            before = time.perf_counter()
            anneal(*self._kernel_arguments, moves, heat, TUNE["noise"] * self._glimpse)
            taken = time.perf_counter() - before
            self._slice = 1 + int(min(moves * _SLICE_SECONDS / taken, 4 * self._slice))
            self._left -= moves
            self.moves += moves
            if self._left <= 0 or self._length > 4 * _STAGES * self._slice:
                self._publish()
        self._publish()

    def _new_round(self) -> None:
        first = self.moves == 0
        if not first and not self._start(self._random.random() < 0.5, noise=self._glimpse):
            self._start(from_best=True, noise=0.0) or self._take(self._walk.best_arcs.copy(), 0.0)
        self._left = self._length = int(self._round_moves)
        self._round_moves *= 1.2
        # Two looks that meet the same path lose about glimpse² of it, so that sets the scale.
        coolest, hottest = TUNE["heat"]
        scale = coolest * (hottest / coolest) ** (0.0 if first else self._random.random())
        value = self._walk.values[1]
        self._heat = scale * self._glimpse**2 * min(value, 1 - value)

    def _start(self, from_best: bool, noise: float) -> bool:
        graph, arcs = self.problem.graph, np.full_like(self._walk.arcs, NONE)
        if from_best:
            paths = sorted(self.problem.own(self.incumbent.paths), key=lambda path: path[0])
            for searcher, path in enumerate(paths):
                arcs[searcher, graph.period[graph.head[path]]] = path
        return self._take(arcs, noise)

    def _take(self, arcs: np.ndarray, noise: float) -> bool:
        return bool(restart(*self._kernel_arguments, arcs, noise))

    def _publish(self) -> None:
        if self._walk.values[1] < self.incumbent.value - 1e-13:
            self.incumbent.offer(self.problem, [row[row != NONE] for row in self._walk.best_arcs])


def _new_walk(problem: Problem, random: np.random.Generator) -> Walk:
    periods, sites, nodes = problem.horizon + 2, problem.site_count + 1, problem.node_count
    searchers, target_nodes = len(problem.graph.source), len(problem.chain.site)
    return Walk(
        arcs=np.full((searchers, periods), NONE),
        best_arcs=np.full((searchers, periods), NONE),
        values=np.full(2, np.inf),
        random=random.integers(2**63, size=1, dtype=np.uint64),
        miss=np.ones(sites),
        crowd=np.zeros(sites, np.int64),
        weight=np.zeros(sites),
        noise=np.ones(sites),
        site_layer=np.searchsorted(problem.site_period, np.arange(periods)).astype(np.uint32),
        r=np.empty(target_nodes),
        ahead=np.empty(target_nodes),
        escaped=np.full(periods, problem.chain.unreached),
        fresh=np.array([0, periods - 1]),
        gain=np.full(nodes, -np.inf),
        via=np.empty(nodes, np.int64),
        reached=np.empty(nodes, np.uint32),
        node_layer=np.searchsorted(problem.graph.period, np.arange(periods, dtype=np.uint32)),
        reached_count=np.zeros(periods, np.int64),
        freed=np.empty((MOST_FREED, 3), np.int64),
        saved=np.empty((MOST_FREED, periods), np.int64),
    )
