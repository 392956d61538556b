"""Variants in comparisons and studies."""

import sys

import numpy as np
import pytest

import milebound as mb
from tests.resources.samples import small_instance, small_optimum

RULES = """
import numpy as np
import milebound as mb

def toll(state, leg, data):
    return state, {rate} * data[leg.destination]

def tolls(instance):
    return mb.Resource(toll, data=np.ones(len(instance.places)))
"""
STUDY = """
files = "small.json"
resources = {resources}
seeds = 1
methods = "branch-and-price"
"""
FEE = 1.0


def fee(state, leg, data):
    return state, FEE * data[0]


@pytest.mark.slow
def test_a_comparison_keeps_variants_and_their_saved_runs_apart(tmp_path, monkeypatch):
    def compared(*amounts):
        plain, lines = small_instance(), []
        instances = [plain, *(plain.with_resources(mb.Resource(fee, data=np.array([one]))) for one in amounts)]
        table = mb.compare(instances, "branch-and-price", workers=1, out=tmp_path, progress=lines.append)
        assert list(table.best_bound) == pytest.approx(list(map(small_optimum, instances)))
        assert list(table.true_gap) == [0] * len(instances) and table.contradiction.isna().all()
        return list(table.instance), ["saved earlier" in line for line in lines if line.startswith("[")]

    assert compared(1.0, 2.0) == (["small", "small + fee", "small + fee (2)"], [False] * 3)
    assert compared(1.0)[1] == [True, True]
    monkeypatch.setattr(sys.modules[__name__], "FEE", 3.0)  # which a worker's own import would not see
    assert compared(1.0)[1] == [True, False]


def write_study(folder, resources, rate=1):
    mb.write(small_instance(), folder / "small.json")
    (folder / "rules.py").write_text(RULES.format(rate=rate))
    (folder / "study.toml").write_text(STUDY.format(resources=resources))
    return folder / "study.toml"


@pytest.mark.slow
def test_a_study_file_names_its_variants(tmp_path):
    path = write_study(tmp_path, '{ plain = [], tolled = "rules.py:tolls" }', rate=2)
    table = mb.run_study(path, workers=1)
    tolled = small_instance().with_resources(mb.Resource(fee, data=np.array([2.0])))
    assert list(table.variant) == ["plain", "tolled"]
    assert list(table.best_bound) == pytest.approx([small_optimum(small_instance()), small_optimum(tolled)])
    study = mb.read_study(write_study(tmp_path, '["rules.py:tolls"]'))
    assert (
        "variant" not in study.grid and study.instance({"instance": "small.json"}, 0, None).resources[0].name == "toll"
    )


@pytest.mark.parametrize(
    ("resources", "fault"),
    [
        ('["rules.py"]', "'rules.py' is not 'file.py:name'"),
        ('["rules.py:tols"]', "has no function 'tols'"),
        ('{ a = [], b = ["rules.py:toll"] }', "toll does not take the instance"),
        ("{}", "at least one variant"),
    ],
)
def test_a_study_files_resources_are_checked_before_any_run(tmp_path, resources, fault):
    with pytest.raises(mb.InputError, match=f"resources: .*{fault}"):
        mb.read_study(write_study(tmp_path, resources))
