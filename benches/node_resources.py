"""Measures each node's peak resident memory and its share of one core, on the park in real time.

Run it as: scripts/with-ros python3 benches/node_resources.py
"""

import os
import subprocess
import sys
import time
from pathlib import Path

from ament_index_python import get_package_prefix

ROBOT_NODES = ("localizer", "navigator", "wavefront_planner", "waypoint_follower", "arbiter")
AVOIDERS = ("openspace_avoider", "dvs_avoider")
LEARNING_NODES = ("vibration_detector", "brightness_detector", "fear_associator")
SETTLE_S = 5
MEASURE_S = 20


def start(node: str, *parameters: str) -> subprocess.Popen[bytes]:
    command = [f"{get_package_prefix('spikenav')}/lib/spikenav/{node}", "--ros-args"]
    for parameter in ("scenario:=park", *parameters):
        command += ["-p", parameter]
    return subprocess.Popen(command, env={**os.environ, "RUST_LOG": "error"})


def cpu_s(pid: int) -> float:
    """User and system time of all threads."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_resident_mb(pid: int) -> float:
    """Shared libraries and shared memory count in full."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def measure(title: str, *, is_simulated: bool, is_driving: bool) -> None:
    nodes = ROBOT_NODES + AVOIDERS + LEARNING_NODES
    processes = {node: start(node, f"use_sim_time:={is_simulated}") for node in nodes}
    if is_simulated:
        processes["simulator"] = start("simulator", f"start_mission:={is_driving}")
    try:
        print(f"{title} ({SETTLE_S + MEASURE_S} s)", flush=True)
        time.sleep(SETTLE_S)
        before_s = {node: cpu_s(process.pid) for node, process in processes.items()}
        time.sleep(MEASURE_S)
        for node, process in processes.items():
            if process.poll() is not None:
                sys.exit(f"{node} has exited")
            percent = 100 * (cpu_s(process.pid) - before_s[node]) / MEASURE_S
            print(f"  {node:20} {peak_resident_mb(process.pid):5.1f} MB {percent:5.2f} %")
    finally:
        for process in processes.values():
            process.terminate()
        for process in processes.values():
            process.wait()


if __name__ == "__main__":
    measure("Idle, no sensors, system clock", is_simulated=False, is_driving=False)
    measure("Idle, simulated sensors and clock", is_simulated=True, is_driving=False)
    measure("Driving", is_simulated=True, is_driving=True)
