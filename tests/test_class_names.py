import ast
from collections import defaultdict
from pathlib import Path

import milebound


def test_a_class_name_has_one_meaning():
    package, files = Path(milebound.__file__).parent, defaultdict(set)
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                files[node.name.lstrip("_")].add(path.relative_to(package).as_posix())
    assert files["Plan"] == {"data/plan.py"}
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
