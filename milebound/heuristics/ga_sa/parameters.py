"""The settings of GA-SA. The paper gives no values for them."""

from pydantic import Field

from milebound.data.fields import Record


class GaSaParameters(Record):
    population: int = Field(default=10, ge=1, le=10_000)
    crossover: float = Field(default=0.7, ge=0, le=1)
    mutation: float = Field(default=0.3, ge=0, le=1)
    repairs: int = Field(default=50, ge=0)  # rounds of destroy and repair for each child
    removals: int = Field(default=15, ge=1, le=21)  # the most jobs that a round takes out: one and its 20 neighbours
    temperature: float = Field(default=1, ge=0, le=1e6)  # at first, in units of the best member's cost per job
    cooling: float = Field(default=0.98, ge=0, le=1)
    patience: int = Field(default=200, ge=1)
