"""Searching for an instance on which two formulations disagree, and shrinking it."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import Instance
from milebound.data.problems import diagnose, require_instance
from milebound.methods.own import MethodLike
from milebound.runtime.deadlines import Deadline
from milebound.testing import strategies
from milebound.testing.agreement import disagreement, solve_each
from milebound.testing.failures import Failure, instance_json
from milebound.testing.lazy_hypothesis import configuration, hypothesis, st

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_SHRINKING_SECONDS = 60


def assert_formulations_agree(
    first: MethodLike,
    second: MethodLike,
    instances: "str | SearchStrategy[Instance]",
    *,
    examples: int = 100,
    seed: int = 0,
    **options: Any,
) -> int:
    """Hold `assert_agree` on instances drawn from a strategy, or for a problem's name. Return how many were compared.

    A failure shows the smallest counterexample found as JSON, and has it as its attribute `instance`. Instances that
    either method refuses are replaced by others. Further keywords go to `solve` with both methods.
    """
    __tracebackhide__ = True
    strategy = strategies.instances(instances) if isinstance(instances, str) else instances
    if not isinstance(strategy, st.SearchStrategy):
        raise InputError(f"instances: must be a problem's name or a strategy, not {type(instances).__name__}")
    for name, value, least in (("examples", examples, 1), ("seed", seed, 0)):
        if type(value) is not int or value < least:
            raise InputError(f"{name}: must be a whole number of at least {least}, not {value!r}")
    search = _CounterexampleSearch((first, second), {"workers": 1, "seed": seed, **options})
    if (found := _smallest(strategy, search, examples, seed)) is not None:
        raise search.refuted[instance_json(found)].error(found, at_any_size=True)
    if search.unproven:
        failure, instance = search.unproven
        raise failure.error(instance, at_any_size=True)
    compared, skipped = len(search.agreed), len(search.skipped)
    if not compared or compared < min(skipped, examples / 2):
        why = "".join(f" The first: {reason}" for reason in list(search.skipped.values())[:1])
        raise AssertionError(
            f"Unproven: only {compared} of the {examples} instances wanted were compared, and {skipped} had to be "
            f"skipped.{why} Draw instances that both methods take."
        )
    return compared


class _CounterexampleSearch:
    """Remembers each outcome, since shrinking comes back to an instance often and needs the same answer each time."""

    def __init__(self, methods: Sequence[MethodLike], options: Mapping[str, Any]) -> None:
        self._methods, self._options = methods, options
        self._shrinking: Deadline | None = None
        self.agreed: set[str] = set()
        self.skipped: dict[str, str] = {}
        self.refuted: dict[str, Failure] = {}
        self.unproven: tuple[Failure, Instance] | None = None

    def is_counterexample(self, instance: Instance) -> bool:
        require_instance(instance)
        key = instance_json(instance)
        known = key in self.agreed or key in self.skipped or key in self.refuted
        over = self._shrinking.passed if self._shrinking else self.unproven is not None
        if not (known or over):
            self._compare(instance, key)
        if key in self.skipped:
            hypothesis.reject()
        return key in self.refuted

    def _compare(self, instance: Instance, key: str) -> None:
        if cause := diagnose(instance):  # `solve` would answer for both methods without running either
            self.skipped[key] = cause
            return
        try:
            failure = disagreement(instance, solve_each(instance, self._methods, self._options))
        except UnsupportedError as error:
            self.skipped[key] = str(error)
            return
        except Exception as error:
            error.add_note(f"The instance:\n{key}")
            raise
        if failure is None:
            self.agreed.add(key)
        elif failure.kind == "Refuted":
            self.refuted[key] = failure
            self._shrinking = self._shrinking or Deadline(_SHRINKING_SECONDS)
        else:
            self.unproven = failure, instance


def _smallest(
    strategy: "SearchStrategy[Instance]", search: _CounterexampleSearch, examples: int, seed: int
) -> Instance | None:
    settings = hypothesis.settings(
        max_examples=examples,
        deadline=None,
        database=None,
        derandomize=False,
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
        verbosity=hypothesis.Verbosity.quiet,
    )
    with _no_files_left(), contextlib.suppress(hypothesis.errors.NoSuchExample, hypothesis.errors.Unsatisfiable):
        return hypothesis.find(strategy, search.is_counterexample, settings=settings, random=Random(seed))
    return None


@contextlib.contextmanager
def _no_files_left() -> Iterator[None]:
    """Even without a database, Hypothesis keeps caches in `.hypothesis` in the working folder."""
    home: Any = configuration.storage_directory(intent_to_write=False)
    with tempfile.TemporaryDirectory(prefix="milebound-") as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(getattr(home, "path", home))  # older versions return the path itself
