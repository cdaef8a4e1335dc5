"""Long calls show progress, leave other threads alone, and stop on Ctrl-C."""

import io
import os
import signal
import subprocess
import sys
import threading

import IPython
import numpy as np
import pytest
from conftest import shell

import episweep

# Many minutes of work, so each test ends only if its interrupt does.
ENDLESS = """
model = "sir"
measures.late = { value = "log(I)", at = 10 }
parameters = { gamma = 52, i = 1e-6, epsilon = 0.3, R0 = { from = 1.5, to = 3, points = 1e7 } }
"""
CALLS = {
    "run": lambda **options: episweep.run("endless.toml", **options),
    "evaluate": lambda **options: episweep.evaluate("endless.toml", **options),
}


@pytest.fixture(autouse=True)
def endless_job(folder):
    (folder / "endless.toml").write_text(ENDLESS, encoding="utf-8")


@pytest.fixture(autouse=True)
def keyboard():
    """A shell's background jobs start with Ctrl-C ignored."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, signal.SIG_DFL if earlier is None else earlier)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def test_ctrl_c_leaves_a_store_that_resumes(folder):
    first_heard = []

    def progress(stage, done, total):
        if done > 0:
            first_heard.append((stage, done, total))
            press_ctrl_c()

    with pytest.raises(KeyboardInterrupt):
        episweep.run("endless.toml", progress=progress)
    with pytest.raises(KeyboardInterrupt):
        episweep.run("endless.toml", progress=progress)
    (stage, done, total), (_, resumed, _) = first_heard
    assert (stage, total) == ("Computing", 10**7)
    assert resumed >= done
    shell("episweep verify endless.toml", folder)


@pytest.mark.parametrize(
    "call",
    [*CALLS.values(), lambda: episweep.invert("endless.toml", target={"late": -9}, points=10**6)],
    ids=[*CALLS, "invert"],
)
def test_another_thread_runs_meanwhile_and_can_interrupt(call):
    threading.Timer(0.5, press_ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        call()
    assert np.isfinite(episweep.evaluate("sir", R0=2, gamma=52, i=1e-4)["final_size"])


@pytest.mark.parametrize("name", CALLS)
def test_a_terminal_gets_a_bar_which_is_then_erased(monkeypatch, name):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            super().write(text)
            if " left" in text:
                press_ctrl_c()

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with pytest.raises(KeyboardInterrupt):
        CALLS[name]()
    *_, bar, erased = filter(None, terminal.getvalue().split("\r"))
    assert bar.startswith("Computing [") and "of 10,000,000" in bar
    assert erased == " " * len(bar.rstrip())


def test_a_notebook_gets_one_output_which_is_updated(monkeypatch):
    shown = []

    def publish(data, update=False, **_):
        shown.append((data["text/html"], update))
        if len(shown) == 2:
            press_ctrl_c()

    notebook = IPython.InteractiveShell.instance()
    monkeypatch.setattr(notebook, "kernel", object(), raising=False)
    monkeypatch.setattr(notebook.display_pub, "publish", publish)
    with pytest.raises(KeyboardInterrupt):
        episweep.run("endless.toml")
    assert [("<progress" in html, update) for html, update in shown] == [(1, 0), (1, 1), (0, 1)]


def test_the_modules_command_stops_as_the_program_does():
    command = [sys.executable, "-m", "episweep", "run", "endless.toml"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("Running")
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 3
    assert "To resume" in rest and "Traceback" not in rest
