"""The recipes and commands in the docs work as they are written."""

import re
import subprocess

import duckdb
import numpy as np
import pyarrow.parquet as pq
import pytest
from conftest import PROJECT, code_blocks, shell


def run_recipe(library):
    """The variables that the recipe which imports `library` leaves."""
    imports = re.compile(rf"^(import|from) {library}\b", re.MULTILINE)
    (recipe,) = filter(imports.search, code_blocks("recipes.md", "python"))
    variables = {}
    exec(recipe, variables)
    return variables


@pytest.fixture
def flu_map(folder):
    (commands,) = code_blocks("recipes.md", "sh")
    shell(commands, folder)


@pytest.mark.parametrize(
    ("library", "answer"), [("pandas", "from 38% to 94%"), ("polars", "up to 94%")]
)
def test_python_recipe(flu_map, capsys, library, answer):
    run_recipe(library)
    printed = capsys.readouterr().out
    assert answer in printed
    assert "gamma = 100" in printed


def test_duckdb_recipe(flu_map):
    (recipe,) = code_blocks("recipes.md", "sql")
    sizes, fixed = (duckdb.sql(query).fetchall()[0] for query in recipe.split(";")[:-1])
    assert sizes == pytest.approx((0.38, 0.94, 0), abs=0.005)
    assert float(fixed[0]) == 100


def test_r_recipe(folder):
    (recipe,) = code_blocks("recipes.md", "r")
    (folder / "recipe.R").write_text(recipe, encoding="utf-8")
    assert "final sizes from 38% to 94%" in shell("Rscript recipe.R", folder)


def test_xarray_recipe(folder):
    variables = run_recipe("xarray")
    grid, swept = (variables[name]["final_size"] for name in ("grid", "swept"))
    assert grid.shape == (21, 50)
    assert grid.values == pytest.approx(swept.sel(grid.coords, method="nearest").values, abs=2e-8)


def test_salib_recipe(folder):
    indices = run_recipe("SALib")["indices"]
    # R0 is beta / gamma, whose factors are independent, so its indices have a closed form.
    beta, duration = np.linspace(70, 110, 10_001), 1 / np.linspace(45, 60, 10_001)
    alone = np.array([beta.var() * duration.mean() ** 2, duration.var() * beta.mean() ** 2, 0, 0])
    variance = alone.sum() + beta.var() * duration.var()
    assert indices["R0"]["S1"] == pytest.approx(alone / variance, abs=0.01)
    assert min(indices["final_size"]["ST"]) > 0.01


def test_emcee_recipe(folder):
    variables = run_recipe("emcee")
    # With so many cases, the credible intervals are nearly the profile intervals.
    for name, interval in {"beta": [1.6597, 1.7197], "gamma": [0.4551, 0.4981]}.items():
        assert np.percentile(variables[name], [2.5, 97.5]) == pytest.approx(interval, abs=0.005)


def test_python_page(folder, capsys):
    exec("".join(code_blocks("python.md", "python")), {})
    assert capsys.readouterr().out.startswith("(10, 52)")


def test_guide(folder):
    commands = shell("scripts/sh-blocks docs/guide.md", PROJECT)
    done = subprocess.run(["bash", "-eu"], input=commands, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr

    page = (PROJECT / "docs/guide.md").read_text(encoding="utf-8")
    drawn = {picture.name for picture in folder.glob("output/*.png")}
    assert drawn == set(re.findall(r"\(images/(.*?)\)", page))
    assert re.search(r"any delay from 47\.[5-9]\d* to 56\.[0-4]", done.stdout)

    arrival, ages = (pq.read_table(f"output/{job}.parquet") for job in ("arrival", "ages"))
    assert arrival["final_size"][0].as_py() == pytest.approx(0.58, abs=0.005)
    assert f"{len(arrival):,} combinations" in page
    attack = ages["attack_senior"].to_numpy().reshape(3, -1)
    assert attack.argmin(axis=1)[[0, 2]].tolist() == [50, 0]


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
