"""Holds docs/nodes.md against the running nodes. SPIKENAV_WRITE_DOCS=1 rewrites its tables."""

import os
import socket
import time
from pathlib import Path

from ament_index_python import get_package_prefix
from rclpy import action

from client import Client
from stack import OPEN_GROUND, PATIENCE_S, Stack

PAGE = Path(__file__).parents[2] / "docs" / "nodes.md"
# The page describes these in words: their topics depend on what they find.
NOT_TABLED = ("doctor", "recorder", "gazebo_classic_bridge")
ON_EVERY_NODE = ("/clock", "/rosout", "/parameter_events", "diagnostics", "tf", "tf_static")


def table(client: Client, node: str) -> str:
    graph, namespace = client.node, client.node.get_namespace()
    roles = {
        "Reads": graph.get_subscriber_names_and_types_by_node(node, namespace),
        "Publishes": graph.get_publisher_names_and_types_by_node(node, namespace),
        "Serves": graph.get_service_names_and_types_by_node(node, namespace)
        + action.get_action_server_names_and_types_by_node(graph, node, namespace),
    }
    rows = [f"## {node}", "", "| | Names and types |", "|---|---|"]
    for role, ports in roles.items():
        relative = sorted((name.removeprefix(f"{namespace}/"), kinds[0].split("/")) for name, kinds in ports)
        cells = [
            f"`{name}` ({kind[0]}/{kind[-1]})"
            for name, kind in relative
            if name not in ON_EVERY_NODE and "/_action/" not in name and kind[0] != "rcl_interfaces"
        ]
        rows += [f"| {role} | {', '.join(cells)} |"] if cells else []
    return "\n".join(rows) + "\n"


def test_the_reference_lists_each_node_with_its_topics_services_and_actions(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    installed = Path(get_package_prefix("spikenav"), "lib", "spikenav")
    nodes = sorted(file.name for file in installed.iterdir() if not file.name.startswith((".", "spikenav")))
    tabled = [node for node in nodes if node not in NOT_TABLED]
    # Bound, but not listening: a phone that is switched off.
    with socket.socket() as phone:
        phone.bind(("127.0.0.1", 0))
        port = phone.getsockname()[1]
        devices = {"roboclaw.port": str(tmp_path / "none"), "phone.sensor_server": f"127.0.0.1:{port}"}
        devices["pushbot.port"] = str(tmp_path / "none")
        for node in tabled:
            stack.start(node, {**OPEN_GROUND, **devices, "config": "lidar", "dashboard.port": 0})
        client.wait_for_nodes(*tabled)

        introduction = PAGE.read_text().partition("## ")[0]
        assert all(f"`{node}`" in introduction for node in NOT_TABLED)

        def page() -> str:
            return introduction + "\n".join(table(client, node) for node in tabled)

        # Discovery may still be under way.
        deadline = time.monotonic() + PATIENCE_S / 4
        client.wait_until(lambda: page() == PAGE.read_text() or time.monotonic() > deadline, "the graph")
        if os.environ.get("SPIKENAV_WRITE_DOCS"):
            PAGE.write_text(page())
        assert page() == PAGE.read_text()
