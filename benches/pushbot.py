"""The DVS paper's clutter and chase experiments through the nodes, on an emulated Pushbot.

Run it as: scripts/with-ros python3 benches/pushbot.py [--runs N] [--serial] [SCENARIO...]
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import rclpy

# The emulated device is the tests'.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests/ros"))

from client import Client
from emulated_pushbot import Pushbot, run_in_simulator
from stack import Stack


def run(scenario: str, seed: int, options: argparse.Namespace, folder: Path) -> tuple[Any, Pushbot]:
    """Returns the simulator's figures, and the device."""
    stack, figures = Stack(f"/{scenario.replace('-', '_')}_{seed}"), folder / "figures.json"
    client, device = Client(stack.namespace), Pushbot(folder / "tty" if options.serial else None)
    own = {"seed": seed, "real_time_factor": options.speed, "exit_when_done": True, "figures": str(figures)}
    device.plug()
    try:
        run_in_simulator(device, stack, client, scenario, own)
        # A run outlasts the patience of one wait.
        while stack.processes["simulator"].poll() is None:
            client.next(client.diagnostics, bool, "any node's report")
    finally:
        stack.close()
        device.unplug()
        client.close()
    return json.loads(figures.read_text()), device


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["dvs-clutter", "dvs-chase-still"])
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    parser.add_argument("--speed", type=float, default=1.0, help="the real-time factor")
    parser.add_argument("--serial", action="store_true", help="a pseudo-terminal in place of TCP")
    options = parser.parse_args()
    os.environ.setdefault("RUST_LOG", "error")
    rclpy.init()
    for scenario in options.scenarios:
        successes = 0
        for seed in range(options.seed, options.seed + options.runs):
            with tempfile.TemporaryDirectory() as folder:
                figures, device = run(scenario, seed, options, Path(folder))
            successes += figures["reached"]
            time_s = figures["time_s"]
            print(
                f"{scenario} {seed}: {figures.get('error') or 'success'}, {figures['collisions']} touches, "
                f"{time_s:.1f} s at {figures['distance_m'] / time_s:.2f} m/s, "
                f"{device.events_sent / time_s:.0f} events/s, {device.events_dropped} dropped",
                flush=True,
            )
        print(f"{scenario}: {successes} of {options.runs} succeed", flush=True)


if __name__ == "__main__":
    main()
