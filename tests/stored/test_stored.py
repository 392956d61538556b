"""Files that earlier versions wrote open whole, and mean what they meant. A stored folder is never changed."""

import csv
import json
import re
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import milebound as mb
from milebound.studies import journal

VERSIONS = sorted(folder for folder in Path(__file__).parent.iterdir() if folder.name[0].isdigit())
# The first five are in tests/instances/optima.csv, and `numbered` is one tour of the 3-4-5 triangle.
VALUES = {
    "routing": 120.6,
    "roads": 6,
    "mixed-fleet": 8.66072,
    "help-me-buy": 35.794682,
    "cooperative": 1773.64194,
    "numbered": 12,
    "store-day": 88.81318,
    "dispatch": 31.347744,
}
READERS = {
    **{f"{name}.json": mb.read for name in [*VALUES, "infeasible"]},
    **{f"{name}.result.json": mb.read_result for name in [*VALUES, "infeasible"]},
    **{f"{name}.plan.json": lambda path: mb.read_plan(path, mb.example()) for name in VALUES},
    "stream.json": mb.read_stream,
}
RECORDS = {"simulation.json": mb.Simulation, "uncertainty.json": mb.InformationValues}


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def stored(request):
    return request.param


def content(path):
    return (tomllib.loads if path.suffix == ".toml" else json.loads)(path.read_text(encoding="utf-8"))


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def part_of(new, old):
    """What `new` has in the places that `old` has, since later versions may add fields."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: part_of(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return [*map(part_of, new, old)]
    return new


def roughly(value):
    """Numbers may differ in their last digits, also as cells of a table."""
    if isinstance(value, dict | list):
        return {k: roughly(v) for k, v in value.items()} if isinstance(value, dict) else [*map(roughly, value)]
    if isinstance(value, float) or (isinstance(value, str) and re.fullmatch(r"-?\d+\.\d+", value)):
        return round(float(value), 6)
    return value


@pytest.mark.parametrize("name", READERS)
def test_a_file_opens_whole(stored, name, tmp_path):
    value, old = READERS[name](stored / name), content(stored / name)
    (mb.write_stream if isinstance(value, mb.OrderStream) else mb.write)(value, tmp_path / name)
    assert part_of(content(tmp_path / name), old) == old


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_opens_whole(stored, name):
    old = content(stored / name)
    assert part_of(RECORDS[name].model_validate(old).model_dump(mode="json", by_alias=True), old) == old


@pytest.mark.parametrize(("name", "value"), VALUES.items())
def test_a_plan_is_worth_what_it_was(stored, name, value):
    instance, result = mb.read(stored / f"{name}.json"), mb.read_result(stored / f"{name}.result.json")
    assert result.objective == pytest.approx(value, abs=1e-6)
    for kind in ("plan", "result"):
        verdict = mb.check(instance, mb.read_plan(stored / f"{name}.{kind}.json", instance))
        assert verdict.valid and verdict.objective == pytest.approx(value, abs=1e-6)
        assert roughly(part_of(verdict.model_dump(mode="json")["details"], result.details)) == roughly(result.details)


def test_sol_files(stored):
    instance = mb.read(stored / "numbered.json")
    assert mb.read_plan(stored / "numbered.sol", instance) == mb.read_plan(stored / "numbered.plan.json", instance)
    assert mb.read_plan(stored / "infeasible.sol", mb.read(stored / "infeasible.json")).routes == ()
    assert mb.read_result(stored / "infeasible.result.json").status == "infeasible"


def test_the_order_table(stored):
    day = mb.read(stored / "store-day.json")
    assert mb.read(stored / "store-day.csv").replace(source=day.source) == day


@pytest.mark.parametrize("name", ["routing.stops", "store-day.stops", "dispatch.stops", "store-day.roster"])
def test_tables_for_other_programs_keep_their_columns(stored, name, tmp_path):
    problem, kind = name.split(".")
    instance, result = mb.read(stored / f"{problem}.json"), mb.read_result(stored / f"{problem}.result.json")
    if kind == "roster":
        mb.write_roster(instance, result, tmp_path / "new.csv")
    else:
        mb.write(result, tmp_path / "new.csv", instance)
    old = rows(stored / f"{name}.csv")
    assert roughly(part_of(rows(tmp_path / "new.csv"), old)) == roughly(old)


def test_a_comparisons_tables_open_with_pandas(stored, tmp_path):
    old = content(stored / "comparison/comparison.json")
    from_csv = pd.read_csv(stored / "comparison/comparison.csv")
    for table in (pd.DataFrame(old["rows"]), from_csv):
        mb.write_comparison(table, tmp_path / "new.json")
        assert roughly(part_of(content(tmp_path / "new.json"), old)) == roughly(old)


@pytest.mark.parametrize("folder", ["study", "comparison"])
def test_a_saved_run_is_found_under_its_own_versions(stored, folder, tmp_path, monkeypatch):
    (saved,) = map(content, (stored / folder / "runs").iterdir())
    monkeypatch.setattr(journal, "versions", lambda: saved["versions"])
    row = journal.Journal(shutil.copytree(stored / folder, tmp_path / folder)).recall(saved["settings"])
    assert row == saved["row"] and row["objective"] == 12


@pytest.mark.slow
def test_a_later_version_runs_the_study_in_its_folder_and_keeps_its_runs(stored, tmp_path, monkeypatch):
    later = journal.versions() | {"milebound": "later"}
    monkeypatch.setattr(journal, "versions", lambda: later)
    out, said = shutil.copytree(stored / "study", tmp_path / "study"), []
    before = {path: path.read_bytes() for path in (out / "runs").iterdir()}
    study = mb.read_study(stored / "study.toml")
    assert (study.name, study.time_limit, list(study.plot.y)) == ("stored", 20, ["objective", "seconds"])
    table, old = mb.run_study(study, out=out, progress=said.append), pd.read_csv(out / "stored.csv")
    same = old.columns.drop(["seconds", "error"])
    pd.testing.assert_frame_equal(table[same], old[same], check_dtype=False)
    assert f"milebound {stored.name}" in said[0] and "kept" in said[0]
    assert before == {path: path.read_bytes() for path in before}


def test_every_format_that_can_states_its_version(stored):
    files = [*stored.rglob("*.json"), *stored.rglob("*.toml")]
    assert {content(path)["format_version"] for path in files} == {1}


@pytest.mark.parametrize("name", [*READERS, "study.toml"])
def test_a_newer_format_is_refused_for_that_alone(stored, name, tmp_path):
    text = (stored / name).read_text(encoding="utf-8")
    newer = text.replace('"format_version": 1', '"format_version": 2, "novelty": 1')
    (tmp_path / name).write_text(newer.replace("format_version = 1", "format_version = 2\nnovelty = 1"))
    with pytest.raises(mb.InputError, match=rf"^.*{name}: format_version: 2 is newer .* upgrade milebound$"):
        READERS.get(name, mb.read_study)(tmp_path / name)
