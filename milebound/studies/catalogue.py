"""Finding studies by name."""

import os

from milebound.data.errors import InputError
from milebound.data.problems import problems
from milebound.data.validation.faults import suggestion
from milebound.studies.study import Study


def list_studies() -> list[Study]:
    """The studies of every problem."""
    return [study for problem in problems("studies") for study in problem.studies]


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
