"""Builds and runs episweep for the benchmarks."""

import json
import os
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet
from rivals.common import Points

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Run:
    """The cost of one whole process, and the table that it exported."""

    cpu_seconds: float
    wall_seconds: float
    table: Points

    @property
    def points(self) -> int:
        """The number of rows."""
        return len(next(iter(self.table.values())))


def build() -> Path:
    """The release binary, or the one that EPISWEEP names."""
    if given := os.environ.get("EPISWEEP"):
        return Path(given)
    command = ["cargo", "build", "--release", "--quiet", "--message-format=json"]
    lines = subprocess.run(
        command, cwd=ROOT, check=True, stdout=subprocess.PIPE
    ).stdout.splitlines()
    return Path(next(filter(None, (json.loads(line).get("executable") for line in lines))))


def children_cpu_seconds() -> float:
    """User and system time of the finished child processes."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(binary: Path, job: Path, *flags: str) -> Run:
    """Run a job into an empty folder. It fails if any point does."""
    with tempfile.TemporaryDirectory() as folder:
        cpu, wall = children_cpu_seconds(), time.perf_counter()
        command = [str(binary), "run", str(job), "--quiet", "--out", folder, *flags]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        cpu, wall = children_cpu_seconds() - cpu, time.perf_counter() - wall
        table = pyarrow.parquet.read_table(Path(folder, job.stem + ".parquet"))
    names = (name for name in table.column_names if name != "status")
    return Run(cpu, wall, {name: table[name].to_numpy() for name in names})
