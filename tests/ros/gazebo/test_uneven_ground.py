"""Height in Gazebo Classic: its 3D sensors beside the built-in ones, its accidents, and the nodes on it."""

import math
import signal
import struct
import zlib
from pathlib import Path
from typing import Any

import pytest
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image, PointCloud2

from client import Client
from stack import Stack
from test_gazebo import BRIDGE, run, urdf

SENSORS = """
config: [depth-camera, lidar3d]
settings: {sim: {lidar3d_sigma_m: 0, lidar3d_columns: 360, lidar3d_range_m: 6.5}}
start: [0, 0, 0.3]
goals: [[9, 0]]
"""
RELIEF = """
layout: {turn_deg: 20}
relief:
  swell: {kind: mounds, within: [-4, 3, -4, 3], radius_m: 3, slope_deg: 25}
  ditch: {kind: ditch, within: [1.5, -4, 2.5, 1], depth_m: 0.5}
  terrace: {kind: plateau, within: [6, -9, 9, 9], height_m: 0.6}
  ramp: {kind: ramp, top: [6, 2], toward_deg: 180, width_m: 2, height_m: 0.6, slope_deg: 15}
  bar: {kind: bar, from: [-2, -3], to: [1, -3], height_m: 0.4, thickness_m: 0.2}
"""
WORLD = """<sdf version='1.6'><world name='yard'>
  <model name='land'><static>true</static><link name='l'><collision name='c'><geometry>
    <heightmap><uri>file://land.png</uri><size>48 48 3</size><pos>0 0 0</pos></heightmap>
  </geometry></collision></link></model>
  <include><uri>model://tent</uri><pose>4 1 1 0 0 0.5</pose></include>
</world></sdf>"""
TENT = """<sdf version='1.6'><model name='tent'><static>true</static>
<link name='l'><collision name='c'><geometry>
  <mesh><uri>model://tent/tent.dae</uri><scale>1 2 1</scale></mesh>
</geometry></collision></link></model></sdf>"""
TENT_MESH = """<?xml version='1.0'?>
<COLLADA version='1.4.1'><asset><unit meter='0.5'/><up_axis>Y_UP</up_axis></asset>
  <library_geometries><geometry id='g'><mesh>
    <source id='s'><float_array id='a' count='15'>-2 -2 0 2 -2 0 2 2 0 -2 2 0 0 0 6</float_array>
      <technique_common><accessor source='#a' count='5' stride='3'/></technique_common></source>
    <vertices id='v'><input semantic='POSITION' source='#s'/></vertices>
    <triangles count='4'><input semantic='VERTEX' source='#v' offset='0'/>
      <p>0 1 4 1 2 4 2 3 4 3 0 4</p></triangles>
  </mesh></geometry></library_geometries>
  <library_visual_scenes><visual_scene id='all'><node id='n' name='n'><translate>1 0 0</translate>
    <instance_geometry url='#g'/></node></visual_scene></library_visual_scenes>
  <scene><instance_visual_scene url='#all'/></scene></COLLADA>"""

BLIND = """
start: [0, 0, 0]
goals: [[9, 0]]
settings: {sim: {climb_m: 0.1, centre_of_mass_m: 0.5, contact: end}}
"""


