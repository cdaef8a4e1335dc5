"""`evaluate` and `Job` give the command's bits, in the shape of the arrays."""

import multiprocessing
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from conftest import assert_same_columns, printed_json, shell

import episweep

SIR = {"gamma": 52, "i": 1e-5, "epsilon": 0.4}
JOB = """
model = "sir"
outputs = ["final_size", "beta", "waves", "trough_prevalence"]

[parameters]
R0 = [0.5, 1.2, 3]
span = { from = 4, to = 8, points = 5 }
gamma = "365 / span"
t0 = { from = 0, to = 1, points = 70 }
epsilon = 0.5
i = 1e-5
"""


def swept(text):
    with open("swept.toml", "w", encoding="utf-8") as file:
        file.write(text)
    shell("episweep run swept.toml --quiet", ".")
    return pq.read_table("output/swept.parquet")


@pytest.mark.parametrize("threads", [1, 3])
def test_a_broadcast_grid_is_the_commands(folder, threads):
    table = swept(JOB)
    R0, span, t0 = np.ix_(*(np.unique(table[name]) for name in ("R0", "span", "t0")))
    columns = episweep.evaluate("swept.toml", t0=t0, R0=R0, span=span, threads=threads)
    assert {column.shape for column in columns.values()} == {(3, 5, 70)}
    assert np.isnan(columns["trough_prevalence"]).any()
    assert_same_columns(columns, table)


def test_a_jobs_own_points_are_the_last_dimension(folder):
    table = swept(JOB)
    assert_same_columns(episweep.evaluate("swept.toml"), table)
    for job in ("swept.toml", "output/swept.sqlite"):
        columns = episweep.evaluate(job, R0=[0.5, 1.2, 3])
        assert columns["final_size"].shape == (3, 350)
        assert_same_columns(columns, table)


def test_arrays_are_crossed_with_a_points_file(folder):
    (folder / "towns.csv").write_text("town,people,R0\nSète,44000,2\n,,0.5\n", encoding="utf-8")
    job = 'model = "sir"\npoints = "towns.csv"\nparameters = { gamma = 52, i = [1e-3] }'
    table = swept(job)
    assert_same_columns(episweep.evaluate("swept.toml", i=[1e-3]), table)
    assert episweep.evaluate("swept.toml", R0=[1, 2, 3])["final_size"].shape == (3,)


def test_one_point_is_the_eval_commands_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (row,) = printed_json("episweep eval sir R0=1.5 gamma=52 i=1e-5 epsilon=0.4")
    for job in ("sir", episweep.Job("sir")):
        columns = episweep.evaluate(job, R0=1.5, **SIR)
        assert {name: column[()] for name, column in columns.items()} == row
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("cities", [["Lyon", "Nice", "Oslo"], [7, 3, 12]])
def test_labels_broadcast_like_numbers(folder, cities):
    rows = [f"{x},{m},{k + m % 5}" for k, x in enumerate(cities) for m in range(1, 13)]
    (folder / "climate.csv").write_text("\n".join(["city,month,wet", *rows]), encoding="utf-8")
    table = swept("""
        model = "sir"
        series.wet = { file = "climate.csv", column = "wet", by = "city" }
        define.beta = "60 + 10 * wet"
        parameters = { gamma = 52, i = 1e-4, t0 = [0, 0.25] }
    """)
    rows = [5, 0, 2, 5, 1]
    city, t0 = (table[name].to_numpy()[rows] for name in ("city", "t0"))
    assert_same_columns(episweep.evaluate("swept.toml", city=city, t0=t0), table.take(rows))
    one = episweep.Job("swept.toml").evaluate(city=cities[2], t0=0.25)
    assert one["final_size"] == table["final_size"][5].as_py()


def test_times_of_measures_broadcast(folder):
    table = swept("""
        model = "sir"
        parameters = { gamma = 52, i = 1e-4, R0 = [1.5, 2], moment = [0.1, 0.2, 0.3] }
        measures.infectious = { value = "I", at = "moment" }
    """)
    columns = episweep.evaluate("swept.toml", R0=[[1.5], [2]], moment=[0.1, 0.2, 0.3])
    assert_same_columns(columns, table)


@pytest.mark.parametrize(
    "values",
    [
        (2, 3),
        range(2, 4),
        np.array([2, 3], np.float32),
        np.array([2, 3], ">i2"),
        np.array([3.0, 9, 2])[::-2],
        pd.Series([2, 3], index=[5, 6]),
        ["4 / 2", 3],
    ],
    ids=repr,
)
def test_any_kind_of_array_is_taken(values):
    wanted = episweep.evaluate("sir", R0=[2.0, 3.0], **SIR)["final_size"].tolist()
    assert episweep.evaluate("sir", R0=values, **SIR)["final_size"].tolist() == wanted


