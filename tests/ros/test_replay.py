"""A recording of the nodes replays to the commands that they gave."""

import json
import signal
import subprocess
from pathlib import Path
from typing import Any

import pytest

from client import Client
from robots import Nodes
from stack import Stack
from test_demo import demo


def run_replay(file: Path, *options: str) -> Any:
    return json.loads(subprocess.check_output(["spikenav", "replay", str(file), "--json", *options]))


def replay(file: Path, differing_share: float = 0.05) -> Any:
    replayed = run_replay(file)
    print(replayed)
    assert replayed["commands"] > 15 * replayed["duration_s"]
    assert replayed["commands_differing"] <= differing_share * replayed["commands"]
    return replayed


# The predictive controller picks another of its samples if a scan comes a millisecond later.
@pytest.mark.parametrize(
    ("scenario", "rule", "least_m", "differing_share"),
    [("park", "predictive", 80, 0.05), ("walker", "pursuit", 15, 0.05), ("walker", "predictive", 15, 0.4)],
)
def test_the_demos_recording_replays(
    tmp_path: Path, scenario: str, rule: str, least_m: float, differing_share: float
) -> None:
    config = tmp_path / "rule.yaml"
    config.write_text(f"/**: {{ros__parameters: {{follower: {{rule: {rule}}}}}}}")
    assert demo(tmp_path, scenario, "--config", str(config), "--speed", "10", "--record", "my run.mcap") == 0
    replayed = replay(tmp_path / "my run.mcap", differing_share)
    assert [mission["outcome"] for mission in replayed["missions"]] == ["arrived"]
    assert replayed["distance_m"] > least_m
    slower = run_replay(tmp_path / "my run.mcap", "--set", "robot.max_speed_mps=0.9")
    assert slower["commands_differing"] > 0.5 * slower["commands"]
    assert demo(tmp_path, scenario, "--record", "my run.mcap") == 2


def test_an_emergency_stop_and_a_cut_sensor_replay(stack: Stack, client: Client, tmp_path: Path) -> None:
    scenario, file, robot = tmp_path / "field.yaml", tmp_path / "run.mcap", Nodes(stack, client)
    scenario.write_text("{start: [0, 0], goals: [[300, 0]], config: lidar}")
    stack.start("recorder", {"scenario": str(scenario), "file": str(file), "use_sim_time": True})
    # In real time, as on a robot: at eight times that, one hiccup of the middleware outlasts the whole run.
    stack.simulate({"scenario": str(scenario)}, real_time_factor=1.0)
    client.wait_for_nodes(*stack.processes)
    robot.wait_for_controller("idle")
    robot.drive_off()
    robot.hold("emergency_stop", True)
    robot.wait_for_standstill()
    robot.hold("emergency_stop", False)
    robot.wait_for_motion()
    robot.enable("lidar", False)
    robot.wait_for_standstill()
    robot.enable("lidar", True)
    robot.wait_for_motion()
    robot.order("cancel")
    robot.let_pass(3)
    assert stack.stop("recorder", signal.SIGINT) == 0

    replayed = replay(file)
    assert [(one["outcome"], one["reason"]) for one in replayed["missions"]] == [("cancelled", "by an order")]
    stops = [(stop["controller"], stop["reason"]) for stop in replayed["stops"]]
    assert stops[-1] == ("fault", "scan is silent")
    assert "emergency_stop" in dict(stops)
