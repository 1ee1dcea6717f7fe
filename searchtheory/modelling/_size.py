"""Refuses a model that would not fit in memory, before it is built."""

from .. import _limits
from .._model.network import Network

# Each limit keeps SCIP under about 8 GB.
MODEL_LINES = 1_500_000
MODEL_NONZEROS = 20_000_000
_ADVICE = "use fewer searchers, periods or sampled paths, or the method 'auto'"


def require_model_size(
    network: Network | None = None, variables: int = 0, rows: int = 0, nonzeros: int = 0
) -> None:
    """Raise InputError if these, on top of a network's flow, make too large a model.

    The limits are 1,500,000 variables and rows together, and 20,000,000 nonzero coefficients.
    """
    arcs, nodes = (network.arc_count, network.node_count) if network else (0, 0)
    lines = int(variables + rows + arcs + nodes)
    _limits.require(lines, MODEL_LINES, "variables and rows in the model", _ADVICE)
    _limits.require(int(nonzeros + 3 * arcs), MODEL_NONZEROS, "coefficients in the model", _ADVICE)
