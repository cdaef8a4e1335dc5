"""Runs the `episweep` on the PATH to make the files that the tests read."""

import re
import subprocess
from pathlib import Path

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


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder in which the project's jobs are at hand."""
    (tmp_path / "jobs").symlink_to(PROJECT / "jobs")
    monkeypatch.chdir(tmp_path)
    return tmp_path
