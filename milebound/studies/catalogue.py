"""Finding studies by name. The module or package named after a problem, if there is one, lists its `STUDIES`."""

import os
from importlib import import_module
from importlib.util import find_spec

from milebound.data.errors import InputError
from milebound.data.problems import PROBLEMS
from milebound.data.validation.faults import suggestion
from milebound.studies.study import Study


def list_studies() -> list[Study]:
    """The built-in studies of every problem."""
    modules = (f"milebound.studies.{problem.replace('-', '_')}" for problem in PROBLEMS)
    return [study for module in modules if find_spec(module) for study in import_module(module).STUDIES]


def find_study(study: str | os.PathLike[str] | Study) -> Study:
    if isinstance(study, Study):
        return study
    if isinstance(study, os.PathLike) or (isinstance(study, str) and study.lower().endswith(".toml")):
        from milebound.studies.study_file import read_study

        return read_study(study)
    known = {known.name: known for known in list_studies()}
    if not isinstance(study, str) or study not in known:
        raise InputError(f"there is no study {study!r}{suggestion(str(study), known)}")
    return known[study]
