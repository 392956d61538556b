"""Stand-ins for Pyomo's components, for a program that must not write to a user's model, or has none."""

from dataclasses import dataclass, replace

from milebound.models.gateway.program import Program


@dataclass
class Slot:
    name: str = "a part of the decomposition"
    value: float | None = None
    fixed = False

    def set_value(self, value: float, skip_validation: bool) -> None:
        self.value = value


def with_slots(program: Program) -> Program:
    return replace(program, variables=[Slot(variable.name) for variable in program.variables])
