"""`run`, `plot`, `trace`, `invert` and `fit` do what their commands do."""

import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import assert_same_columns, printed_json, shell
from IPython.core.formatters import DisplayFormatter

import episweep

JOB = "jobs/flu-timing.toml"
SMALL = {"t0.points": 6, "epsilon": [0, 0.1 + 0.2], "outputs": ["final_size", "waves"]}
SMALL_FLAGS = f"--set t0.points=6 --set epsilon=0,{0.1 + 0.2} --set outputs=final_size,waves"
POINT = {"gamma": 52, "epsilon": 0.5, "t0": 0.5, "i": 1e-6}
POINT_WORDS = "sir gamma=52 epsilon=0.5 t0=0.5 i=1e-6"


def inline(value):
    """What a notebook shows, by media type."""
    return DisplayFormatter().format(value)[0]


def test_run_writes_the_commands_file_and_resumes_its_store(folder):
    shell(f"episweep run {JOB} {SMALL_FLAGS} --out command", folder)
    table = episweep.run(JOB, set=SMALL)
    assert (len(table), table.computed_points, table.failed_points) == (12, 12, 0)
    assert table.path == Path("output/flu-timing.parquet")
    assert table.path.read_bytes() == Path("command/flu-timing.parquet").read_bytes()
    assert episweep.run(JOB, out="command", set=SMALL).computed_points == 0
    assert episweep.run("command/flu-timing.sqlite").path == Path("command/flu-timing.parquet")


def test_readers_take_the_stream_again_and_again(folder):
    result = episweep.run(JOB, set=SMALL)
    wanted = pq.read_table(result.path)
    assert pa.table(result).equals(wanted, check_metadata=True)
    assert pl.DataFrame(result).equals(pl.read_parquet(result.path))
    assert duckdb.sql("SELECT count(*) FROM result").fetchall() == [(12,)]
    assert result.to_pandas().equals(wanted.to_pandas())
    assert_same_columns(result, wanted)
    with pytest.raises(KeyError, match="try final_size"):
        result["finalsize"]


@pytest.mark.parametrize("points", [10, 1_200_000], ids=["in memory", "on disk"])
def test_a_table_outlives_its_file(folder, points):
    span = {"from": 1, "to": 2}
    parameters = {"gamma": span, "R0": 2, "t0": "gamma / 7"}
    job = {"model": "sir", "outputs": ["beta"], "parameters": parameters}
    first = episweep.run(job, set={"sample": {"method": "random", "points": points}, "R0": span})
    assert (first.path.stat().st_size > 16 << 20) == (points > 10)
    wanted = pq.read_table(first.path)
    assert episweep.run(job, set={"gamma": 3}).path == first.path
    streams = [pa.RecordBatchReader.from_stream(first) for _ in range(2)]
    for batches in zip(*zip(*streams, strict=True), strict=True):
        assert pa.Table.from_batches(batches).equals(wanted)


def test_a_broken_store_is_an_os_error_in_pythons_terms(folder):
    Path("flu-timing.sqlite").write_text("my notes" * 100)
    with pytest.raises(OSError, match="not an episweep store.*`out`") as caught:
        episweep.run(JOB, out=".")
    assert isinstance(caught.value, episweep.StoreError)


def test_plot_draws_the_commands_picture_inline(folder):
    table = episweep.run(JOB, set=SMALL)
    flags = "--x t0 --y final_size,waves --at epsilon=0.3 --label t0=start --title Flu"
    shell(f"episweep plot {JOB} {SMALL_FLAGS} -o usual.png", folder)
    shell(f"episweep plot {JOB} {SMALL_FLAGS} {flags} -o chosen.svg", folder)

    usual = episweep.plot(table)
    assert inline(usual)["image/png"]
    assert (
        usual.data == Path("output/flu-timing.png").read_bytes() == Path("usual.png").read_bytes()
    )
    choices = {"x": "t0", "y": ["final_size", "waves"], "at": {"epsilon": np.float64(0.3)}}
    chosen = episweep.plot(
        JOB, set=SMALL, **choices, label={"t0": "start"}, title="Flu", output="a.svg"
    )
    assert inline(chosen)["image/svg+xml"] == Path("chosen.svg").read_text(encoding="utf-8")
    with pytest.raises(episweep.JobError, match="`color`"):
        episweep.plot(table, color="nothing")


