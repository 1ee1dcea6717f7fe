"""A first plan, with nothing to compile."""

from collections.abc import Iterator

import numpy as np

from .expansion import build_network
from .instance import Instance
from .network import NOWHERE, Network
from .plan import Plan


def greedy_plan(instance: Instance) -> Plan:
    """Each searcher in turn takes the route that meets most of what those before it leave."""
    network = build_network(instance)
    return network.plan_of_paths(greedy_paths(network))


def greedy_paths(network: Network) -> Iterator[list[int]]:
    """The arcs of each searcher's greedy route, class by class."""
    instance = network.instance
    miss, room = np.ones(instance.shape), instance.capacity.ravel().copy()
    for number, searchers in enumerate(instance.searchers):
        for _ in range(searchers.count):
            reward = np.append(instance.target.exposure(miss), 0.0)[network.place] * network.glimpse
            reward[np.append(room == 0, False)[network.place]] = -np.inf
            path = network.longest_paths(reward)[1][number]
            looks = [arc for arc in path if network.place[arc] != NOWHERE]
            miss.flat[network.place[looks]] *= 1 - network.glimpse[looks]
            room[network.place[looks]] -= 1
            yield path
