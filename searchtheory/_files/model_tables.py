"""Reads the tables that a scenario names: edges, target paths and transitions."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from .. import _limits
from .._errors import InputError, located
from .._model.area import Area
from .._model.markov import MarkovTarget
from .._model.paths import PathTarget
from .tables import Table, read_table


def read_edges(path: Path) -> Area:
    """Columns by position, under any header: from, to, and perhaps periods."""
    table = read_table(path)
    if len(table.header) > 3:
        raise InputError(f"{path}: the columns must be from, to and perhaps periods")
    columns: list[list[Any]] = [table.texts(name) for name in table.header[:2]]
    names = {name.lower() for column in columns for name in column}
    if names & set(table.header[:2]) and table.header[:2] != ["from", "to"]:
        raise InputError(f"{path}: the first row looks like an edge; put from,to above it")
    if len(table.header) == 3:
        columns.append(table.wholes(table.header[2]))
    with located(path):
        return Area.graph(zip(*columns))


def read_paths(path: Path, area: Area, horizon: int) -> PathTarget:
    """A row for each path and period. Periods past the horizon are left out."""
    table = read_table(path)
    place = ["row", "column"] if area.shape else ["state"]
    table.require(["path", "period", *place], ["camouflaged", "weight"])
    names = table.texts("path")
    number = {name: i for i, name in enumerate(dict.fromkeys(names))}
    with located(path):
        _limits.require(len(number) * horizon, _limits.PATH_PERIODS, "paths × periods")
    states = np.full((len(number), horizon), -1)
    camouflaged, weights = np.zeros(states.shape, bool), np.full(len(number), np.nan)
    given = table.numbers("weight") if "weight" in table.header else [1.0] * len(names)
    columns = names, _periods(table), _states(table, area, place), table.flags("camouflaged"), given
    for row, (name, period, state, hidden, weight) in enumerate(zip(*columns)):
        i = number[name]
        if weight < 0:
            raise table.fault(row, f"weight must not be negative, and is {weight:g}")
        if weights[i] != weight and not np.isnan(weights[i]):
            raise table.fault(row, f"path {name} has two weights, {weights[i]:g} and {weight:g}")
        weights[i] = weight
        if period <= horizon:
            if states[i, period - 1] >= 0:
                raise table.fault(row, f"path {name} has period {period} twice")
            states[i, period - 1], camouflaged[i, period - 1] = state, hidden
    for i, t in np.argwhere(states < 0)[:1]:
        raise InputError(f"{path}: path {list(number)[i]} has no row for period {t + 1}")
    with located(path):
        return PathTarget(area, states, camouflaged, weights)


def read_transitions(path: Path, area: Area, horizon: int, start: np.ndarray) -> MarkovTarget:
    """A row for each move of the target. A state with no rows keeps the target where it is."""
    table = read_table(path)
    ends = [[f"{end}_row", f"{end}_column"] if area.shape else [end] for end in ("from", "to")]
    modes = ["from_camouflaged", "to_camouflaged"]
    table.require([*ends[0], *ends[1], "probability"], ["period", *modes])
    origin, destination = (
        np.array(_states(table, area, end)) + len(area) * np.array(table.flags(mode))
        for end, mode in zip(ends, modes)
    )
    chances = np.array(table.numbers("probability"))
    for row in np.flatnonzero((chances < 0) | (chances > 1))[:1]:
        raise table.fault(row, f"probability must be from 0 to 1, not {chances[row]:g}")
    size = len(area) * (1 + int(max(origin.max(), destination.max()) >= len(area)))

    def matrix(rows: np.ndarray) -> sparse.csr_array:
        listed = sparse.csr_array((chances[rows], (origin[rows], destination[rows])), (size, size))
        unlisted = np.bincount(origin[rows], minlength=size) == 0
        return listed + sparse.diags_array(unlisted.astype(float))

    transitions: Any = matrix(np.arange(len(chances)))
    if "period" in table.header:
        periods = np.array(_periods(table))
        for missing in sorted(set(range(1, horizon)) - set(periods.tolist()))[:1]:
            raise InputError(f"{path}: there is no row for period {missing}")
        transitions = [matrix(periods == period) for period in range(1, horizon)]
    with located(path):
        return MarkovTarget(area, np.pad(start, (0, size - len(area))), transitions)


def _periods(table: Table) -> list[int]:
    periods = table.wholes("period")
    if min(periods) < 1:
        raise table.fault(periods.index(min(periods)), "periods are counted from 1")
    return periods


def _states(table: Table, area: Area, columns: list[str]) -> list[int]:
    given: list[Any] = table.texts(columns[0])
    if area.shape:
        given = list(zip(*map(table.wholes, columns)))
    known = {}
    for state in dict.fromkeys(given):
        try:
            known[state] = area.index(state)
        except InputError as error:
            raise table.fault(given.index(state), error) from None
    return [known[state] for state in given]
