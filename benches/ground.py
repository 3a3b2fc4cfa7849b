"""`spikenav ground` beside Patchwork++. Run it as `SPIKENAV_DATA=... scripts/bench ground`.

Both start afresh on each scan, take turns on one core, and leave reading and writing out of their times.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pypatchworkpp

ROUNDS = 15
# The sensor's height, the classes that are ground, and those that are not scored.
SETS = {
    "kitti": (1.723, [40, 44, 48, 49, 60, 72], [0, 1, 70]),
    "nuscenes": (1.84, [0, 1], [4, 10]),
    "rellis": (1.3, [1, 3, 10, 23, 31, 33], [0]),
}


def ours(program: str, scan: Path, height_m: float) -> tuple[Any, float]:
    with tempfile.TemporaryDirectory() as folder:
        labels = f"{folder}/labels"
        command = [program, "ground", str(scan), "--height", str(height_m), "--out", labels, "--json"]
        time_ms = json.loads(subprocess.check_output(command))["ms"]
        return np.fromfile(labels, np.uint8) == 1, time_ms


def patchworkpp(scan: Path, height_m: float) -> tuple[Any, float]:
    points, settings = np.fromfile(scan, "<f4").reshape(-1, 4), pypatchworkpp.Parameters()
    settings.sensor_height = height_m
    estimator = pypatchworkpp.patchworkpp(settings)
    began_s = time.perf_counter()
    estimator.estimateGround(points)
    time_ms = 1e3 * (time.perf_counter() - began_s)
    return np.isin(np.arange(len(points)), estimator.getGroundIndices()), time_ms


def f1_percent(found: Any, truth: Any) -> float:
    return float(200 * (found & truth).sum() / (found.sum() + truth.sum()))


def main(program: str, data: str) -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    # Patchwork++ greets on standard output.
    report = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    print(f"Means over each set's scans, ours first; a scan's time is the median of {ROUNDS}:", file=report)
    for name, (height_m, ground, unscored) in SETS.items():
        rows = []
        for scan in sorted(Path(data, "clouds", name).glob("*.bin")):
            classes = np.fromfile(scan.with_suffix(".label"), "<u4") & 0xFFFF
            scored, truth = ~np.isin(classes, unscored), np.isin(classes, ground)
            rounds = [(ours(program, scan, height_m), patchworkpp(scan, height_m)) for _ in range(ROUNDS)]
            scores = [f1_percent(found[scored], truth[scored]) for found, _ in rounds[0]]
            rows.append(scores + [statistics.median(pair[who][1] for pair in rounds) for who in (0, 1)])
        our_f1, their_f1, our_ms, their_ms = np.mean(rows, axis=0)
        print(
            f"  {name:<9}F1 {our_f1:.2f} and {their_f1:.2f}; {our_ms:.2f} and {their_ms:.2f} ms: "
            f"{their_ms / our_ms:.1f} times as fast",
            file=report,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
