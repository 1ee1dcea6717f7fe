"""A sweep's folder: one folder for each run, and results.csv."""

import json
import math
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.tables import csv_text
from .._files.text import require_folder, write_files
from ._execution import Outcome
from ._jobs import Job

Row = dict[str, Any]

FAILED = "failed"
MEASURES = ("status", "nondetection", "lower_bound", "gap", "seconds")
_OWN_COLUMNS = ("notebook", *MEASURES, "reason", "run")
_RECORD = "run.json"


def measures(outcome: Outcome) -> Row:
    """A run's status, and the plain values in its result.json."""
    row: Row = {"status": "done", "seconds": outcome.seconds}
    try:
        result = json.loads(outcome.files.get("result.json", b"{}")).items()
    except (ValueError, AttributeError):
        result = None
    if outcome.reason or result is None:
        reason = outcome.reason or "its result.json does not hold a JSON object"
        return {**row, "status": FAILED, "reason": reason}
    row |= {key: value for key, value in result if not isinstance(value, list | dict)}
    if row.get("gap", 0) is None and row.get("lower_bound") == 0:
        row["gap"] = math.inf  # which JSON cannot hold
    row.pop("format", None)
    return row


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep a second sweep, which would repeat the runs, out of a folder."""
    require_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another sweep is writing here") from None
        except OSError:  # some cluster file systems have no locks
            pass
        yield
    finally:
        os.close(handle)


def rows_csv(rows: Sequence[Row], columns: Sequence[str]) -> str:
    return csv_text(columns, ([row.get(column) for column in columns] for row in rows))


class Store:
    """The finished runs of some jobs. A run is finished once its record is in place."""

    def __init__(self, folder: Path, jobs: Sequence[Job]) -> None:
        self.folder, self.jobs = folder, jobs
        self.finished: dict[str, Row] = {}
        for job in jobs:
            try:
                record = json.loads((folder / "runs" / job.name / _RECORD).read_bytes())
            except (OSError, ValueError):
                continue
            if isinstance(record, dict) and "status" in record:
                self.finished[job.name] = record

    def missing(self, retry: bool) -> list[Job]:
        good = {name for name, row in self.finished.items() if row["status"] != FAILED}
        return [job for job in self.jobs if job.name not in (good if retry else self.finished)]

    def keep(self, job: Job, outcome: Outcome) -> None:
        place, row = self.folder / "runs" / job.name, measures(outcome)
        shutil.rmtree(place, ignore_errors=True)
        for name, content in outcome.files.items():
            write_files((place / name).parent, {Path(name).name: content})
        write_files(place, {_RECORD: json.dumps(row)})
        self.finished[job.name] = row

    def write_table(self) -> None:
        write_files(self.folder, {"results.csv": rows_csv(*self.table())})

    def table(self) -> tuple[list[Row], list[str]]:
        """A row for each finished run, in the sweep's order, and the columns."""
        rows = [self._row(job) for job in self.jobs if job.name in self.finished]
        given = [_column(name) for job in self.jobs for name in job.parameters]
        further = [name for row in rows for name in row]
        return rows, list(dict.fromkeys([*given, "method", *_OWN_COLUMNS, *further]))

    def _row(self, job: Job) -> Row:
        return {
            "method": job.injected.get("method", job.label),
            **self.finished[job.name],
            **{_column(name): value for name, value in job.parameters.items()},
            "notebook": job.label,
            "run": f"runs/{job.name}",
        }


def _column(parameter: str) -> str:
    if parameter == "gap":
        return "gap_limit"
    return f"parameter_{parameter}" if parameter in _OWN_COLUMNS else parameter