def test_empty_arrays_give_empty_columns():
    columns = episweep.Job("sir", **SIR).evaluate(R0=[], t0=[[0], [0.5]])
    assert {name: x.shape for name, x in columns.items()} == dict.fromkeys(
        ["R0", "t0", "final_size", "status"], (2, 0)
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"R0": [[2, 2], [-1, 2]]}, r"(?s)`R0` is negative \(R0 = -1\).*\[1, 0\].*keep it at 0"),
        ({"R0": [2, np.nan]}, "not a finite number"),
        ({"R0": [1, 2], "t0": [0, 0.1, 0.2]}, r"R0 \(2,\), t0 \(3,\)"),
        ({"R0": np.ones((10**5, 1)), "t0": np.zeros(10**5)}, "too many"),
        ({"R0": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"R0": 2, "gama": [1, 2]}, "did you mean `gamma`"),
        ({"R0": 2, "beta": [1, 2]}, "the value None removes it"),
        ({"R0": 2, "threads": 0}, "whole number from 1"),
    ],
)
def test_refusals_give_cause_and_remedy(values, message):
    job = episweep.Job("sir", **SIR)
    job.evaluate(R0=[1, 2])
    for evaluate in (job.evaluate, lambda **values: episweep.evaluate("sir", **SIR, **values)):
        with pytest.raises(episweep.JobError, match=message):
            evaluate(**values)


def test_only_the_points_given_need_be_valid():
    columns = episweep.evaluate("sir", R0=2, gamma=52, i=[0.6, 0.1], r=[0.1, 0.6])
    assert columns["status"].tolist() == ["ok", "ok"]


def test_a_failed_point_has_nan_a_status_and_a_warning():
    job = {"model": "sir", "measures": {"root": {"value": "sqrt(S - level)", "at": 1}}}
    with pytest.warns(episweep.EpisweepWarning, match="1 point failed"):
        columns = episweep.evaluate(job, R0=2, level=[0, 0.9], **SIR)
    assert np.isnan(columns["root"]).tolist() == (columns["status"] != "ok").tolist() == [0, 1]


def test_a_job_warns_once_and_at_the_callers_line():
    job = episweep.Job("sir", **SIR)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for R0 in (1.5, 2):
            job.evaluate(R0=R0, cases=2)
    assert [(x.category, x.filename) for x in caught] == [(episweep.EpisweepWarning, __file__)]
    assert "`cases` has no effect" in str(caught[0].message)


def test_a_file_a_text_and_a_dict_are_one_job(folder):
    table = swept(JOB)
    parameters = {
        "R0": np.array([0.5, 1.2, 3]),
        "span": {"from": 4, "to": 8, "points": np.int64(5)},
        "gamma": "365 / span",
        "t0": table["t0"].to_pylist()[:70],
        "epsilon": 0.5,
        "i": 1e-5,
        "beta": None,
    }
    outputs = ("final_size", "beta", "waves", "trough_prevalence")
    as_dict = {"parameters": parameters, "model": "sir", "outputs": outputs}
    for source in ("swept.toml", folder / "swept.toml", JOB, as_dict):
        assert_same_columns(episweep.Job(source).evaluate(), table)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("sri", "did you mean `sir`"),
        ("absent.toml", "cannot read absent.toml"),
        ('model = "sir"\n[parameters]\ngama = 1', "did you mean `gamma`"),
        ({"model": "sir", "parameters": {**SIR, "R0": -1}}, "R0 = -1"),
        ({"model": 'a"\nb'}, "no built-in model"),
    ],
)
def test_a_faulty_job_is_refused_when_it_is_loaded(source, message):
    with pytest.raises(episweep.JobError, match=message):
        episweep.Job(source)


def test_a_loaded_job_follows_every_change_of_its_arguments(folder, monkeypatch):
    job = episweep.Job("jobs/city-climates.toml", city="Inland")
    changes = [{"t0": 0, "best": 0.3}, {"t0": 9, "best": 0.2}, {"t0": [9, 40]}, {"period": 364}]
    wanted = [episweep.evaluate("jobs/city-climates.toml", city="Inland", **x) for x in changes]
    monkeypatch.chdir("..")
    for change, columns in zip(changes, wanted, strict=True):
        np.testing.assert_equal(job.evaluate(**change), columns)


def sizes(job):
    found = episweep.invert(job, R0=2, for_="t0", final_size=0.7, points=50)["solutions"]
    return job.evaluate(R0=np.linspace(1, 3, 200))["final_size"].tolist(), found


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_job_serves_threads_and_forked_processes():
    job = episweep.Job("sir", **SIR)
    wanted = sizes(job)
    assert sizes(pickle.loads(pickle.dumps(job))) == wanted
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(sizes, [job] * 3)) == [wanted] * 3
    with multiprocessing.get_context("fork").Pool(2) as processes:
        assert processes.map_async(sizes, [job] * 2).get(timeout=300) == [wanted] * 2
