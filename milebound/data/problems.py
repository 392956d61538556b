"""The registry of problems. Shared code asks it for a problem's parts, and names no problem itself."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, field
from os import PathLike
from pkgutil import resolve_name
from random import Random
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from milebound.data.errors import InputError
from milebound.data.fields import Instance, Record
from milebound.data.plan import Plan
from milebound.data.resources.variants import RoutedInstance
from milebound.data.validation.faults import suggestion
from milebound.data.validation.subclasses import refuse_added_fields
from milebound.data.verdict import Verdict
from milebound.runtime.notes import note

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_GROUP = "milebound.problems"
_T = TypeVar("_T")


class _Part(Generic[_T]):
    """A field that holds an object, or a reference `"module:name"` that is imported when the field is read."""

    def __init__(self, default: object = MISSING) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, problem: "Problem", value: _T | str) -> None:
        vars(problem)[self._name] = value

    def __get__(self, problem: "Problem | None", owner: type) -> _T:
        value: Any = self._default if problem is None else vars(problem)[self._name]
        try:
            return resolve_name(value) if isinstance(value, str) else value  # type: ignore[no-any-return]
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(f"{problem}: {self._name}: {value!r} cannot be loaded: {error}") from error


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """All that milebound knows of a problem. A part may be given as `"module:name"`, to be imported on first use.

    It needs an `instance` class, a `check` function, and at least one of `methods` and `formulations`.
    """

    name: str
    _: KW_ONLY
    instance: _Part[type[Instance]] = _Part(None)
    check: _Part[Callable[[Any, Plan], Verdict]] = _Part(None)
    """From an instance and a plan to the broken rules and the true value. It shares no code with the methods."""
    diagnose: _Part[Callable[[Any], str | None] | None] = _Part(None)
    """A proven reason why an instance has no plan, if a cheap test finds one."""
    methods: _Part[Sequence[Any]] = _Part(())
    """Heuristic functions. The built-in problems list `Method`s, the default first."""
    formulations: _Part[Sequence[Any]] = _Part(())
    """Exact `Formulation`s. Each is also a method, and its bound is reported as the problem's."""
    quick_method: str | None = None
    """The method whose plan warm-starts models. By default it is the first that is not exact."""
    exact_method: str | None = None
    """The method that proves optima for `milebound.testing`, where the default does not."""
    generator: _Part[Callable[[Any, Random], dict[str, Any]] | None] = _Part(None)
    """From the parameters and a source of chance to an instance's fields."""
    generator_parameters: _Part[type[Record]] = _Part(Record)
    examples: Sequence[str | PathLike[str]] = ()
    """Instance files, which `example` and `demo` know by their stems."""
    studies: _Part[Sequence[Any]] = _Part(())
    strategy: _Part[Callable[..., Any] | None] = _Part(None)
    """Makes a Hypothesis strategy for small instances."""

    # The parts below take types that are not public, or serve what only some built-in problems have.
    engine: _Part[Any] = _Part(None)
    """The `Engine` that casts an instance as a network. Users' pricing routines need it."""
    loop_models: _Part[Sequence[Any]] = _Part(())
    """The `LoopModel`s that its methods solve along the way, which users may change."""
    bounding_method: _Part[Any] = _Part(None)
    """The `Method` that bounds an instance of any size, where the default does not."""
    replay: _Part[Callable[..., Any] | None] = _Part(None)
    """Runs a user's policy through an instance."""
    sole_vehicle: _Part[Callable[[Any], str | None] | None] = _Part(None)
    """The vehicle of a route that is given as a bare list of stops, if an instance leaves no choice."""
    presenter: _Part[Any] = _Part(None)
    """The `Presenter` of its reports, which are plain without one."""
    tables: _Part[Any] = _Part(None)
    """The `TableForm`: what its tables and graphs need beyond what the instance class tells."""
    read_folder: _Part[Callable[..., Any] | None] = _Part(None)
    """A context manager that gives the fields of the instance in a folder."""
    spell_settings: _Part[Callable[[Mapping[str, Any], dict[str, Any]], dict[str, Any]] | None] = _Part(None)
    """From an instance's fields and a planner's settings to settings that are all fields."""
    refused_settings: Mapping[str, str] = field(default_factory=dict)
    """Common settings that do not apply, each with what to say instead."""
    stop_columns: Sequence[str] = ()
    """The further columns of a result's frame, which it has whatever the plan holds."""
    stop_flags: Sequence[str] = ()
    """Those of them that are true or false."""
    lifted_details: Sequence[str] = ()
    """The details that a result's JSON repeats at its top level."""
    measures: _Part[Callable[..., Any] | None] = _Part(None)
    """The further figures of each run of a study file."""
    measure_names: _Part[Sequence[str]] = _Part(())

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"name: a problem's name is text, such as 'repairman', not {self.name!r}")
        for choices in (("instance",), ("check",), ("methods", "formulations")):
            if not any(map(self.has, choices)):
                raise InputError(f"{self}: needs {' or '.join(choices)}")

    def __repr__(self) -> str:
        return f"Problem({self.name!r})"

    def has(self, part: str) -> bool:
        """Whether the part is given. This imports nothing."""
        return bool(vars(self)[part])


