"""The study's sweep files cover the paper's tables, and its results agree with each other."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import searchtheory as st
from searchtheory.sweeps._jobs import read_jobs

PAPER = pd.read_csv(st.data_path("paper/tables.csv"))
LOGGED = pd.read_csv(st.data_path("paper/logged_optima.csv"))
STORED = pd.read_csv(st.data_path("study/results.csv"))
LIMITS = dict.fromkeys([2, 3, 5, 8], 120) | {4: 300} | dict.fromkeys(range(10, 17), 30)
TOOL = Path(__file__).parents[2] / "tools/run_study.py"


def contradicted(rows, tolerance):
    """The scenarios on which one row's bound is above another row's plan."""
    by_scenario = rows.groupby("scenario")
    excess = by_scenario.lower_bound.max() - by_scenario.nondetection.min()
    return excess.index[excess > tolerance].tolist()


def study(folder, *options, status=0):
    command = [sys.executable, TOOL, "--out", folder, "--time-limit", "1", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("table", PAPER.table.unique())
def test_a_sweep_file_has_every_cell_of_its_table(table):
    printed = PAPER[PAPER.table == table].replace(["baron", "bonmin", "knitro"], "sp")
    cells = {*zip(printed.scenario, printed.method), *((name, "auto") for name in printed.scenario)}
    jobs = read_jobs(st.data_path(f"sweeps/table{table:02}.toml"), {})
    assert {(Path(job.parameters["scenario"]).stem, job.label) for job in jobs} == cells
    assert {job.time_limit for job in jobs} == {900}
    assert {job.injected["threads"] for job in jobs if job.label == "auto"} == {1}


def test_the_papers_gaps_have_its_printed_averages():
    gaps = PAPER[PAPER.table == 11].fillna({"gap": 0}).groupby("method").gap.mean()
    printed = {"msp": 0.1606, "sca": 0.0758, "b-sca": 0.0753, "oa-b-sca": 0.0686}
    assert gaps.to_dict() == pytest.approx(printed, abs=1e-4)


def test_a_contradiction_is_seen():
    rows = {"scenario": list("aab"), "lower_bound": [0.5, 0, 0.7], "nondetection": [0.6, 0.4, 0.7]}
    assert contradicted(pd.DataFrame(rows), 2e-6) == ["a"]


@pytest.mark.parametrize("table", LIMITS)
def test_every_cell_is_stored_once_at_its_tables_limit(table):
    names = dict(zip(LOGGED.counterpart, LOGGED.scenario)) if table <= 5 else {}
    jobs = read_jobs(st.data_path(f"sweeps/table{table:02}.toml"), {})
    cells = [(Path(job.parameters["scenario"]).stem, job.label) for job in jobs]
    rows = STORED[STORED.time_limit == LIMITS[table]].set_index(["scenario", "method"])
    rows = rows.loc[[(names.get(name, name), method) for name, method in cells]]
    assert len(rows) == len(cells)
    assert set(rows.status) <= {"optimal", "time_limit"}
    assert rows[["nondetection", "lower_bound", "machine", "versions"]].notna().all(axis=None)


def test_no_two_methods_contradict_each_other_or_the_known_values():
    measured = [pd.read_csv(st.data_path(f"measured/{n}.csv")) for n in ("benchmark", "authors")]
    measured = pd.concat(measured).rename(columns={"instance": "scenario"})
    ours = pd.concat([STORED, measured[measured.scenario.isin(STORED.scenario)]])
    assert contradicted(ours, 1e-9) == []
    known = pd.read_csv(st.data_path("benchmark/markov.csv"))
    known = known.rename(columns={"best_known": "nondetection"})
    assert contradicted(pd.concat([ours, known]), 1e-6) == []
    logged = LOGGED.assign(
        nondetection=LOGGED.objective.where(LOGGED.model == "exact"), lower_bound=LOGGED.bound
    )
    assert contradicted(pd.concat([ours, logged]), 1e-9) == []


def test_a_table_may_be_named_as_its_file_is(tmp_path):
    assert "60 to run" in study(tmp_path, "--tables", "4", "04", "--dry-run")


def test_tables_2_to_5_are_taken_from_an_imported_folder(tmp_path):
    scenario = st.data_path("cases/weighted_paths.toml").as_posix()
    sweep = f'notebooks = ["csp-u"]\n[parameters]\nscenario = "{scenario}"\n'
    (tmp_path / "table03.toml").write_text(sweep)
    options = "--authors", tmp_path, "--dry-run", "--tables"
    assert "1 to run" in study(tmp_path, *options, "3")
    assert "25 to run" in study(tmp_path, *options, "3", "8")
    assert "table04.toml: no such file" in study(tmp_path, *options, "4", status=2)
    assert "only to Tables 2 to 5" in study(tmp_path, *options, "8", status=2)


def test_a_foreign_table_is_refused(tmp_path):
    (tmp_path / "results.csv").write_text("scenario,method,time_limit\nmine,sca,1\n")
    assert "move or rename it" in study(tmp_path, "--tables", "11", "--minutes", "0", status=2)


def test_a_shared_cell_runs_once_and_its_row_is_enough_to_resume(tmp_path):
    cell = "--tables", "11", "13", "14", "--methods", "sca", "--scenarios", "grid9_J3_T10"
    assert "0 of 1 cells have a row" in study(tmp_path, *cell, "--minutes", "0")
    header, old = st.data_path("study/results.csv").read_text().splitlines()[:2]
    (tmp_path / "results.csv").write_text(f"{header},note\n{old},mine\n")
    assert "1 to run" in study(tmp_path, *cell)
    (results,) = tmp_path.iterdir()
    kept, row = pd.read_csv(results).itertuples()
    assert (kept.run, kept.note) == (old.rpartition(",")[2], "mine")
    assert row.time_limit == 1 and "SCIP" in row.versions
    assert row.lower_bound <= 0.515475 and row.nondetection >= 0.515473
    assert "0 to run" in study(tmp_path, *cell, "--dry-run")
