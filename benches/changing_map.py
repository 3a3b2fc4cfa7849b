"""The planner's share of a core while a large map comes each second, a little changed, as from SLAM.

scripts/with-ros python3 benches/changing_map.py
"""

import random
import time
from array import array

import rclpy
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile

from gazebo_runs import start
from node_resources import cpu_s

SIDE, BLOCK = 2000, 20
WARMING_S, MEASURED_S = 5, 15


def add_block(grid: OccupancyGrid) -> None:
    left, bottom = (random.randrange(SIDE - BLOCK) for _ in range(2))
    for row in range(bottom, bottom + BLOCK):
        grid.data[row * SIDE + left : row * SIDE + left + BLOCK] = array("b", [100] * BLOCK)


def main() -> None:
    random.seed(0)
    grid = OccupancyGrid(data=array("b", bytes(SIDE * SIDE)))
    grid.header.frame_id, grid.info.resolution, grid.info.width, grid.info.height = "map", 0.05, SIDE, SIDE
    for _ in range(1000):
        add_block(grid)
    rclpy.init()
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = rclpy.create_node("slam").create_publisher(OccupancyGrid, "map", latched)
    planner, used_s = start("wavefront_planner", {}), []
    try:
        for _ in range(WARMING_S + MEASURED_S + 1):
            used_s.append(cpu_s(planner.pid))
            add_block(grid)
            publisher.publish(grid)
            time.sleep(1)
        assert publisher.get_subscription_count() > 0, "the planner does not listen"
        print(f"{(used_s[-1] - used_s[WARMING_S]) / MEASURED_S:.0%} of a core")
    finally:
        planner.terminate()
        planner.wait()


if __name__ == "__main__":
    main()