_registered: dict[str, Problem] = {}


def register_problem(problem: Problem, *, replace: bool = False) -> None:
    """Make a problem known to this process and its studies' workers. With `replace`, one of yours may give way."""
    _verify(problem)
    if problem.name in _built_in():
        raise InputError(f"{problem}: the name is taken by a built-in problem")
    if not replace and _registered.get(problem.name) is not problem and problem.name in problem_names():
        raise InputError(f"{problem}: the name is taken; choose another, or give replace=True")
    _registered[problem.name] = problem


def registered_problems() -> list[Problem]:
    """Those that a call registered, which another process cannot find by itself."""
    return list(_registered.values())


def problem_names() -> list[str]:
    return list(dict.fromkeys([*_built_in(), *_registered, *(point.name for point in _entry_points())]))


def known_problem(name: object) -> Problem | None:
    """Installed packages are searched only for a name that is not known otherwise."""
    if not isinstance(name, str):
        return None
    return _built_in().get(name) or _registered.get(name) or _installed(name)


def find_problem(name: object) -> Problem:
    if problem := known_problem(name):
        return problem
    cause = "is missing" if name is None else f"there is no problem {name!r}"
    raise InputError(f"problem: {cause}{suggestion(str(name or ''), problem_names())}")


def problems(having: str = "instance") -> Iterator[Problem]:
    """Those that have the part, the built-in ones first. A broken package must not hide the rest, so it is a note."""
    known = {**_built_in(), **_registered}
    yield from (problem for problem in known.values() if problem.has(having))
    for name in dict.fromkeys(point.name for point in _entry_points() if point.name not in _registered):
        try:
            if (problem := _installed(name)) and problem.has(having):
                yield problem
        except InputError as error:
            note(f"{error}; it is left out")


def _built_in() -> Mapping[str, Problem]:
    return resolve_name("milebound.problems:BUILT_IN")  # type: ignore[no-any-return]


def _entry_points() -> list["EntryPoint"]:
    from importlib.metadata import entry_points

    return list(entry_points(group=_GROUP))


_loaded: dict[str, Problem] = {}


def _installed(name: str) -> Problem | None:
    if name not in _loaded and (points := [point for point in _entry_points() if point.name == name]):
        where = f"the entry point {name} = {points[0].value} in {_GROUP}"
        if name in _built_in() or len(points) > 1:
            raise InputError(f"{where}: the name is taken by {points[1].value if points[1:] else 'a built-in problem'}")
        try:
            _verify(problem := points[0].load())
        except Exception as error:
            raise InputError(f"{where} cannot be loaded: {type(error).__name__}: {error}") from error
        if problem.name != name:
            raise InputError(f"{where}: must have the name of its problem, {problem.name!r}")
        _loaded[name] = problem
    return _loaded.get(name)


def _verify(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected an mb.Problem, not {type(problem).__name__}")
    if not (isinstance(problem.instance, type) and issubclass(problem.instance, Instance)):
        raise InputError(f"{problem}: instance: must be a subclass of mb.Instance, not {problem.instance!r}")
    if not callable(problem.check):
        raise InputError(f"{problem}: check: must be a function of an instance and a plan, not {problem.check!r}")


def instance_class(problem: object) -> type[Instance]:
    return find_problem(problem).instance


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an instance, not {type(value).__name__}; read() and parse() make one")
    refuse_added_fields(value, instance_class(value.problem))


def check_plan(instance: Instance, plan: Plan) -> Verdict:
    """The plan's broken rules and true value, from the instance alone."""
    problem = find_problem(instance.problem)
    verdict = problem.check(instance, plan)
    if not isinstance(verdict, Verdict):
        raise InputError(f"{problem}: check: must return an mb.Verdict, not {type(verdict).__name__}")
    if verdict.valid and (verdict.violations or verdict.objective is None):
        raise InputError(f"{problem}: check: a valid plan must have an objective and no violations")
    if isinstance(instance, RoutedInstance) and instance.resources:
        from milebound.data.resources.check import with_resources_checked

        verdict = with_resources_checked(verdict, instance, plan)
    return verdict if problem.has("presenter") else _with_routes(verdict, plan)


def _with_routes(verdict: Verdict, plan: Plan) -> Verdict:
    """Reports see only the details, so those of a plain report list the routes, with any figures of the checker's."""
    figures = iter(verdict.details.get("routes", ()))
    routes = [
        {"vehicle": route.vehicle, "stops": len(route.stops), "visits": [{"stop": stop} for stop in route.ids]}
        | next(figures, {})
        for route in plan.routes
    ]
    return verdict.model_copy(update={"details": verdict.details | {"routes": routes}})


def diagnose(instance: Instance) -> str | None:
    """A proven reason why the instance has no plan, if a cheap test finds one."""
    diagnosis = find_problem(instance.problem).diagnose
    return diagnosis(instance) if diagnosis else None
