"""A master over blocks in the model's own names: its columns, its duals and its branches."""

from typing import Any

import numpy as np

from milebound.data.scribe import Scribe
from milebound.decomposition.blocks.master import BlockMaster, BlockRelaxation
from milebound.decomposition.blocks.restriction import BlockRestriction
from milebound.models.blocks.explicit import CONSTANT
from milebound.models.blocks.structure import Family
from milebound.runtime.arrays import Floats


def named_values(family: Family, values: Floats) -> dict[str, float]:
    named = {family.labels[j]: values.item(j) for j in np.flatnonzero(values).tolist()}
    named.pop(CONSTANT, None)
    return named


class BlockScribe(Scribe):
    def describe_branch(self, master: BlockMaster, parent: BlockRestriction, side: BlockRestriction) -> str | None:
        return side.words

    def set_lp(self, master: BlockMaster, relaxation: BlockRelaxation, converged: bool) -> None:
        if master.seeks_feasibility:
            return
        structure, duals, own = master.structure, relaxation.duals, master.structure.spans[-1]
        used = zip(relaxation.support.listed(structure), relaxation.weights.tolist(), strict=True)
        weights = {(point.family, point.ray, point.values.tobytes()): weight for point, weight in used}
        columns = []
        for point, reduced in zip(master.columns.listed(structure), master.reduced_costs(duals).tolist(), strict=True):
            family, weight = (
                structure.families[point.family],
                weights.get((point.family, point.ray, point.values.tobytes()), 0.0),
            )
            cost = float(family.program.cost @ point.values)
            columns.append(
                _column(
                    "ray" if point.ray else "point",
                    family.name,
                    named_values(family, point.values),
                    cost,
                    weight,
                    reduced,
                )
            )
        figures = (each.tolist() for each in (structure.cost[own], relaxation.own, master.variable_costs(duals)[own]))
        columns += [
            _column("variable", None, {name: 1.0}, *rest)
            for name, *rest in zip(structure.own_names, *figures, strict=True)
        ]
        rest = relaxation.value - sum(column["cost"] * column["weight"] for column in columns)
        if abs(rest) > 1e-7 * max(1.0, abs(relaxation.value)):
            columns.append(_column("other", None, {}, rest, 1.0, 0.0))
        columns.sort(key=lambda column: (-round(abs(column["weight"]), 9), column["reduced_cost"]))
        rows = zip(structure.row_names, (duals[: master.link_count] / master.row_units).tolist(), strict=True)
        blocks = zip(structure.families, duals[master.link_count :].tolist(), strict=False)
        named = [
            *(("row", name, dual) for name, dual in rows),
            *(("block", family.name, dual) for family, dual in blocks),
        ]
        self.note_lp(relaxation.value, columns, named, converged)


def _column(
    kind: str, block: str | None, values: dict[str, float], cost: float, weight: float, reduced: float
) -> dict[str, Any]:
    return {"kind": kind, "block": block, "values": values, "cost": cost, "weight": weight, "reduced_cost": reduced}