def test_trace_gives_the_commands_table_and_picture(folder):
    command = f"episweep trace {POINT_WORDS} R0=1.2,2 --from 0.6 --until 't0 + 1' --y 'S * I' --log"
    shell(f"{command} -o command.parquet; {command} -o command.png", folder)
    options = {"R0": [1.2, 2], "from_": 0.6, "until": "t0 + 1", "y": "S * I", "log": True}

    trace = episweep.trace("sir", **POINT, **options, output="own.parquet")
    assert pa.table(trace).equals(pq.read_table("command.parquet"))
    assert Path("own.parquet").read_bytes() == Path("command.parquet").read_bytes()
    episweep.trace("sir", **POINT, **options, output="own.png")
    assert trace.plot().data == Path("own.png").read_bytes() == Path("command.png").read_bytes()
    assert "image/png" in inline(trace)
    assert list(inline(episweep.trace("sir", **POINT, R0=range(2, 20), rows=2))) == ["text/plain"]


@pytest.mark.parametrize(
    ("flags", "question"),
    [
        ("--final-size 0.4", {"final_size": 0.4}),
        (
            "R0=1.5 --for t0 --from 0.1 --to 0.9 --target peak_prevalence=0.16..0.17",
            {"R0": 1.5, "for_": "t0", "from_": 0.1, "to": 0.9}
            | {"target": {"peak_prevalence": (0.16, 0.17)}},
        ),
    ],
)
def test_invert_gives_the_commands_json(folder, flags, question):
    (wanted,) = printed_json(f"episweep invert {POINT_WORDS} --points 300 {flags}")
    assert wanted["solutions"]
    assert episweep.invert("sir", **POINT, points=300, **question) == wanted


def test_the_modules_command_has_the_programs_exit_codes_and_submits_itself(folder):
    command = f"{sys.executable} -m episweep"
    assert subprocess.run(f"{command} run absent.toml", shell=True).returncode == 2
    assert shell(f"{command} --version", folder) == f"episweep {episweep.__version__}\n"
    assert "Usage: episweep" in shell(f"{command} --help", folder)
    scripts = shell(f"{command} submit {JOB} --dry-run", folder)
    assert f"exec {command} run" in scripts


def test_the_command_does_not_wait_for_numpy():
    check = "import sys, episweep.__main__; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_fit_gives_the_commands_json_and_picture(folder):
    job = "jobs/papers/2007-fit.toml"
    wanted = printed_json(f"episweep fit {job} --seed 3 --points 200 --output command.png")
    stages = []
    with pytest.warns(episweep.EpisweepWarning, match="negative births"):
        found = episweep.fit(
            job, seed=3, points=200, output="own.png", progress=lambda *x: stages.append(x[0])
        )
    assert found == wanted
    assert found[0]["optima"][0]["m"] == pytest.approx(0.3593, abs=1e-4)
    assert Path("own.png").read_bytes() == Path("command.png").read_bytes()
    assert set(stages) == {"Fitting"}


def test_fit_says_what_is_wrong_or_doubtful(folder):
    job, ranges = "jobs/studies/boarding-school.toml", {"beta.points": None, "gamma.points": None}
    with pytest.raises(episweep.JobError, match="no parameter to fit"):
        episweep.fit(job)
    with pytest.warns(episweep.EpisweepWarning, match="`beta` lies on the upper bound"):
        episweep.fit(job, set=ranges | {"beta.to": 1.6})
