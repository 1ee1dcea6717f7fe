"""Chooses and combines the engines."""

import functools
import time

import numpy as np

from .._errors import InputError
from .._model.expansion import build_network
from .._model.greedy import greedy_paths
from .._running.run import Run
from ..families import one_class
from . import tree_search
from .cuts import families
from .incumbent import Incumbent
from .local_search import LocalSearch
from .problem import Problem
from .relaxation import Relaxation
from .threads import Stop, in_parallel

ENGINES = ("auto", "tree", "branch-and-cut")


def auto(run: Run, engine: str = "auto") -> None:
    """Local search, the longest-path bound, and then a tree search or branch and cut."""
    if engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    network = build_network(run.instance)
    if network.arc_count * run.instance.searcher_count < 5e6:
        run.offer(network.plan_of_paths(greedy_paths(network)))
    with run._off_the_clock("compiling the solver; this happens once"):
        _compile()
    incumbent = Incumbent(run)
    problem = Problem.of(network)
    problem = problem.restricted(problem.undominated())
    for steps in (30, 100, 300):
        search = LocalSearch(problem, incumbent, run.seed + steps)
        search.improve(lambda: run.finished or search.moves > steps * 10)
        keep = np.ones(problem.arc_count, bool)
        for family in families(problem, 16, True):
            relaxation = Relaxation(family)
            while relaxation.steps < steps and not run.finished:
                relaxation.step()
                incumbent.prove(relaxation.bound)
            if run.finished:
                return
            relaxation.unmark_hopeless(keep, incumbent.cutoff)
        before, problem = problem, problem.restricted(keep, problem.own(incumbent.paths))
    centre = np.zeros(problem.site_count + 1)
    centre[problem.site_at] = relaxation.effort[before.site_at]
    run.details.update(root=run.lower_bound, root_seconds=run.seconds, arcs=problem.arc_count, sites=problem.site_count)
    if engine == "auto":
        engine = "tree" if run.instance.searcher_count <= 5 and tree_search.fits(problem) else "branch-and-cut"
    if engine == "tree":
        tree = tree_search.TreeSearch(problem, incumbent, run.threads)
        tree.search(lambda: run.finished)
        run.details["nodes"] = tree.nodes
    else:
        from .branch_and_cut import branch_and_cut

        def job(stop):
            run.details["nodes"] = branch_and_cut(problem, incumbent, centre, stop)

        in_parallel([job], lambda: run.finished)


@functools.cache
def _compile() -> None:
    for samples in (None, 5):
        run = Run(one_class(2, 4, 3, samples))
        incumbent, problem = Incumbent(run), Problem.of(build_network(run.instance))
        problem.restricted(problem.undominated())
        search = LocalSearch(problem, incumbent, 0)
        search.improve(lambda: search.moves > 0)
        relaxation = Relaxation(families(problem, 8, True)[0])
        relaxation.step()
        relaxation.unmark_hopeless(np.ones(problem.arc_count, bool), 1.0)
        tree_search.TreeSearch(problem, incumbent, 1)._workers[0].descend(0.0, 0.0)
