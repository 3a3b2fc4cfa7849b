"""Follows trails in Gazebo Classic, through the ROS 2 nodes.

scripts/with-gazebo python3 benches/trail_gazebo.py MODEL [--teach EFFORT] [--seeds N] [--scenario NAME]

With --teach, a simulated person first drives one trail in Gazebo, and MODEL is taught from that recording.
"""

import argparse
import subprocess
import sys
import tempfile

from gazebo_runs import drive, jackal, start

FIRST_SEED = 100


def teach(model: str, effort: str, bridge: dict[str, object]) -> None:
    shared: dict[str, object] = {"scenario": "trail-by-hand"}
    with tempfile.TemporaryDirectory() as folder:
        recording = f"{folder}/drive.mcap"
        recorder = start("recorder", {**shared, "use_sim_time": True, "file": recording, "cameras": True})
        try:
            drive(shared, bridge)
        finally:
            recorder.terminate()
            recorder.wait()
        subprocess.run(
            ["spikenav", "teach", "trail", recording, "--out", model, "--effort", effort], check=True
        )


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("model")
    parser.add_argument("--teach", metavar="EFFORT", help="as for spikenav teach; 1 is usual")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--scenario", default="trail", help="or trail-gap")
    options, failures = parser.parse_args(), 0
    bridge: dict[str, object] = {"robot_description": jackal(), "real_time_factor": 10.0}
    if options.teach:
        teach(options.model, options.teach, bridge)
    shared = {"scenario": options.scenario, "trail.model": options.model}
    for seed in range(FIRST_SEED, FIRST_SEED + options.seeds):
        run = drive(shared, {**bridge, "seed": seed}, ("trail_follower",))
        failures += not run["reached"]
        print(
            f"seed {seed}: {run['trail']['along_m']:5.1f} m along in {run['time_s']:5.1f} s,"
            f" at most {run['trail']['greatest_offset_m']:.2f} m from the middle,"
            f" {run.get('error', 'reached')} ({run['wall_s']:.0f} s)",
            flush=True,
        )
    print(f"{failures} of {options.seeds} runs went wrong")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
