"""Unrolls either model of the target into a chain over the solver's sites."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._model.markov import MarkovTarget
from .._model.paths import PathTarget
from .._model.target import Target
from .kernels.arrays import Chain, Index, Links
from .kernels.paths import find_links


class _Layer(NamedTuple):
    """One period's nodes, and the edges into them from the period before, sorted by origin."""

    site: np.ndarray
    mass: np.ndarray
    origin: np.ndarray
    to: np.ndarray
    chance: np.ndarray


def unroll(target: Target, site_at: np.ndarray) -> tuple[Chain, Links]:
    """`site_at` numbers the sites by period and state, with one more column for "not visible"."""
    nowhere = int(site_at[0, -1])
    if isinstance(target, PathTarget):
        layers = list(_listed_layers(target, site_at))
    else:
        assert isinstance(target, MarkovTarget)
        layers = list(_markov_layers(target, site_at))

    matters = [layer.site != nowhere for layer in layers]
    for t in range(len(layers) - 1, 0, -1):
        matters[t - 1][layers[t].origin[matters[t][layers[t].to]]] = True
    starts = np.cumsum([0, *map(len, matters)])
    origin = np.concatenate([layer.origin + start for layer, start in zip(layers, [0, *starts])])
    to = np.concatenate([layer.to + start for layer, start in zip(layers, starts)])
    chance = np.concatenate([layer.chance for layer in layers])
    site = np.concatenate([layer.site for layer in layers])
    mass, kept = np.concatenate([layer.mass for layer in layers]), np.concatenate(matters)

    initial = np.where(np.arange(len(mass)) < starts[1], mass, 0.0)
    inside = kept[to]
    escape = np.bincount(origin[~inside], chance[~inside], len(mass)).astype(float)
    escape[starts[-2] :] = 1
    number = np.concatenate([[0], kept.cumsum()])
    origin, to, chance = origin[inside], to[inside], chance[inside]
    links = _links(site[origin], site[to], mass[origin] * chance, np.bincount(site, mass), nowhere)
    link = np.empty(len(to), Index)
    find_links(links, site[origin], site[to], link)
    chain = Chain(
        layer=number[[0, *starts, starts[-1]]].astype(Index),
        site=site[kept],
        initial=initial[kept],
        escape=escape[kept],
        first=np.searchsorted(number[origin], np.arange(number[-1] + 1)).astype(Index),
        to=number[to].astype(Index),
        chance=chance,
        link=link,
        unreached=float(initial[~kept].sum()),
    )
    return chain, links


_NO_EDGES = np.empty(0, int), np.empty(0, int), np.empty(0)


def _markov_layers(target: MarkovTarget, site_at: np.ndarray) -> Iterator[_Layer]:
    mass = target.initial
    live = np.flatnonzero(mass)
    yield _Layer(site_at[0, target._seen[live]], mass[live], *_NO_EDGES)
    for t in range(1, len(site_at)):
        matrix = target.transition(t)
        edges, mass = matrix[live].tocoo(), matrix.T @ mass
        reached = np.bincount(edges.col, minlength=len(mass)) > 0
        live, to = np.flatnonzero(reached), reached.cumsum()[edges.col] - 1
        yield _Layer(site_at[t, target._seen[live]], mass[live], edges.row, to, edges.data)


def _listed_layers(target: PathTarget, site_at: np.ndarray) -> Iterator[_Layer]:
    possible = target.weights > 0
    weights, width = target.weights[possible], int(site_at[0, -1]) + 1
    node, before = np.zeros(len(weights), np.int64), np.ones(1)
    for t, seen in enumerate(target._seen(len(site_at))[possible].T):
        keys, node = np.unique(node * width + site_at[t, seen], return_inverse=True)
        (parent, site), mass = np.divmod(keys, width), np.bincount(node, weights)
        edges = (parent, np.arange(len(keys)), mass / before[parent]) if t else _NO_EDGES
        yield _Layer(site.astype(Index), mass, *edges)
        before = mass


def _links(
    earlier: np.ndarray, later: np.ndarray, both: np.ndarray, visible: np.ndarray, nowhere: int
) -> Links:
    real = (earlier != nowhere) & (later != nowhere) & (both > 0)
    pairs = earlier[real].astype(np.int64) * (nowhere + 1) + later[real]
    keys, link = np.unique(pairs, return_inverse=True)
    earlier, later = np.divmod(keys, nowhere + 1)
    return Links(
        first=np.searchsorted(earlier, np.arange(nowhere + 2)).astype(Index),
        earlier=np.append(earlier, nowhere).astype(Index),
        later=np.append(later, nowhere).astype(Index),
        chance=np.append(np.bincount(link, both[real]) / visible[earlier], 0.0),
    )
