"""The cache of kernels, on a tiny package. Importing it anew stands for a new start."""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from milebound.runtime import compiling

FILES = {
    "shapes/pair.py": """
from typing import NamedTuple
class Pair(NamedTuple):
    first: int; second: int
class Box(NamedTuple):
    pair: Pair; spare: float
class Made(NamedTuple):
    up: int; down: int
""",
    "shapes/figures.py": """
import numpy as np
BY_NAME = 100
BY_MODULE = 1000
TABLE = np.array([10000])
UNUSED = 5
""",
    "sums/callee.py": """
from numba.extending import intrinsic
from milebound.runtime.compiling import hot, inner, part
from tiny.shapes import figures
from tiny.shapes.figures import BY_NAME, TABLE
from tiny.shapes.pair import Made
def constant(number):
    return intrinsic(lambda _, like: (like(like), lambda context, *_: context.get_constant(like, number)))
written_in_llvm = constant(100000)
@hot
def deepest(number):
    return number * 10 + written_in_llvm(number)
@part
def pasted(number):
    return deepest(number) + Made(1, 0).up
@inner
def callee(number):
    return pasted(number) + BY_NAME + figures.BY_MODULE + TABLE[0]
def unused():
    return 6
""",
    "kernel.py": """
from milebound.runtime.compiling import entry
from tiny.sums.callee import callee
@entry
def kernel(box):
    return callee(box.pair.first)
""",
}
CALL = "tiny.kernel.kernel(tiny.shapes.pair.Box(tiny.shapes.pair.Pair(1, 2), 0.5))"
ANSWER = 111111


@pytest.fixture
def package(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (file := tmp_path / "here" / "tiny" / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    monkeypatch.syspath_prepend(tmp_path / "here")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiling, "uncached", [])
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    numba.config.reload_config()
    yield tmp_path / "here" / "tiny"
    forget()
    monkeypatch.undo()
    numba.config.reload_config()


def forget():
    for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
        del sys.modules[name]


def start():
    """The kernel's answer, and whether it had to be compiled."""
    forget()
    importlib.import_module("tiny.kernel")
    compiled = []
    with compiling.on_compiling(lambda: compiled.append(True)):
        return eval(CALL, {"tiny": sys.modules["tiny"]}), bool(compiled)


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_a_damaged_file_is_rebuilt(package):
    assert start() == (ANSWER, True)
    (file,) = package.rglob("*.nb?")
    sound = file.read_bytes()
    inside = len(sound) // 4  # of the machine code, where a pickle notices nothing
    for damaged in (b"", sound[:inside], b"garbage" * 99, sound[:inside] + b"\xcc" * 64 + sound[inside + 64 :]):
        file.write_bytes(damaged)
        assert [start(), start()] == [(ANSWER, True), (ANSWER, False)]


def test_an_edit_to_anything_that_a_kernel_uses_is_followed(package):
    answer, _ = start()
    for file, old, new, gain in [
        ("shapes/pair.py", "first: int; second: int", "second: int; first: int", 10),
        ("shapes/pair.py", "up: int; down: int", "down: int; up: int", -1),
        ("shapes/figures.py", "BY_NAME = 100", "BY_NAME = 200", 100),
        ("shapes/figures.py", "BY_MODULE = 1000", "BY_MODULE = 2000", 1000),
        ("shapes/figures.py", "[10000]", "[20000]", 10000),
        ("sums/callee.py", "constant(100000)", "constant(200000)", 100000),
        ("sums/callee.py", "number * 10", "number * 20", 20),
        ("sums/callee.py", "@hot", "@inner", 0),  # other options
    ]:
        edit(package / file, old, new)
        answer += gain
        assert start() == (answer, True), new
    assert len(list(package.rglob("*.nb?"))) == 1


def test_other_edits_and_another_folder_and_process_compile_nothing(package, tmp_path):
    start()
    edit(package / "shapes/figures.py", "UNUSED = 5", "UNUSED = 7")
    edit(package / "sums/callee.py", "return 6", "return 8")
    edit(package / "kernel.py", "@entry", "# a remark\n@entry")
    shutil.copytree(package, tmp_path / "there" / "tiny", copy_function=shutil.copyfile)
    script = f"import tiny.kernel; print({CALL}, len(tiny.kernel.kernel.stats.cache_hits))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "there").split() == [b"111111", b"1"]


def test_a_file_that_cannot_be_written_costs_only_time(package):
    start()
    (file,) = package.rglob("*.nb?")
    file.unlink()
    file.mkdir()
    assert start() == (ANSWER, True) and compiling.uncached == ["kernel"]
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize(
    "missing",
    [
        "numba.core.caching.CompileResultCacheImpl",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.cpu.CPUTargetOptions",
    ],
)
def test_kernels_work_without_numbas_internals(package, monkeypatch, missing):
    start()  # Numba itself has now imported all that it needs
    shutil.rmtree(package / "__pycache__")
    monkeypatch.delattr(missing)
    assert start() == (ANSWER, True)
    assert compiling.uncached == ([] if "Options" in missing else ["kernel"])


def test_this_numba_understands_every_option():
    assert compiling.hot(lambda: 0).targetoptions.keys() >= compiling._UNDOCUMENTED_OPTIONS


def test_no_other_file_uses_numbas_internals():
    files = Path(compiling.__file__).parents[1].rglob("*.py")
    users = [file.name for file in files if re.search(r"(from|import) numba\.(?!extending)", file.read_text("utf-8"))]
    assert users == ["compiling.py"]
