"""Built-in rules are compiled once, and not in every process."""

import subprocess
import sys

import pytest

PROGRAM = """
import milebound as mb
from milebound.data.routing.network import to_network
from milebound.runtime.compiling import on_compiling

compiled, network = [], to_network(mb.generate("routing", customers=8, rules="all"))
with on_compiling(lambda: compiled.append(1)):
    slow = [extension.why_slow for extension in network.resources.extensions if extension.why_slow]
print(len(network.resources.rules) > 2, slow, len(compiled))
"""


@pytest.mark.slow
def test_a_second_process_compiles_no_rule():
    runs = [subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True) for _ in "12"]
    assert runs[1].stdout == "True [] 0\n"
