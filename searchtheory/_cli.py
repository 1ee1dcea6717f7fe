"""The command line. Exit status: 0 done, 2 bad input, 1 anything else."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import __version__
from ._errors import InputError, located
from ._files.results import read_plan, stated_nondetection, write_result
from ._files.scenario import read_scenario
from ._files.text import require_folder
from ._model.plan import score, violations
from ._running.methods import METHODS, solve


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    try:
        return given.command(given)
    except InputError as error:
        print(f"searchtheory: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("searchtheory: interrupted", file=sys.stderr)
        return 1
    except MemoryError:
        print("searchtheory: out of memory", file=sys.stderr)
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="searchtheory", description="Plan searches, and prove how close to the best they are."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_solve(commands)
    _add_check(commands)
    return parser


def _add_solve(commands: Any) -> None:
    command = commands.add_parser("solve", help="plan the search that a scenario file describes")
    command.set_defaults(command=_solve)
    add = command.add_argument
    add("scenario", type=Path)
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add("--method", default="auto", metavar="NAME", help=", ".join(METHODS))
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="default: 60")
    add("--gap", type=float, default=1e-4, metavar="G", help="relative gap to prove; default: 1e-4")
    add("--threads", type=int, metavar="N", help="default: all cores, up to 8, for auto")
    add("--seed", type=int, default=0, metavar="N", help="seed of the method; default: 0")
    add(
        "--option",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the method; may be repeated",
    )
    add("--quiet", action="store_true", help="show no progress")


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    name = name.replace("-", "_")
    if name in ("instance", "method", "time_limit", "gap", "seed", "threads", "progress"):
        raise argparse.ArgumentTypeError(f"'{name}' is not an option of a method; see --help")
    try:
        return name, json.loads(value.lower())
    except ValueError:
        return name, value


def _solve(given: argparse.Namespace) -> int:
    require_folder(given.out)
    instance = read_scenario(given.scenario)
    with located(given.scenario):
        result = solve(
            instance,
            given.method,
            time_limit=given.time_limit,
            gap=given.gap,
            seed=given.seed,
            threads=given.threads,
            progress=not given.quiet,
            **dict(given.option),
        )
    write_result(result, given.out)
    print(f"{result.summary()}\nThe plan and its picture are in {given.out}")
    return 0


def _add_check(commands: Any) -> None:
    command = commands.add_parser("check", help="is this plan allowed, and what is it worth?")
    command.set_defaults(command=_check)
    command.add_argument("scenario", type=Path)
    command.add_argument("result", type=Path, metavar="result_json")


def _check(given: argparse.Namespace) -> int:
    instance, plan = read_scenario(given.scenario), read_plan(given.result)
    if broken := violations(instance, plan):
        print("\n  ".join(["The plan is not allowed:", *broken]))
        return 1
    value = score(instance, plan)
    print(f"The plan is allowed.\nnon-detection  {value:.9f}\ndetection      {1 - value:.9f}")
    if instance.reference is not None:
        print(f"out of sample  {1 - score(instance, plan, instance.reference):.9f}")
    stated = stated_nondetection(given.result)
    if stated is not None and not abs(stated - value) <= 1e-6:
        print(f"The file states another non-detection probability, {stated}.")
    return 0
