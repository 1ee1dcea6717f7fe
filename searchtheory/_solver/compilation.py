"""Compiles every kernel, or loads it from the cache, before a run's clock goes on."""

import functools

from .._model.expansion import build_network
from .._running.run import Run
from ..families import one_class
from .cuts import Tangents, families
from .incumbent import Incumbent
from .local_search import LocalSearch
from .problem import Problem
from .relaxation import Relaxation
from .tree_search import TreeSearch


@functools.cache
def compile_kernels() -> None:
    """Call each kernel once, on a toy with each kind of target."""
    for samples in (None, 5):
        run = Run(one_class(2, 4, 3, samples))
        incumbent, problem = Incumbent(run), Problem(build_network(run.instance))
        problem.undominated()
        search = LocalSearch(problem, incumbent, 0)
        search.improve(lambda search=search: search.moves > 0)  # type: ignore[misc]
        for family in (Tangents(problem), *families(problem, 8, True)):
            relaxation = Relaxation(family)
            relaxation.step()
            relaxation.arc_bounds()
        TreeSearch(problem, incumbent, 1)._workers[0].descend(0.0, 0.0)
