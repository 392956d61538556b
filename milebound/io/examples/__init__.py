"""Small instances that ship with the package.

The two cooperative ones are the appendix tables of Ge, Liang, Jin and Song (2023), "Proactive dynamic vehicle routing
problems considering cooperation services for the store-depot-integrated retailer", Mathematical Biosciences and
Engineering, under CC BY 4.0, converted to this format. The others are generated.
"""

from pathlib import Path

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.validation.faults import suggestion
from milebound.io.reading import read

_FOLDER = Path(__file__).parent


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.json"))


def example(name: str = "routing") -> Instance:
    """The bundled instance of that name."""
    if name not in example_names():
        raise InputError(f"there is no example {name!r}{suggestion(name, example_names())}")
    return read(_FOLDER / f"{name}.json")
