"""What planning from Python costs beside planning from Rust, and what a second thread gains.

scripts/bench python_planning
"""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spikenav import Planner

SIDE = 512
QUERIES = 200
# The command prepares in the background from its second query on, so it is asked everything twice.
PASSES = 2
ROUNDS = 5
TARGET = 1.10

Numbers = NDArray[np.floating]


def in_rust(costs_file: Path, queries_file: Path) -> Numbers:
    """A row of milliseconds and spikes for each query."""
    command = [sys.executable, "-m", "spikenav", "plan", str(costs_file), "--queries", str(queries_file)]
    lines = subprocess.check_output([*command, "--json"], text=True).splitlines()[-QUERIES:]
    return np.array([(answer["plan_ms"], answer["spikes"]) for answer in map(json.loads, lines)])


def in_python(planner: Planner, queries: Numbers) -> Numbers:
    rows = []
    for start, goal in queries.reshape(-1, 2, 2).tolist():
        began_s = time.perf_counter()
        plan = planner.plan(start, goal)
        rows.append((1e3 * (time.perf_counter() - began_s), plan.spikes))
    return np.array(rows)


def in_threads_s(planners: list[Planner], queries: Numbers, threads: int) -> float:
    began_s = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda planner: in_python(planner, queries), planners))
    return time.perf_counter() - began_s


def main() -> None:
    random = np.random.default_rng(1000)
    costs = np.kron(random.integers(1, 10, (SIDE // 8, SIDE // 8)), np.ones((8, 8)))
    queries = random.integers(SIDE, size=(QUERIES, 4)) + 0.5
    planners = [Planner(costs), Planner(costs)]
    for planner in planners:
        planner.prepare()
    with tempfile.TemporaryDirectory() as folder:
        costs_file, queries_file = Path(folder, "costs.csv"), Path(folder, "queries.csv")
        # A file's first row is the map's top.
        np.savetxt(costs_file, costs[::-1], "%d", ",")
        np.savetxt(queries_file, np.tile(queries, (PASSES, 1)), "%.1f", ",")
        rounds = [(in_rust(costs_file, queries_file), in_python(planners[0], queries)) for _ in range(ROUNDS)]
    rust, python = np.min(rounds, axis=0).mean(axis=1)
    print(f"{QUERIES} smoothed plans on a prepared map of {SIDE} by {SIDE}, each the best of {ROUNDS} rounds")
    for name, (time_ms, spikes) in {"Rust": rust, "Python": python}.items():
        print(f"  {name:8}{time_ms:8.3f} ms and {spikes:.0f} spikes a plan")
    print(f"  Python takes {python[0] / rust[0]:.3f} times as long; the target is under {TARGET:.2f}")
    one_s, two_s = (min(in_threads_s(planners, queries, count) for _ in range(ROUNDS)) for count in (1, 2))
    print(f"  two threads plan {one_s / two_s:.2f} times as fast as one")


if __name__ == "__main__":
    main()
