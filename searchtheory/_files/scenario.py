"""Reads a scenario file into an instance. docs/scenarios.md gives the format."""

import hashlib
import json
import os
import tomllib
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from .._errors import InputError, located
from .._model.area import Area
from .._model.fields import Count, Fields, Positive, Probability, Seed, StateField
from .._model.instance import Instance, require_size
from .._model.markov import MarkovTarget
from .._model.searchers import Limit, Searchers
from .._model.target import Target
from .model_tables import read_edges, read_paths, read_transitions
from .text import read_bytes, read_text

FORMAT = 1


class _AreaTable(Fields):
    grid: tuple[Positive, Positive] | None = None
    edges: str | None = None
    blocked: tuple[StateField, ...] = ()
    max_searchers: Count | None = None
    limits: tuple[Limit, ...] = ()


class _TargetTable(Fields):
    start: StateField | None = None
    stay: Probability | None = None
    hide: Probability = 0.0
    reappear: Probability | None = None
    transitions: str | None = None
    paths: str | None = None
    samples: Positive | None = None
    seed: Seed = 0


class _Scenario(Fields):
    format: Positive = FORMAT
    horizon: Positive
    area: _AreaTable
    target: _TargetTable
    searchers: Annotated[tuple[Searchers, ...], Field(min_length=1)]


class _Inputs:
    """Finds the files that a scenario names, and notes their fingerprints."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.digests: dict[str, str] = {}

    def __call__(self, name: str) -> Path:
        path = self.folder / name
        self.digests[name] = hashlib.sha256(read_bytes(path)).hexdigest()
        return path


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}") from None


def read_scenario(path: str | os.PathLike[str]) -> Instance:
    """The instance that a scenario file describes."""
    path = Path(path)
    content, inputs = read_toml(path), _Inputs(path.parent)
    with located(path):
        if content.get("format", FORMAT) != FORMAT:
            raise InputError(f"format {content['format']!r} is unknown; upgrade searchtheory")
        scenario = _Scenario(**content)
        with located("area"):
            area = _area(scenario.area, inputs)
        require_size(area, scenario.horizon)
        with located("target"):
            target, reference = _target(scenario.target, area, scenario.horizon, inputs), None
            if scenario.target.samples is not None:
                reference = target
                target = target.sample(
                    scenario.target.samples, scenario.horizon, scenario.target.seed
                )
        return Instance(
            target,
            scenario.searchers,
            scenario.horizon,
            max_searchers=scenario.area.max_searchers,
            limits=scenario.area.limits,
            name=path.stem,
            reference=reference,
            scenario={
                "file": path.name,
                "content": json.loads(json.dumps(content, default=str)),
                "inputs": inputs.digests,
            },
        )


def _area(table: _AreaTable, inputs: _Inputs) -> Area:
    if table.grid is not None and table.edges is None:
        return Area.grid(*table.grid, table.blocked)  # type: ignore[arg-type]
    if table.edges is None or table.grid is not None:
        raise InputError("give either grid or edges")
    if table.blocked:
        raise InputError("blocked needs a grid; on a graph, leave those states' edges out")
    return read_edges(inputs(table.edges))


def _target(table: _TargetTable, area: Area, horizon: int, inputs: _Inputs) -> Target:
    def refuse_beside(key: str, *others: str) -> None:
        for other in others:
            if other in table.model_fields_set:
                raise InputError(f"{other} cannot be given together with {key}")

    if table.paths is not None:
        refuse_beside("paths", "start", "stay", "hide", "reappear", "transitions")
        return read_paths(inputs(table.paths), area, horizon)
    if table.start is None:
        raise InputError("give start, or paths")
    start = np.zeros(len(area))
    with located("start"):
        start[area.index(table.start)] = 1
    if table.transitions is not None:
        refuse_beside("transitions", "stay", "hide", "reappear")
        return read_transitions(inputs(table.transitions), area, horizon, start)
    if table.stay is None:
        raise InputError("give stay, or transitions")
    return MarkovTarget.random_walk(area, start, table.stay, table.hide, table.reappear)
