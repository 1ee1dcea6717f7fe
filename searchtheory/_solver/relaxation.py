"""The longest-path bound: Frank-Wolfe steps against the running average of the cuts."""

import numpy as np

from .cuts import Cut, Family
from .kernels.paths import add_effort, keep_promising, longest_paths


class Relaxation:
    """The fractional `effort` by site, and the best `bound` so far with its `cut`.

    Deconfliction is priced: a site's price rises while the average plan crowds it.
    """

    def __init__(self, family: Family) -> None:
        self.family, self.problem = family, family.problem
        self.effort = np.zeros(self.problem.site_count + 1)
        self.steps, self.bound = 0, -np.inf
        self.cut = self._average = family.at(self.effort)
        self._ahead = np.empty(self.problem.node_count)
        self._choice = np.empty(self.problem.node_count, np.int64)

    def step(self) -> None:
        share = 2 / (self.steps + 2)
        if self.steps:
            new = self.family.at(self.effort)
            self._average = Cut(*(old + share * (n - old) for old, n in zip(self._average, new)))
        bound = self._least(self._average)
        if bound > self.bound:
            self.bound, self.cut = bound, self._average
        self.effort *= 1 - share
        add_effort(self.problem.graph, self._choice, self.family.strength, share, self.effort)
        self.steps += 1

    def unmark_hopeless(self, keep: np.ndarray, cutoff: float) -> None:
        """Unmark the arcs that only plans worth `cutoff` or more can use."""
        slack, (_, weight, shared) = cutoff - self._least(self.cut), self.cut
        graph, lost = self.problem.graph, np.empty(self.problem.node_count)
        keep_promising(graph, self.family.strength, weight, shared, self._ahead, slack, lost, keep)

    def _least(self, cut: Cut) -> float:
        graph = self.problem.graph
        longest_paths(graph, self.family.strength, cut.weight, cut.shared, self._ahead, self._choice)
        return float(cut.constant - self._ahead[graph.source].sum())
