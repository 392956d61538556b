"""The examples in the manual run, and give the figures that it states."""

import re
import shlex
from pathlib import Path

import pytest

import milebound as mb

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/python-api.md"])
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["result"].plan is not None and names["model"].nvariables() > 0


def test_getting_started(cli):
    page = "docs/getting-started.md"
    for name, content in zip(("bakery.json", "mine.json"), blocks(page, "json"), strict=True):
        Path(name).write_text(content)
    commands = [line for line in "".join(blocks(page, "sh")).splitlines() if "bakery.json" in line]
    outcomes = [cli(*shlex.split(command)[1:]) for command in commands]
    assert {outcome.status for outcome in outcomes} == {0}
    result = mb.read_result("plan.json")
    assert (result.status, result.objective, result.details["skipped"]) == ("optimal", 85, ["kiosk"])
    assert "5.56%" in outcomes[1].out
