"""The user's models as one problem: each one's rows hold, and its objective values its own part of a plan."""

from dataclasses import dataclass, field

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.decomposition.help_me_buy.master_rows import MasterRows
from milebound.models.formulation import Model
from milebound.models.help_me_buy.aggregates import combined, f_master_aggregates, s_master_aggregates
from milebound.models.help_me_buy.f_columns import build_open_f_master
from milebound.models.help_me_buy.loop_models import order_aggregates, stage1_aggregates


@dataclass(frozen=True)
class ChangedStages:
    """Only the models that the user has given, by the number of their scenario or order."""

    instance: HelpMeBuyInstance
    stage1: Model | None = None
    f_master: Model | None = None
    s_masters: dict[int, Model] = field(default_factory=dict)
    s_pricing: dict[int, Model] = field(default_factory=dict)
    f_pricing: dict[int, Model] = field(default_factory=dict)
    revalued: frozenset[int] = frozenset()
    """The orders whose f-pricing model has an objective other than ours."""

    def joined(self, *, with_pricing: bool) -> MasterRows:
        """The f-master, in which the stage-1 model is the first stage and an s-master is its scenario's second.

        An order with an f-pricing model takes exactly one column from it, which may be the empty one. Its "extra" is
        what that model values the column at, less our value. `with_pricing`, the model's own rows stand in for that.
        """
        instance, rows = self.instance, MasterRows()
        aggregates = f_master_aggregates(self.instance, detailed=self.f_master is not None)
        now = [aggregates["first_stage"][None], {("extra",): 1.0}]
        if self.stage1 is not None:
            now[0] = rows.read(self.stage1, stage1_aggregates(instance), "stage-1")
        for r, model in self.f_pricing.items():
            order = instance.orders[r].id
            if with_pricing:
                now.append(rows.read(model, order_aggregates(instance, r), f"f-pricing[{order}]"))
            else:
                rows.add_row("one_column", order, 1, 1, {("priced", r): 1})
        aggregates["first_stage"][None] = combined((1, part) for part in now)
        for w, model in self.s_masters.items():
            aggregates["second_stage"][w] = rows.read(model, s_master_aggregates(instance, w), f"s-master[{w}]")
        rows.objective = rows.read(self._our_f_master() if self.f_master is None else self.f_master, aggregates)
        return rows

    def _our_f_master(self) -> Model:
        model = build_open_f_master(self.instance, detailed=False)
        for (w, _), row in model.future_once.items():
            if w in self.s_masters:  # which states it, perhaps with another limit
                row.deactivate()
        return model
