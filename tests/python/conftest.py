"""The tests import the installed module, and compare it with the `episweep` on the PATH."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

PROJECT = Path(__file__).parents[2]


def code_blocks(page, language):
    """The fenced blocks of one language on a page under docs/."""
    text = (PROJECT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE)


def shell(commands, folder):
    """What `commands` print, once they have succeeded in `folder`."""
    bash = ["bash", "-eu", "-o", "pipefail", "-c", commands]
    return subprocess.run(bash, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def printed_json(command):
    """The objects that a command prints, one a line."""
    return [json.loads(line) for line in shell(f"{command} --json", ".").splitlines()]


def assert_same_columns(columns, table):
    """`columns` of NumPy arrays hold, bit for bit, what the Arrow `table` does."""
    assert sorted(columns.keys()) == sorted(table.column_names)
    for name in table.column_names:
        found, wanted = np.ravel(columns[name]), table[name].to_numpy()
        np.testing.assert_array_equal(found, wanted, err_msg=name)
        assert len(found) == len(wanted)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder in which the project's jobs are at hand."""
    (tmp_path / "jobs").symlink_to(PROJECT / "jobs")
    monkeypatch.chdir(tmp_path)
    return tmp_path
