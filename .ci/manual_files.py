"""The files that a page takes for granted. Any other must come from its own blocks or commands."""

import json
import random
import shutil
from collections.abc import Callable
from pathlib import Path

from manual_pages import ROOT, blocks

import milebound as mb

Maker = Callable[[Path], object]


def generated(problem: str, **parameters: object) -> Maker:
    return lambda path: mb.write(mb.generate(problem, **parameters), path)


def shown(page: str, language: str, holding: str) -> Maker:
    def make(path: Path) -> None:
        found = (block for block in blocks(ROOT / "docs" / page) if block.language == language)
        path.write_text(next(block.text for block in found if holding in block.text), encoding="utf-8")

    return make


def solomon(path: Path) -> None:
    """A hundred random customers with narrow windows, as in R101."""
    chance = random.Random(path.name)
    lines = [path.stem, "VEHICLE", "NUMBER CAPACITY", "50 200", "CUSTOMER", "0 35 35 0 0 230 0"]
    for number in range(1, 101):
        x, y, demand, ready = (chance.randint(*span) for span in ((5, 65), (5, 65), (1, 30), (40, 160)))
        lines.append(f"{number} {x} {y} {demand} {ready} {ready + 10} 10")
    path.write_text("\n".join(lines) + "\n")


def trace(path: Path) -> None:
    mb.write(mb.solve(mb.read("day.json")), path)


def small_dispatch_day(path: Path) -> None:
    day = mb.generate("dispatch", couriers=2)
    mb.write(day.replace(orders=day.orders[:3]), path)


def past_orders(path: Path) -> None:
    rows = [f"{order.x},{order.y},{order.placed},{order.day}\n" for order in mb.generate_stream(100).past]
    path.write_text("".join(["x,y,placed,day\n", *rows]))


def cooperative_base(path: Path) -> None:
    mb.write(mb.generate("cooperative"), path)
    fields = json.loads(path.read_text())
    path.write_text(json.dumps(fields | {"customers": [], "dynamic": [], "shoppers": []}))


def cooperative_list(name: str) -> Maker:
    def make(path: Path) -> None:
        table = mb.to_frames(mb.generate("cooperative", customers=6, dynamic=3, shoppers=3))[name]
        table = table.drop(columns="attributes", errors="ignore")
        (table.to_excel if path.suffix == ".xlsx" else table.to_csv)(path, index=False)

    return make


_ON_EVERY_PAGE: dict[str, Maker] = {
    "R101.txt": solomon,
    "C101.txt": solomon,
    "examples": lambda path: shutil.copytree(ROOT / "examples", path),
}
_OWN_STUDY = {"my.toml": shown("study-files.md", "toml", "name"), "mine.py": shown("study-files.md", "python", "def ")}
_BY_PAGE: dict[str, dict[str, Maker]] = {
    "clusters.md": _OWN_STUDY,
    "comparing.md": {"my.py": lambda path: path.write_text("def one_each(i): return [[c.id] for c in i.customers]")},
    "cooperative.md": {
        "base.json": cooperative_base,
        "orders.csv": cooperative_list("customers"),
        "dynamic.csv": cooperative_list("dynamic"),
        "shoppers.xlsx": cooperative_list("shoppers"),
    },
    "dispatch-hindsight.md": {"day.json": small_dispatch_day, "trace.json": trace},
    "help-me-buy-decomposition.md": {"hot-spot-50.json": generated("help-me-buy", hot_spot=True)},
    "help-me-buy-models.md": {"batch.json": generated("help-me-buy")},
    "help-me-buy-uncertainty.md": {"last-month.csv": past_orders},
    "mixed-fleet-paper.md": {"city.json": generated("mixed-fleet", customers=5, tasks=1, dedicated=3, occasional=1)},
    "mixed-fleet.md": {
        "base.json": shown("mixed-fleet.md", "json", '"problem"'),
        "customers.csv": shown("mixed-fleet.md", "csv", "depots"),
        "tasks.csv": shown("mixed-fleet.md", "csv", "revenue"),
    },
    "reports.md": {"day.json": generated("store-day", orders=20), "docs": Path.mkdir},
    "solvers.md": {"day.json": generated("routing", customers=4)},
    "own-variant.md": {"day.json": lambda path: mb.write(mb.example(), path)},
    "studies.md": {"day.csv": generated("store-day", orders=6), **_OWN_STUDY},
}


def supply(page: Path) -> None:
    """Into the working folder."""
    for name, make in (_ON_EVERY_PAGE | _BY_PAGE.get(page.name, {})).items():
        make(Path(name))
    for block in blocks(page):
        if block.saved_as:
            Path(block.saved_as).write_text(block.text, encoding="utf-8")
