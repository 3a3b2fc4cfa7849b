"""Parameters are listed, described and read; what cannot be taken is refused by name."""

import subprocess
from pathlib import Path

import pytest
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter

from client import Client
from stack import PATIENCE_S, ROBOT_NODES, Parameters, Stack


def test_every_node_lists_and_describes_its_parameters(stack: Stack, client: Client) -> None:
    stack.simulate(real_time_factor=1.0)
    for node in (*ROBOT_NODES, "simulator"):
        names = client.call(f"{node}/list_parameters", ListParameters).result.names
        assert "use_sim_time" in names
        assert any("." in name for name in names)
        descriptors = client.call(f"{node}/describe_parameters", DescribeParameters, names=names).descriptors
        assert [described.name for described in descriptors if described.description] == names


def test_an_override_beats_a_config_file_and_a_change_is_refused(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    config = tmp_path / "rover.yaml"
    config.write_text("/**:\n  ros__parameters:\n    robot: {width_m: 0.7, length_m: 0.9}\n")
    stack.start("waypoint_follower", {"config": f"paper,{config}", "robot.length_m": 1})

    change = Parameter("robot.width_m", value=0.3).to_parameter_msg()
    (result,) = client.call("waypoint_follower/set_parameters", SetParameters, parameters=[change]).results
    assert not result.successful
    assert "restart" in result.reason

    names = ["robot.width_m", "robot.length_m", "follower.rule", "nothing"]
    width, length, rule, nothing = client.call(
        "waypoint_follower/get_parameters", GetParameters, names=names
    ).values
    assert (width.double_value, length.double_value, rule.string_value, nothing.type) == (
        0.7,
        1.0,
        "paper",
        0,
    )


@pytest.mark.parametrize(
    ("node", "parameters", "complaint"),
    [
        ("arbiter", {"robot.widht_m": 0.5}, "the nearest is `robot.width_m`"),
        ("arbiter", {"use_simtime": True}, "the nearest is `use_sim_time`"),
        ("arbiter", {"robot.max_speed_mps": -1}, "`robot.max_speed_mps` must be from"),
        ("arbiter", {"arbiter.required_sensors": ["lidar"]}, "names lidar"),
        ("localizer", {"config": "lost.yaml"}, "lost.yaml"),
        ("navigator", {"ros.route_file": "lost.gpx"}, "lost.gpx"),
        ("wavefront_planner", {"map.file": "lost.csv"}, "lost.csv"),
        ("simulator", {}, "set `scenario`"),
        ("simulator", {"scenario": "park", "goal": "there"}, "`goal` must be X,Y"),
    ],
)
def test_bad_input_is_refused_by_name(
    stack: Stack, node: str, parameters: Parameters, complaint: str
) -> None:
    run = subprocess.run(stack.command(node, parameters), capture_output=True, text=True, timeout=PATIENCE_S)
    assert run.returncode == 2
    assert complaint in run.stderr
