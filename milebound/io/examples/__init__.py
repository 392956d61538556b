"""Small instances that ship with the package.

The two cooperative ones are the appendix tables of Ge, Liang, Jin and Song (2023), "Proactive dynamic vehicle routing
problems considering cooperation services for the store-depot-integrated retailer", Mathematical Biosciences and
Engineering, under CC BY 4.0, converted to this format. The others are generated.
"""

from collections.abc import Iterator
from pathlib import Path

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import problems
from milebound.data.validation.faults import suggestion
from milebound.io.reading import read


def _files() -> Iterator[Path]:
    return (Path(file) for problem in problems("examples") for file in problem.examples)


def example_names() -> list[str]:
    return sorted({file.stem for file in _files()})


def example(name: str = "routing") -> Instance:
    """The bundled instance of that name."""
    if file := next((file for file in _files() if file.stem == name), None):
        return read(file)
    raise InputError(f"there is no example {name!r}{suggestion(name, example_names())}")
