"""A study's table as CSV and in summary."""

import math
from collections import Counter
from fnmatch import fnmatchcase

import pandas as pd

from milebound.io.formats.csv_text import dumps_table
from milebound.report.content import ShownColumn, ShownTable
from milebound.report.wording import ABSENT, number
from milebound.studies.study import Plot, Study
from milebound.studies.tables import estimate, factors, records, varying_factors


def to_csv(table: pd.DataFrame) -> str:
    return dumps_table(list(table.columns), (list(record.values()) for record in records(table)))


def plotted(plot: Plot, table: pd.DataFrame) -> list[str]:
    """The columns that `plot.y` names."""
    patterns = [plot.y] if isinstance(plot.y, str) else plot.y
    named = (name for pattern in patterns for name in table.columns if name == pattern or fnmatchcase(name, pattern))
    return list(dict.fromkeys(named))


def label(plot: Plot, column: str) -> str:
    return plot.labels.get(column, column.replace("_", " ")) + (" (%)" if column in plot.percent else "")


def shown(plot: Plot, table: pd.DataFrame, column: str) -> "pd.Series[float]":
    return table[column].astype(float) * (100 if column in plot.percent else 1)


def level(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def summary_tables(study: Study, table: pd.DataFrame) -> list[ShownTable]:
    return [found for found in (_means(study, table), _troubles(table)) if found.rows]


def _means(study: Study, table: pd.DataFrame) -> ShownTable:
    plot, measures = study.plot, plotted(study.plot, table)
    varying = varying_factors(table) or ["method"]
    fixed = [f"{name} {level(table[name].iloc[0])}" for name in factors(table) if name not in varying]
    rows = [
        [*map(level, place), f"{runs['error'].isna().sum()}/{len(runs)}"]
        + [_mean(shown(plot, runs, name)) for name in measures]
        for place, runs in table.groupby(varying, sort=False, dropna=False)
    ]
    columns = [*map(ShownColumn, varying), ShownColumn("runs"), *(ShownColumn(label(plot, name)) for name in measures)]
    meaning = ": means over seeds ± 95% confidence" if table["seed"].nunique() > 1 else ""
    return ShownTable(study.name + (f" ({', '.join(fixed)})" if fixed else "") + meaning, columns, rows)


def _mean(values: "pd.Series[float]") -> str:
    mean, margin = estimate(values)
    if math.isnan(mean):
        return ABSENT
    return number(mean) + ("" if math.isnan(margin) else f" ±{number(margin)}")


def _troubles(table: pd.DataFrame) -> ShownTable:
    failed = table[table["error"].notna()]
    counts = Counter(zip(failed["method"], failed["status"], failed["error"], strict=True))
    rows = [(str(count), method, status, error.split("\n")[0]) for (method, status, error), count in counts.items()]
    return ShownTable(
        "Runs with an error", [ShownColumn("runs", True), *map(ShownColumn, ("method", "status", "cause"))], rows
    )
