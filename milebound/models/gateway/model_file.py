"""A linear model as the text of an LP or MPS file, by Pyomo's writers."""

import re
import tempfile
from pathlib import Path

from milebound.models.formulation import Model
from milebound.models.gateway.names import Names
from milebound.models.gateway.plain_model import plain_model
from milebound.models.gateway.program import compile_model
from milebound.runtime.deadlines import Deadline

_COMMENT_MARKS = {".mps": "*", ".lp": "\\"}
MODEL_SUFFIXES = tuple(_COMMENT_MARKS)


def model_text(model: Model, suffix: str) -> str:
    program = compile_model(model, Deadline(), relax=False)
    plain, names = plain_model(program, program.sign), Names()
    labels = {id(column): names.of(v) for column, v in zip(plain.x.values(), program.variables, strict=True)}
    labels |= {id(row): names.of(program.constraints[i]) for i, row in plain.rows.items()}
    labels |= {id(row): names.unique(f"upper_bound({j})") for j, row in plain.crossed.items()}
    for component, name in ((plain.cost, "objective"), (plain.one, "constant"), (plain.is_one, "constant_is_one")):
        labels[id(component)] = names.unique(name)

    def label(component: object) -> str:
        return labels.get(id(component)) or names.unique("ONE_VAR_CONSTANT")

    with tempfile.TemporaryDirectory(prefix="milebound-") as folder:
        file = Path(folder) / f"model{suffix}"
        plain.write(str(file), io_options={"labeler": label}, int_marker=suffix == ".mps")
        text = file.read_text()
    if suffix == ".mps":  # Pyomo gives an integer's missing bound as 10E20, which not every reader takes for infinity
        text = re.sub(r"^ LI (BOUND \S+) -10E20$", r" MI \1", text, flags=re.MULTILINE)
        text = re.sub(r"^ UI (BOUND \S+) 10E20$", r" PL \1", text, flags=re.MULTILINE)
    return "".join(f"{_COMMENT_MARKS[suffix]} {line}\n" for line in names.legend()) + text
