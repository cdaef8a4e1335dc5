"""The recipes and commands in the docs work as they are written."""

import duckdb
import pytest
from conftest import code_blocks, shell


@pytest.fixture
def flu_map(folder):
    (commands,) = code_blocks("recipes.md", "sh")
    shell(commands, folder)


@pytest.mark.parametrize(
    ("library", "answer"), [("pandas", "from 38% to 94%"), ("polars", "up to 94%")]
)
def test_python_recipe(flu_map, capsys, library, answer):
    (recipe,) = [code for code in code_blocks("recipes.md", "python") if library in code]
    exec(recipe, {})
    printed = capsys.readouterr().out
    assert answer in printed
    assert "gamma = 100" in printed


def test_duckdb_recipe(flu_map):
    (recipe,) = code_blocks("recipes.md", "sql")
    sizes, fixed = (duckdb.sql(query).fetchall()[0] for query in recipe.split(";")[:-1])
    assert sizes == pytest.approx((0.38, 0.94, 0), abs=0.005)
    assert float(fixed[0]) == 100


def test_exploring_page(folder):
    printed = shell("".join(code_blocks("exploring.md", "sh")), folder)
    (shown,) = code_blocks("exploring.md", "text")
    assert shown.splitlines()[0] in printed


def test_papers_page_draws_each_of_its_figures(folder):
    commands = "".join(code_blocks("papers.md", "sh"))
    shell(commands, folder)
    assert len(list(folder.glob("output/*.png"))) == commands.count("--output")


def test_shards_under_gnu_parallel(folder):
    (commands,) = [code for code in code_blocks("cluster.md", "sh") if "parallel" in code]
    shell(f"cp jobs/flu-timing.toml job.toml\n{commands}episweep run job.toml --out local", folder)
    merged, local = (folder / name / "job.parquet" for name in ("output", "local"))
    assert merged.read_bytes() == local.read_bytes()
