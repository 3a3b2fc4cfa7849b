"""The RViz config against what the nodes publish."""

from pathlib import Path
from typing import Any

import yaml
from ament_index_python import get_package_share_directory
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from spikenav.msg import CostSample
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from client import Client, place_of, pose_at
from stack import OPEN_GROUND, Stack

KINDS = {
    "Map": OccupancyGrid,
    "Path": PathMessage,
    "LaserScan": LaserScan,
    "Marker": Marker,
    "MarkerArray": MarkerArray,
}


def qos_of(topic: dict[str, Any]) -> Any:
    return QoSProfile(
        depth=topic["Depth"],
        reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
        durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
    )


def test_the_goal_tool_starts_a_mission_that_fills_every_display(stack: Stack, client: Client) -> None:
    config = Path(get_package_share_directory("spikenav"), "rviz", "spikenav.rviz")
    manager = yaml.safe_load(config.read_text())["Visualization Manager"]
    fixed_frame = manager["Global Options"]["Fixed Frame"]
    shown = {
        topic["Value"]: client.record(topic["Value"], KINDS[display["Class"].split("/")[1]], qos_of(topic))
        for display in manager["Displays"]
        if (topic := display.get("Topic"))
    }
    assert len(shown) == 8
    batches = client.record("tf", TFMessage)
    parameters = {**OPEN_GROUND, "config": "lidar,lidar3d"}
    stack.simulate(parameters, real_time_factor=2.0)
    for node in ("terrain_mapper", "openspace_avoider", "visualizer"):
        stack.start(node, {**parameters, "use_sim_time": True})
    client.wait_for_nodes(*stack.processes)
    client.wait_until(lambda: shown["markers"], "the markers")

    tool = next(tool["Topic"] for tool in manager["Tools"] if tool["Class"].endswith("SetGoal"))
    goal = pose_at(6, 2, frame=fixed_frame)
    clicks = client.node.create_publisher(type(goal), tool["Value"], qos_of(tool))
    client.wait_until(clicks.get_subscription_count, "the navigator")
    clicks.publish(goal)
    client.wait_for_motion()
    rough = CostSample(kind="roughness", value=2.0, radius_m=0.5)
    rough.header.frame_id = fixed_frame
    client.repeat("cost_samples", rough)
    client.wait_for_mission("arrived")
    for name, messages in shown.items():
        client.wait_until(messages.__len__, f"the display of {name}")

    parents = {edge.child_frame_id: edge.header.frame_id for batch in batches for edge in batch.transforms}
    last = [part for messages in shown.values() for part in getattr(messages[-1], "markers", messages[-1:])]
    for frame in {part.header.frame_id for part in last} | {manager["Views"]["Current"]["Target Frame"]}:
        while frame != fixed_frame:
            frame = parents[frame]
    client.next(shown["track"], lambda track: place_of(track.poses[-1].pose)[0] > 5, "the whole track")
    assert "follower" in {array.markers[-1].text.split("\n")[0] for array in shown["markers"]}
    scores = shown["openspace_scores"][-1]
    assert max(scores.intensities) == 1 > min(scores.intensities)
    tiles = max(shown["terrain_marker"], key=lambda marker: len(marker.points))
    assert len(tiles.points) == len(tiles.colors) > 2000
    assert all(abs(tile.z + 0.065) < 0.1 for tile in tiles.points)
