"""Plans searches for a moving, hiding target, and proves how close to the best they are.

Public are the names below and the modules `families`, `geo`, `modelling`, `plots` and `sweeps`.
"""

from importlib.metadata import version as _version

from . import families
from ._errors import InputError, RuleError
from ._files.results import read_plan, read_result, write_result
from ._files.scenario import read_scenario
from ._model.area import Area
from ._model.enumeration import all_routes, count_plans
from ._model.greedy import greedy_plan
from ._model.instance import Instance
from ._model.markov import MarkovTarget
from ._model.paths import PathTarget
from ._model.plan import Plan, Route, miss_probabilities, score, violations
from ._model.searchers import Gate, GlimpseRule, Limit, Move, Searchers
from ._model.target import Cut, Target
from ._running.loader import load_notebook
from ._running.methods import METHODS, solve
from ._running.result import Result
from ._running.run import Run
from ._running.shipped import data_path

__version__ = _version("searchtheory")

__all__ = [
    "METHODS",
    "Area",
    "Cut",
    "Gate",
    "GlimpseRule",
    "InputError",
    "Instance",
    "Limit",
    "MarkovTarget",
    "Move",
    "PathTarget",
    "Plan",
    "Result",
    "Route",
    "RuleError",
    "Run",
    "Searchers",
    "Target",
    "all_routes",
    "count_plans",
    "data_path",
    "families",
    "greedy_plan",
    "load_notebook",
    "miss_probabilities",
    "read_plan",
    "read_result",
    "read_scenario",
    "score",
    "solve",
    "violations",
    "write_result",
]
