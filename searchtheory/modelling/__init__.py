"""What the formulations share: the searchers' network, whole rates, and the way to the solvers."""

from .._model.expansion import build_network
from .._model.network import Network
from .._model.rates import Rates, whole_rates
from ._scip import LazyConstraints, add_flow, add_rows, new_model, optimize

__all__ = [
    "LazyConstraints",
    "Network",
    "Rates",
    "add_flow",
    "add_rows",
    "build_network",
    "new_model",
    "optimize",
    "whole_rates",
]
