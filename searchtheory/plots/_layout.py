"""Where each state is drawn. Neighbours lie about one unit apart."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from .._model.area import Area

_PIVOTS = 30
_MOST_TO_RELAX = 500  # relaxing takes time and memory in the square of the number of states
_known: WeakKeyDictionary[Area, np.ndarray] = WeakKeyDictionary()


def positions(area: Area) -> np.ndarray:
    """(x, y) for each state; on a grid, (column, row)."""
    if area not in _known:
        _known[area] = np.array(area.states, float)[:, ::-1] if area.shape else _of_graph(area)
    return _known[area]


def _of_graph(area: Area) -> np.ndarray:
    size = len(area)
    if size < 3:
        return np.column_stack([np.arange(size, dtype=float), np.zeros(size)])
    small = size <= _MOST_TO_RELAX
    hops = _hops(area, np.linspace(0, size - 1, size if small else _PIVOTS).astype(int))
    # The shake parts states that are equally far from all others, such as two leaves of one node.
    places = _projected(hops) + np.random.default_rng(0).normal(0, 0.1, (size, 2))
    if small:
        places = _relaxed(places, hops)
    places -= places.mean(axis=0)
    return places @ np.linalg.svd(places, full_matrices=False)[2].T  # the long side lies level


def _hops(area: Area, origins: np.ndarray) -> np.ndarray:
    """The fewest edges from these states to all. Separate parts count as a little too far."""
    from scipy.sparse.csgraph import dijkstra

    ends = tuple(area.edges[:, :2].T.astype(np.int32))
    graph = sparse.csr_array((np.ones(len(area.edges)), ends), shape=(len(area), len(area)))
    hops = dijkstra(graph, indices=origins)
    return np.minimum(hops, hops[np.isfinite(hops)].max() + 1)


def _projected(hops: np.ndarray) -> np.ndarray:
    """Classical scaling, from the distances to some pivots."""
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    directions, weights, _ = np.linalg.svd(centred, full_matrices=False)
    places = directions[:, :2] * np.sqrt(weights[:2])
    return places * hops.max() / max(np.ptp(places), 1e-9)


def _relaxed(places: np.ndarray, hops: np.ndarray) -> np.ndarray:
    """Kamada and Kawai's springs, brought to rest by stress majorisation."""
    length = hops**0.85  # drawing far states closer leaves more room between near ones
    stiffness = np.divide(1, length**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(stiffness.sum(axis=1)) - stiffness + 1)
    z = places @ [1, 1j]
    for _ in range(min(300, 10_000_000 // hops.size)):
        apart = z[:, None] - z
        z = inverse @ (stiffness * length * apart / (abs(apart) + 1e-9)).sum(axis=1)
    return np.column_stack([z.real, z.imag])
