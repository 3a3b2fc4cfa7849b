"""Two robots in one ROS domain, each in its own namespace."""

import math
from collections.abc import Iterator

import pytest
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from spikenav.msg import CostSample

from client import LATCHED, Client, place_of
from stack import DATUM_DEG, OPEN_GROUND, Stack


@pytest.fixture
def other(stack: Stack) -> Iterator[tuple[Stack, Client]]:
    nodes = Stack(f"{stack.namespace}_other")
    user = Client(nodes.namespace)
    yield nodes, user
    user.close()
    assert not any(nodes.close().values())


def test_one_drives_while_the_other_stands_and_both_learn_the_same_place_on_earth(
    stack: Stack, client: Client, other: tuple[Stack, Client]
) -> None:
    other_stack, other_client = other
    shared = {**OPEN_GROUND, "ros.shared_costs_topic": f"{stack.namespace}_costs"}
    # At 47° N a degree of latitude is 111,171 m, so the other's map begins 20 m farther north.
    for nodes, north_m in ((stack, 0.0), (other_stack, 20.0)):
        nodes.remappings["/clock"] = f"{nodes.namespace}/clock"
        nodes.simulate({**shared, "datum.latitude_deg": DATUM_DEG[0] + north_m / 111_171}, 4.0)
    client.drive_off()
    other_client.wait_for_controller("idle", "no mission")
    assert place_of(other_client.wait_for_standstill()) == (0, 0)

    learned = other_client.record("learned_costs", OccupancyGrid, LATCHED)
    sample = CostSample(kind="fear", value=1.0, position=Point(x=10.0, y=-5.0), radius_m=1.0)
    sample.header.frame_id = "map"
    client.repeat("cost_samples", sample)

    def has_learned() -> bool:
        client.wait_for_motion()
        return bool(learned) and max(learned[-1].data) > 0

    other_client.wait_until(has_learned, "the other robot to learn")
    info = learned[-1].info
    costly = [divmod(index, info.width) for index, cost in enumerate(learned[-1].data) if cost > 0]
    for row, column in costly:
        x_m = info.origin.position.x + (column + 0.5) * info.resolution
        y_m = info.origin.position.y + (row + 0.5) * info.resolution
        assert math.dist((x_m, y_m), (10, -25)) < 3
