"""Passes over the searchers' graph: longest paths, and the arcs that can be dropped."""

import numpy as np

from . import kernel
from .arrays import Graph, Links


@kernel
def find_links(links: Links, earlier: np.ndarray, later: np.ndarray, found: np.ndarray) -> None:
    for pair in range(len(found)):
        found[pair] = len(links.later) - 1
        for link in range(links.first[earlier[pair]], links.first[earlier[pair] + 1]):
            if links.later[link] == later[pair]:
                found[pair] = link


@kernel
def longest_paths(
    graph: Graph,
    strength: np.ndarray,
    weight: np.ndarray,
    shared: np.ndarray,
    ahead: np.ndarray,
    choice: np.ndarray,
) -> None:
    """The most of a cut's rewards that can be collected from each node, and the arc to take."""
    ahead[-1] = 0.0
    for node in range(len(ahead) - 2, -1, -1):
        most, best = -np.inf, np.int64(0)
        for arc in range(graph.first[node], graph.first[node + 1]):
            reward = strength[arc] * weight[graph.site[arc]]
            through = reward - graph.overlap[arc] * shared[graph.link[arc]] + ahead[graph.head[arc]]
            if through > most:
                most, best = through, np.int64(arc)
        ahead[node], choice[node] = most, best


@kernel
def add_effort(
    graph: Graph, choice: np.ndarray, units: np.ndarray, share: float, effort: np.ndarray
) -> None:
    """Add a share of the effort that all searchers make along the chosen arcs."""
    for source in graph.source:
        node = source
        while node != len(graph.period) - 1:
            arc = choice[node]
            effort[graph.site[arc]] += share * units[arc]
            node = graph.head[arc]


@kernel
def keep_promising(
    graph: Graph,
    strength: np.ndarray,
    weight: np.ndarray,
    shared: np.ndarray,
    ahead: np.ndarray,
    slack: float,
    lost: np.ndarray,
    keep: np.ndarray,
) -> None:
    """Unmark the arcs whose best path collects at least `slack` less than the longest."""
    for node in range(len(lost)):
        lost[node] = 0.0 if graph.period[node] == 0 else np.inf
    for arc in range(len(keep)):
        tail, head = graph.tail[arc], graph.head[arc]
        reward = strength[arc] * weight[graph.site[arc]]
        reward -= graph.overlap[arc] * shared[graph.link[arc]]
        loss = lost[tail] + ahead[tail] - reward - ahead[head]
        lost[head] = min(lost[head], loss)
        keep[arc] = keep[arc] and loss < slack


@kernel
def keep_connected(graph: Graph, keep: np.ndarray, reached: np.ndarray) -> None:
    """Unmark the arcs that are on no marked path from a source to the sink."""
    for node in range(len(reached)):
        reached[node] = graph.period[node] == 0
    for arc in range(len(keep)):
        keep[arc] = keep[arc] and reached[graph.tail[arc]]
        reached[graph.head[arc]] |= keep[arc]
    for node in range(len(reached)):
        reached[node] = node == len(reached) - 1
    for arc in range(len(keep) - 1, -1, -1):
        keep[arc] = keep[arc] and reached[graph.head[arc]]
        reached[graph.tail[arc]] |= keep[arc]


@kernel
def drop_idle_starts(
    graph: Graph, crowded: bool, keep: np.ndarray, idle: np.ndarray, best: np.ndarray
) -> None:
    """Keep one way into each node that passes no site first; none, if another is as good.

    Where searchers can crowd each other out, more looks are not always as good as fewer.
    """
    nowhere = len(graph.room) - 1
    for node in range(len(idle)):
        idle[node], best[node] = True, -1
    for arc in range(len(keep)):
        tail, head = graph.tail[arc], graph.head[arc]
        if not keep[arc]:
            continue
        idle[head] &= idle[tail] and graph.site[arc] == nowhere
        if idle[tail] or not crowded:
            more = 1.0 if best[head] < 0 else graph.glimpse[arc] - graph.glimpse[best[head]]
            if more > 0 or (more == 0 and not idle[tail]):
                best[head] = arc
    for arc in range(len(keep)):
        head = graph.head[arc]
        if idle[graph.tail[arc]] and arc != best[head] and head != len(idle) - 1:
            keep[arc] = False


@kernel
def drop_idle_ends(graph: Graph, crowded: bool, keep: np.ndarray, idle: np.ndarray) -> None:
    """Keep one way out of each node that passes no further site; none, if there is another."""
    nowhere = len(graph.room) - 1
    idle[-1] = True
    for node in range(len(idle) - 2, -1, -1):
        idle[node], spare = True, -1
        for arc in range(graph.first[node], graph.first[node + 1]):
            if keep[arc] and graph.site[arc] == nowhere and idle[graph.head[arc]]:
                keep[arc], spare = False, np.int64(arc)
            elif keep[arc]:
                idle[node] = False
        if spare >= 0 and (idle[node] or crowded):
            keep[spare] = True
