#!/usr/bin/env python3
"""Print the worst error of the final size at each tolerance, as a share of that tolerance.

Every point is compared with a run at the tightest tolerance. A sample of them, and those that
differ most, are also compared with heyoka in long double, which shares no code with episweep.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import program
from rivals import sir
from rivals.common import take

TOLERANCES = (1e-4, 1e-6, 1e-8, 1e-11)
TIGHTEST = 1e-12
INDEPENDENT = 300

RANDOM = """
model = "sir"
sample = {{ method = "random", points = 1_000_000, seed = {seed} }}
forcing.beta.shape = "sin"
[parameters]
gamma = 52
R0 = {{ from = 0.5, to = 4 }}
epsilon = {{ from = 0, to = 1 }}
i = {{ from = 1e-8, to = 1e-2, scale = "log" }}
t0 = {{ from = 0, to = 1 }}
"""


def report(binary: Path, name: str, job: Path) -> None:
    """Print one row for each tolerance."""
    tightest = program.run(binary, job, f"--set=tolerance={TIGHTEST}").table
    for tolerance in TOLERANCES:
        sizes = program.run(binary, job, f"--set=tolerance={tolerance}").table["final_size"]
        errors = np.abs(sizes - tightest["final_size"])
        drawn = np.random.default_rng(1).choice(len(sizes), INDEPENDENT, replace=False)
        rows = np.concatenate([drawn, np.argsort(errors)[-INDEPENDENT // 10 :]])
        independent = np.abs(sizes[rows] - sir.reference(take(tightest, rows)))
        shares = f"{errors.max() / tolerance:.2f} | {independent.max() / tolerance:.2f}"
        print(f"| {name} | {len(sizes):,} | {tolerance:.0e} | {shares} |", flush=True)


def main() -> None:
    """Check random points, and the grid through R0 = 1 and epsilon = 0 and 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the random points (1)")
    seed, binary = parser.parse_args().seed, program.build()
    print("| Points | Count | Tolerance | Against 1e-12 | Against long double |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "random.toml")
        job.write_text(RANDOM.format(seed=seed))
        report(binary, "random", job)
    report(binary, "threshold", program.ROOT / "benches" / "workloads" / "threshold.toml")


if __name__ == "__main__":
    main()
