"""GA-SA as a method, for the routing and the cooperative problem."""

from milebound.data.scoreboard import Scoreboard
from milebound.methods.run import Run


def run_ga_sa(board: Scoreboard, run: Run) -> None:
    """The run's parameters must be `GaSaParameters`."""
    from milebound.heuristics.ga_sa.evolution import ga_sa

    run.statistics["generations"] = ga_sa(
        board, run.deadline, run.parameters, generations=run.options.iterations, seed=run.options.seed
    )
    if board.tours is None:
        run.explain("GA-SA found no routes that keep every rule. That proves nothing; the method auto can decide.")


def compile_ga_sa() -> None:
    from milebound.heuristics.ga_sa import evolution

    evolution.compile_ga_sa()
