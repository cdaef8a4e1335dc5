"""pandas, polars and DuckDB find in each kind of Parquet file what its CSV twin holds."""

import csv

import duckdb
import pandas as pd
import polars as pl
import pytest
from conftest import shell

# Doubles, whole numbers and text, each with nulls, in more rows than one page holds.
JOB = """
model = "sir"
outputs = ["final_size", "waves", "trough_prevalence"]
points = "towns.csv"

[parameters]
t0 = { from = 0, to = 1, points = 30000 }
gamma = 52
epsilon = 0.3
i = 1e-6
"""
TOWNS = "town,people,R0\nSète,44000,2\n,1200,0.5\nNîmes,,3\n"

COMMANDS = {
    "sweep": "episweep run job.toml && episweep export job.toml",
    "reduced": "episweep run job.toml --set reduce=t0 && episweep export job.toml --set reduce=t0",
    "trace": "episweep trace sir R0=2 gamma=52 i=1e-6,1e-3",
}


def read_with_pandas(path):
    frame = pd.read_parquet(path)
    return {name: [None if pd.isna(cell) else cell for cell in frame[name]] for name in frame}


def read_with_polars(path):
    return pl.read_parquet(path).to_dict(as_series=False)


def read_with_duckdb(path):
    table = duckdb.read_parquet(path)
    return {
        name: [row[0] for row in table.select(f'"{name}"').fetchall()] for name in table.columns
    }


def parsed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


@pytest.mark.parametrize("read", [read_with_pandas, read_with_polars, read_with_duckdb])
@pytest.mark.parametrize("kind", COMMANDS)
def test_parquet_matches_csv(folder, kind, read):
    (folder / "job.toml").write_text(JOB, encoding="utf-8")
    (folder / "towns.csv").write_text(TOWNS, encoding="utf-8")
    shell(f"{COMMANDS[kind]} --output t.parquet\n{COMMANDS[kind]} --output t.csv", folder)
    with open("t.csv", encoding="utf-8-sig", newline="") as file:
        names, *rows = csv.reader(file)

    columns = read("t.parquet")

    assert rows
    assert list(columns) == names
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        is_same = columns[name] == [parsed(cell) for cell in cells]
        assert is_same, name


@pytest.mark.parametrize("read", [read_with_pandas, read_with_polars, read_with_duckdb])
def test_the_parts_of_shards_are_one_table(folder, read):
    (folder / "job.toml").write_text(JOB.replace("30000", "50"), encoding="utf-8")
    (folder / "towns.csv").write_text(TOWNS, encoding="utf-8")
    shards = [f"episweep run job.toml --parts=40 --shard {k}/2" for k in range(2)]
    shell("\n".join([*shards, "episweep merge job.toml"]), folder)

    def rows(path):
        return sorted(map(repr, zip(*read(path).values(), strict=True)))

    assert len(rows("output/job.parts")) == 150
    assert rows("output/job.parts") == rows("output/job.parquet")
