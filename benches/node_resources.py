"""Measures the whole graph on the park in real time: memory, CPU, and the time from a scan to cmd_vel.

Run it as: scripts/with-ros python3 benches/node_resources.py
"""

import bisect
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import rclpy
from ament_index_python import get_package_prefix
from geometry_msgs.msg import Twist
from sensor_msgs.msg import LaserScan

ROBOT_NODES = ("localizer", "navigator", "wavefront_planner", "waypoint_follower", "arbiter")
AVOIDERS = ("openspace_avoider", "dvs_avoider")
LEARNING_NODES = ("vibration_detector", "brightness_detector", "fear_associator")
SETTLE_S = 8
MEASURE_S = 60


def start(node: str, *parameters: str) -> subprocess.Popen[bytes]:
    command = [f"{get_package_prefix('spikenav')}/lib/spikenav/{node}", "--ros-args"]
    for parameter in ("scenario:=park", *parameters):
        command += ["-p", parameter]
    return subprocess.Popen(command, env={**os.environ, "RUST_LOG": "error"})


def cpu_s(pid: int) -> float:
    """User and system time of all threads."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def memory_mb(pid: int, kind: str) -> float:
    """Rss counts shared libraries in full; Pss shares them out among their users."""
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text()
    return int(lines.partition(f"{kind}:")[2].split()[0]) * 1024 / 1e6


def scan_to_command_ms(duration_s: float) -> list[float]:
    """By the middleware's own stamps of sending, so that this listener's delays do not count."""
    node = rclpy.create_node("stopwatch")
    scans_ns: list[int] = []
    commands_ns: list[int] = []
    node.create_subscription(LaserScan, "scan", lambda _, info: scans_ns.append(info["source_timestamp"]), 50)
    node.create_subscription(
        Twist, "cmd_vel", lambda _, info: commands_ns.append(info["source_timestamp"]), 50
    )
    end_s = time.monotonic() + duration_s
    while time.monotonic() < end_s:
        rclpy.spin_once(node, timeout_sec=0.1)
    node.destroy_node()
    answered = [sent for sent in scans_ns if commands_ns[0] < sent < commands_ns[-1]]
    return [(commands_ns[bisect.bisect(commands_ns, sent)] - sent) / 1e6 for sent in answered]


def measure(title: str, *parameters: str) -> None:
    nodes = {
        node: start(node, "use_sim_time:=true", *parameters)
        for node in ROBOT_NODES + AVOIDERS + LEARNING_NODES
    }
    processes = [*nodes.values(), start("simulator", *parameters)]
    try:
        print(f"{title} ({SETTLE_S + MEASURE_S} s)\n  {'':20}   CPU  resident  proportional", flush=True)
        time.sleep(SETTLE_S)
        before_s = {node: cpu_s(process.pid) for node, process in nodes.items()}
        delays_ms = scan_to_command_ms(MEASURE_S)
        if any(process.poll() is not None for process in processes):
            sys.exit("a node has exited")
        rows = {
            node: [100 * (cpu_s(process.pid) - before_s[node]) / MEASURE_S]
            + [memory_mb(process.pid, kind) for kind in ("Rss", "Pss")]
            for node, process in nodes.items()
        }
        rows["all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
        for node, (percent, resident_mb, proportional_mb) in rows.items():
            print(f"  {node:20} {percent:4.1f}% {resident_mb:6.0f} MB {proportional_mb:6.0f} MB")
        if delays_ms:
            cuts_ms = statistics.quantiles(delays_ms, n=100)
            print(
                f"  {len(delays_ms)} scans to cmd_vel: median {cuts_ms[49]:.1f} ms, p99 {cuts_ms[98]:.1f} ms"
            )
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.wait()


if __name__ == "__main__":
    rclpy.init()
    measure("Every sensor", "config:=every-sensor")
    measure("GPS, compass, IMU and wheels")
