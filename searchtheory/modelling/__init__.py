"""What the formulations share: the searchers' network, whole rates, and the way to the solvers."""

from .._model.expansion import build_network
from .._model.network import Network
from .._model.rates import Rates, whole_rates
from ._flows import flow_may_be_continuous, flow_variable, offer_flow
from ._milp import require_solver, solve_milp
from ._scip import (
    LazyConstraints,
    add_flow,
    add_rows,
    add_variables,
    new_model,
    objective_scale,
    optimize,
)
from ._size import require_model_size
from ._watch import watch

__all__ = [
    "LazyConstraints",
    "Network",
    "Rates",
    "add_flow",
    "add_rows",
    "add_variables",
    "build_network",
    "flow_may_be_continuous",
    "flow_variable",
    "new_model",
    "objective_scale",
    "offer_flow",
    "optimize",
    "require_model_size",
    "require_solver",
    "solve_milp",
    "watch",
    "whole_rates",
]
