import pytest

import milebound as mb
from milebound.studies.dispatch import STUDIES
from milebound.studies.rows import run_trial
from milebound.studies.study import Trial

BY_NAME = {study.name: study for study in STUDIES}


def row_of(study, point, method):
    return run_trial(study, Trial(study.instance(point, 1, None), point, 1, method, 60, None))


@pytest.mark.parametrize("study", STUDIES, ids=list(BY_NAME))
def test_the_swept_parameter_changes_the_figures(study):
    first = {name: values[0] for name, values in study.grid.items()}
    swept = "dataset" if study.plot.x == "method" else study.plot.x
    rows = [row_of(study, point, study.methods[0]) for point in (first, first | {swept: study.grid[swept][-1]})]
    assert [row.get("error") for row in rows] == [None, None]
    assert rows[0]["mean_early"] != rows[1]["mean_early"]


def test_a_day_without_a_late_order_has_no_mean_lateness():
    day = mb.generate("dispatch")
    relaxed = day.replace(orders=[order.model_dump() | {"due": 10_000} for order in day.orders])
    figures = STUDIES[0].measures(relaxed, mb.solve(relaxed, "myopic"))
    assert (figures["delay_rate"], figures["mean_late"]) == (0, None)


def test_a_users_day_is_read_or_refused(tmp_path):
    day, file = mb.generate("dispatch", seed=5), tmp_path / "day.json"
    mb.write(day, file)
    assert BY_NAME["dispatch-policies"].instance({}, 0, file).orders == day.orders
    with pytest.raises(mb.InputError, match="varies generated days"):
        BY_NAME["dispatch-couriers"].instance({}, 0, file)
    mb.write(mb.example(), file)
    with pytest.raises(mb.InputError, match="needs a dispatch one"):
        BY_NAME["dispatch-lambda"].instance({}, 0, file)
