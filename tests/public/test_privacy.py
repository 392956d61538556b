"""milebound uses no private name of another package, but for Numba's in one file."""

import ast
from pathlib import Path

import milebound

SOURCE = Path(milebound.__file__).parent
NUMBAS_FILE = SOURCE / "runtime" / "compiling.py"
DOCUMENTED = {"_asdict", "_fields", "_make", "_replace", "_current_frames", "_getframe", "_exit"}  # by Python
SHARED = {
    "_number",
    "_itinerary",
    "_itineraries",
    "_place_names",
    "_result",
    "_solved",
    "_trace",
    "_instance",
    "_method",
    "_limits",
    "_broken_rules",
    "_speed_unit",
}
"""Our own, which are hidden from users but used outside the file that defines them."""


def defined(tree):
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                yield name
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                yield name


def foreign(tree, ours):
    """Private attributes that are not ours, private imports, and Numba's core."""
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(attr=name) | ast.Call(ast.Name("getattr" | "setattr"), [_, ast.Constant(name), *_]):
                if is_private(name) and name not in ours:
                    yield name
            case ast.Import() | ast.ImportFrom():
                for path in (f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for alias in node.names):
                    hidden = path.startswith("numba.core") or any(map(is_private, path.split(".")))
                    if hidden and not path.startswith("milebound"):
                        yield path


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in DOCUMENTED


def test_no_private_name_of_another_package_is_used():
    trees = {file: ast.parse(file.read_bytes()) for file in SOURCE.rglob("*.py") if file != NUMBAS_FILE}
    used = [(file.name, name) for file, tree in trees.items() for name in foreign(tree, {*defined(tree), *SHARED})]
    assert used == []


def test_such_a_use_is_noticed():
    tree = ast.parse("from a._b import c; import numba.core; random._inst; getattr(x, '_y'); run._ours; t._replace()")
    assert set(foreign(tree, {"_ours"})) == {"a._b.c", "numba.core", "_inst", "_y"}