def grey_png(rows: list[bytes]) -> bytes:
    header = struct.pack(">IIB4x", len(rows[0]), len(rows), 8)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows)), b"IEND"]
    framed = (struct.pack(">I", len(one) - 4) + one + struct.pack(">I", zlib.crc32(one)) for one in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def sensed(stack: Stack, client: Client, scenario: Path) -> list[tuple[Any, Any]]:
    """A cloud and a depth image of the robot at rest: from the built-in simulator, and from Gazebo."""
    both = []
    for node, more in (("simulator", {}), (BRIDGE, {"robot_description": urdf("jackal")})):
        clouds = client.record(f"{node}/points", PointCloud2, qos_profile_sensor_data)
        images = client.record(f"{node}/depth/image_rect_raw", Image, qos_profile_sensor_data)
        stack.start(node, {"scenario": str(scenario), "start_mission": False, **more}, within=f"/{node}")
        cloud = client.next(clouds, lambda cloud: cloud.header.stamp.sec > 0, "a cloud")
        both.append((cloud, client.next(images, bool, "a depth image")))
        stack.stop(node, signal.SIGINT)
    return both


def ranges_m(cloud: Any) -> dict[tuple[int, int], float]:
    """By ring and degree."""
    points = struct.iter_unpack("<4fHf", cloud.data)
    return {
        (ring, round(math.degrees(math.atan2(y, x))) % 360): math.hypot(x, y, z)
        for x, y, z, _, ring, _ in points
    }


def assert_alike(clouds: list[Any]) -> None:
    ours, theirs = map(ranges_m, clouds)
    rays = ours.keys() | theirs.keys()
    alike = sum(ours.get(ray, 0) == pytest.approx(theirs.get(ray, 0), rel=0.03) for ray in rays)
    print(f"{alike} of {len(rays)} rays are alike")
    assert len(rays) > 1500
    assert alike > 0.98 * len(rays)


def test_gazebos_3d_sensors_see_what_the_built_in_ones_do(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    (tmp_path / "yard.yaml").write_text(SENSORS + RELIEF)
    both = sensed(stack, client, tmp_path / "yard.yaml")
    assert_alike([cloud for cloud, _ in both])
    ours, theirs = (memoryview(image.data).cast("H") for _, image in both)
    pixels = [pair for pair in zip(ours, theirs, strict=True) if any(pair)]
    alike = sum(one == pytest.approx(other, rel=0.05) for one, other in pixels)
    print(f"{alike} of {len(pixels)} pixels are alike")
    assert len(pixels) > 5000
    assert alike > 0.95 * len(pixels)


def test_a_heightmap_and_a_mesh_are_read_as_gazebo_reads_them(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    rows = [bytes(round(100 + 50 * math.sin(x / 4) - 2 * y) for x in range(17)) for y in range(17)]
    (tmp_path / "land.png").write_bytes(grey_png(rows))
    tent = tmp_path / "models/tent"
    tent.mkdir(parents=True)
    (tent / "model.config").write_text("<model><name>tent</name><sdf version='1.6'>model.sdf</sdf></model>")
    (tent / "model.sdf").write_text(TENT)
    (tent / "tent.dae").write_text(TENT_MESH)
    (tmp_path / "yard.world").write_text(WORLD)
    (tmp_path / "yard.yaml").write_text(SENSORS + "world: yard.world")
    assert_alike([cloud for cloud, _ in sensed(stack, client, tmp_path / "yard.yaml")])


@pytest.mark.parametrize(
    ("slope_deg", "error"), [(10, "it has fallen over a drop"), (18, "it has tipped over")]
)
def test_a_blind_robot_falls_off_a_ramps_end_or_tips_on_it(
    stack: Stack, tmp_path: Path, slope_deg: float, error: str
) -> None:
    """Its centre of mass is so high that it tips at 14.7°."""
    ramp = f"{{kind: ramp, top: [3, 0], toward_deg: 180, width_m: 6, height_m: 0.4, slope_deg: {slope_deg}}}"
    (tmp_path / "ramp.yaml").write_text(f"{BLIND}relief: {{ramp: {ramp}}}")
    figures = run(stack, tmp_path, {"scenario": str(tmp_path / "ramp.yaml")})
    assert stack.processes.pop(BRIDGE).returncode == 1
    assert figures["error"].startswith(error)
    assert figures["slope_up_deg"] == pytest.approx(min(slope_deg, 14.7), abs=1.5)


@pytest.mark.parametrize(
    ("scenario", "config"),
    [
        ("steep-ramp", "lidar3d"),
        ("hills", "lidar3d"),
        ("drop", "lidar3d"),
        ("kerb", "depth-camera"),
        ("low-bar", "depth-camera"),
    ],
)
def test_the_nodes_find_the_way_that_is_within_the_robots_limits(
    stack: Stack, tmp_path: Path, scenario: str, config: str
) -> None:
    """benches/terrain_gazebo.py drives the other scenarios."""
    figures = run(stack, tmp_path, {"scenario": scenario, "config": config}, ("terrain_mapper",))
    assert (figures["reached"], figures["collisions"]) == (True, 0)
    assert figures["slope_deg"] < 20
    assert figures["side_slope_deg"] < 15
