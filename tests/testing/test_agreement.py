import json
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import strategies as st

import milebound as mb
from milebound.models.routing.two_index import TWO_INDEX
from milebound.testing import assert_agree, assert_formulations_agree, routing_instances
from tests.cli.test_manual import blocks
from tests.testing.samples import line, never_full, one_each, overpriced, unchanged, unpackable, without_capacity

COLD = {name: replace(TWO_INDEX, name=name, build=build, load=None) for name, build in
        {"loose": without_capacity, "tight": never_full, "right": unchanged}.items()}  # fmt: skip


def test_agreement_on_the_optimum_and_on_having_none():
    assert [result.objective for result in assert_agree(line(), unchanged, "auto", "three-index")] == [16, 16, 16]
    assert [result.plan for result in assert_agree(unpackable(), unchanged, "auto")] == [None, None]


@pytest.mark.parametrize(
    ("instance", "methods", "message"),
    [
        (line(), (without_capacity, "auto"), "Refuted: The checker rejected"),
        (line(), (without_capacity, without_capacity), "Refuted: The checker rejected"),
        (unpackable(), ("auto", without_capacity), "Refuted: The checker rejected"),
        (line(), ("auto", unchanged, never_full), "Refuted: never_full says that no plan is better than 24, .* 16"),
        (line(count=2), (never_full, unchanged), "Refuted: never_full says that there is no plan, .* 16"),
        (line(), (overpriced, overpriced), "Refuted: .*overpriced #1 values its plan at 17, but the checker at 16"),
        (line(capacity=2), (one_each, "auto"), "Unproven: one_each proved neither"),
    ],
)
def test_disagreement(instance, methods, message):
    with pytest.raises(AssertionError, match=f"^{message}"):
        assert_agree(instance, *methods)


@pytest.mark.parametrize(("name", "cause"), [("loose", "lacks a constraint"), ("tight", "cuts off")])
@pytest.mark.slow
def test_a_wrong_formulation_shrinks_to_a_tiny_counterexample(name, cause):
    with pytest.raises(AssertionError, match=f"^Refuted: .*{cause}") as failure:
        assert_formulations_agree(COLD[name], COLD["right"], routing_instances(plain=True, max_size=4), seed=1)
    instance = mb.parse(json.loads(str(failure.value).partition("The instance:")[2]))
    assert instance == failure.value.instance
    assert len(instance.customers) <= 3 and all(abs(c.x) + abs(c.y) <= 1 for c in instance.customers)
    with pytest.raises(AssertionError, match=cause):
        assert_agree(instance, COLD[name], "auto")


def test_the_seed_decides_the_instances():
    def drawn(seed):
        seen = []
        noting = replace(COLD["right"], build=lambda instance: seen.append(instance) or unchanged(instance))
        compared = assert_formulations_agree(noting, "auto", routing_instances(plain=True), examples=5, seed=seed)
        assert compared == len(seen) > 1
        return seen

    assert drawn(1) == drawn(1) != drawn(2)


@pytest.mark.parametrize(
    "method", ["two-index", unchanged, replace(TWO_INDEX, refusal=lambda instance: "it cannot take any")]
)
def test_refusing_every_instance_is_no_pass(method):
    two_types = line().replace(vehicles=[{"id": name, "depot": "d"} for name in "uv"])
    with pytest.raises(AssertionError, match=r"^Unproven: only 0 of"):
        assert_formulations_agree(method, "auto", st.just(two_types))
    with pytest.raises(mb.UnsupportedError):
        assert_agree(two_types, method, "auto")


def test_a_search_needs_proofs_and_instances_that_the_methods_see():
    with pytest.raises(AssertionError, match=r"^Unproven: only 0 of"):
        assert_formulations_agree(without_capacity, "auto", st.just(line(capacity=1)))
    with pytest.raises(AssertionError, match=r"^Unproven: one_each"):
        assert_formulations_agree(one_each, "auto", routing_instances(plain=True))


@pytest.mark.parametrize(
    ("arguments", "keywords", "cause"),
    [
        (("auto", "auto", "routng"), {}, "routing"),
        (("auto", "auto", line()), {}, "a problem's name or a strategy"),
        (("auto", "auto", st.integers()), {}, "expected an instance"),
        (("auto", "auto", "routing"), {"examples": 0}, "examples"),
        (("auto", "tow-index", "routing"), {}, "Did you mean two-index"),
        (("auto", None, "routing"), {}, "assert_optimal"),
    ],
)
def test_bad_input(arguments, keywords, cause):
    with pytest.raises(mb.InputError, match=cause):
        assert_formulations_agree(*arguments, **keywords)


@pytest.mark.slow
def test_hypothesis_is_optional_and_leaves_no_files(tmp_path):
    (tmp_path / "script.py").write_text("""
import sys
import milebound as mb
sys.modules["hypothesis"] = None
mb.testing.assert_feasible(mb.parse({"problem": "help-me-buy", "future_benefit": 0}), [])
try:
    mb.testing.routing_instances()
except ImportError as error:
    print(error)
del sys.modules["hypothesis"]
mb.testing.assert_formulations_agree("m1", "m3", mb.testing.help_me_buy_instances(plain=True), examples=5)
""")
    process = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "milebound[testing]" in process.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]


def test_the_manual():
    page, names = "docs/testing.md", {}
    exec("\n".join(blocks(page, "python")), names)
    names["test_legal"]()
    names["test_good"]()
    shown = blocks(page, "text")[0].strip().removeprefix("AssertionError: ")
    with pytest.raises(AssertionError) as failure:
        assert_agree(mb.parse(json.loads(shown.partition("The instance:")[2])), names["mine"], "auto")
    assert str(failure.value).splitlines()[0] == shown.splitlines()[0]
