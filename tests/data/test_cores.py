import os

import pytest

from milebound.methods.run import Options
from milebound.runtime import cores
from milebound.studies import runner
from tests.studies.samples import study

V1 = "3:memory:/other\n2:cpu,cpuacct:/job"


def v1(folder, quota):
    return {f"cpu,cpuacct/{folder}/cpu.cfs_quota_us": quota, f"cpu,cpuacct/{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        (None, {}, 8),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "1000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 8),
        ("0::/", {"cpu.max": ""}, 8),
        ("0::/job/step", {"job/cpu.max": "200000 100000", "job/step/cpu.max": "400000 100000"}, 2),
        ("0::/job", {"job/cpu.max": "400000 100000", "other/cpu.max": "100000 100000"}, 4),
        (V1, v1("job", "300000"), 3),
        (V1, v1(".", "200000"), 2),  # a container sees its own group as the topmost
        (V1, v1("job", "-1") | v1("other", "100000"), 8),
    ],
)
def test_the_tightest_limit_counts(tmp_path, monkeypatch, membership, files, expected):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": membership} if membership else {}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    quotas = cores._quotas
    monkeypatch.setattr(cores, "_quotas", lambda root: quotas(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    assert cores.usable_cores() == expected


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs affinity")
def test_solves_and_studies_follow_the_affinity(monkeypatch):
    counts, allowed = [], os.sched_getaffinity(0)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(runner, "LocalWorkers", counts.append)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        counts.append(Options().workers)
        runner._workers(runner.design_of(study(), None, {}), None)
    finally:
        os.sched_setaffinity(0, allowed)
    assert counts == [1, 1]
