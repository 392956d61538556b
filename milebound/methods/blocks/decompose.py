"""Dantzig-Wolfe branch-and-price for a user's Pyomo model: the two entry points."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from milebound.data.errors import InputError, SolverError
from milebound.data.validation.faults import validated
from milebound.decomposition.blocks.tree import BlockOptions, BlockTree
from milebound.methods.blocks.outcome import Decomposition
from milebound.methods.blocks.own_columns import FunctionPricer, NamedBlock, first_points, starting_values
from milebound.methods.blocks.run import BlockRun
from milebound.methods.run import Options, PrintingRounds, Progress
from milebound.methods.supervision import supervise
from milebound.models.blocks.explicit import explicit_structure
from milebound.models.blocks.reading import BlockReading, listed_blocks
from milebound.models.formulation import Model
from milebound.models.gateway import collecting_doubts
from milebound.models.gateway.program import OutOfTime


def decompose(
    model: Model,
    blocks: Any = None,
    *,
    time_limit: float = 60,
    gap: float = 0,
    solver: str = "highs",
    workers: int | None = None,
    seed: int = 0,
    pricing: Callable[..., Any] | None = None,
    columns: Iterable[Any] = (),
    warm_start: bool = False,
    knapsacks: bool = True,
    heuristics: bool = True,
    progress: Progress | None = None,
    verbose: bool = False,
) -> Decomposition:
    """Solve a mixed-integer linear Pyomo model by branch-and-price, and load the best solution into its variables.

    `blocks` is an indexed Block or a list of Blocks; by default, all that the model has at its top level. Each is a
    pricing problem. Constraints outside them link them, and variables outside them stay in the master.

    `columns` are first solutions of single blocks, each a mapping from variables, or their names, to values.
    `pricing(block, costs)` may return more. `costs` maps the block's variables to their coefficients in its pricing
    problem, which is optimised in the model's own sense. With `warm_start`, the variables' values are a first solution.

    `knapsacks=False` prices every block as a MIP, and `heuristics=False` leaves finding solutions to the tree alone.
    """
    listed = listed_blocks(model, blocks)
    run, settings = _started(
        model.name, time_limit, gap, solver, workers, seed, knapsacks, heuristics, progress, verbose
    )
    readings: list[BlockReading] = []

    def work() -> None:
        readings.append(reading := BlockReading(model, listed, run.deadline))
        family_of = {block: family for family, members in enumerate(reading.members) for block in members}

        def named(number: int) -> NamedBlock:
            family = family_of[number]
            return NamedBlock(listed[number], family, reading.structure.families[family], reading.variables_of(number))

        def block_of(key: Any) -> NamedBlock:
            name = key if isinstance(key, str) else getattr(key, "name", "")
            owners = (number for number, block in enumerate(listed) if name.startswith(f"{block.name}."))
            if (number := next(owners, 0 if len(reading.members) == 1 else None)) is None:
                raise InputError(
                    f"its first variable must tell its block, by a full name such as {named(0).variables[0].name}"
                )
            return named(number)

        def prepare(tree: BlockTree) -> None:
            _add_own(tree, run, columns, block_of, pricing, lambda: [named(members[0]) for members in reading.members])
            if warm_start:
                tree.board.offer(reading.solution(starting_values(reading.program)), "start")

        run.solve(reading.structure, settings, reading.confirms, prepare)

    interrupted = _supervised(run, work)
    outcome, plan = run.outcome(interrupted), run.plan
    if plan is not None:
        readings[0].program.store(readings[0].values(plan))
    return outcome


def generate_columns(
    master: Model,
    subproblem: Model,
    *,
    cost: Any,
    entries: Mapping[Any, Any],
    most: int | None = None,
    time_limit: float = 60,
    gap: float = 0,
    solver: str = "highs",
    workers: int | None = None,
    seed: int = 0,
    pricing: Callable[..., Any] | None = None,
    columns: Iterable[Any] = (),
    knapsacks: bool = True,
    heuristics: bool = True,
    progress: Progress | None = None,
    verbose: bool = False,
) -> Decomposition:
    """Branch-and-price without a compact model. Each solution of `subproblem` is a column that `master` may use.

    `cost` is what such a column adds to the master's objective, and `entries` maps constraints of the master to what it
    adds to their bodies. Each is a number, or linear in the subproblem's variables. A column is used a whole number of
    times, and `most` limits all of them together. The other keywords are those of `decompose`.

    The outcome's `root_bound` is the LP bound, and its `solution` has the columns that are used.
    """
    if most is not None and not (isinstance(most, int) and most >= 0):
        raise InputError(f"most: must be a whole number that is not negative, not {most!r}")
    name = getattr(master, "name", "master")
    run, settings = _started(name, time_limit, gap, solver, workers, seed, knapsacks, heuristics, progress, verbose)
    programs = []

    def work() -> None:
        structure, own = explicit_structure(
            master, subproblem, cost, entries, math.inf if most is None else most, run.deadline
        )
        programs.append(own)
        block = NamedBlock(subproblem, 0, structure.families[0], structure.families[0].program.variables)
        run.solve(
            structure,
            settings,
            structure.objective,
            lambda tree: _add_own(tree, run, columns, lambda _: block, pricing, lambda: [block]),
        )

    interrupted = _supervised(run, work)
    outcome, plan = run.outcome(interrupted), run.plan
    if plan is not None:
        programs[0].store(plan.own)
    return outcome


def _started(
    name: str,
    time_limit: float,
    gap: float,
    solver: str,
    workers: int | None,
    seed: int,
    knapsacks: bool,
    heuristics: bool,
    progress: Progress | None,
    verbose: bool,
) -> tuple[BlockRun, BlockOptions]:
    if progress is not None and not callable(progress):
        raise InputError(f"progress: must be a function of an event, not {type(progress).__name__}")
    given = {"time_limit": time_limit, "gap": gap, "solver": solver, "workers": workers, "seed": seed}
    options = validated(Options, {key: value for key, value in given.items() if value is not None})
    run = BlockRun("model" if name == "unknown" else name, options, PrintingRounds(progress) if verbose else progress)
    return run, BlockOptions(options.solver, options.seed, options.workers, knapsacks, heuristics)


def _add_own(
    tree: BlockTree,
    run: BlockRun,
    columns: Iterable[Any],
    block_of: Callable[[Any], NamedBlock],
    pricing: Callable[..., Any] | None,
    representatives: Callable[[], Sequence[NamedBlock]],
) -> None:
    tree.master.add_columns(list(first_points(columns, block_of)))
    if pricing is not None:
        if not callable(pricing):
            raise InputError(f"pricing: must be a function of a block and its costs, not {type(pricing).__name__}")
        tree.generation.pricers.insert(0, FunctionPricer(pricing, representatives(), tree.master, run))


def _supervised(run: BlockRun, work: Callable[[], None]) -> bool:
    def guarded() -> None:
        with collecting_doubts(run.doubts):
            work()

    try:
        return supervise(run, guarded)
    except OutOfTime:
        run.statistics["note"] = "The time ran out while the model was being read."
    except SolverError as error:
        run.fail(str(error))
    except MemoryError:
        run.fail("The decomposition ran out of memory.")
    return False
