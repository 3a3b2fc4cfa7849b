"""Holds the robots, their configs, the worlds and the files for Gazebo Harmonic against each other,
and puts them through the real URDF and SDF parsers. Run by scripts/test-descriptions."""

import ctypes.util
import math
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from functools import cache
from pathlib import Path
from typing import Any

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
WORLDS = sorted((ROOT / "worlds").glob("*.world"))
# With none, pytest would skip the tests of each world.
assert WORLDS
METRES_PER_DEGREE = 111_000

# By sensor type: the system that runs it, and its message in Gazebo and in ROS.
SENSORS = {
    "navsat": ("NavSat", "NavSat", "NavSatFix"),
    "imu": ("Imu", "IMU", "Imu"),
    "magnetometer": ("Magnetometer", "Magnetometer", "MagneticField"),
    "camera": ("Sensors", "Image", "Image"),
    "gpu_lidar": ("Sensors", "LaserScan", "LaserScan"),
}
# Gazebo adds `points` to a lidar's topic, and puts `camera_info` beside a camera's.
TOPICS_IN_3D = {
    "/lidar3d/points": "points",
    "/depth/image_rect_raw": "depth/image_rect_raw",
    "/depth/camera_info": "depth/camera_info",
}

each_robot = pytest.mark.parametrize("robot", ["jackal", "rover"])
each_description = pytest.mark.parametrize("robot", ["jackal", "rover", "pushbot"])
each_world = pytest.mark.parametrize("world", WORLDS, ids=lambda world: world.stem)


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


@cache
def expand(robot: str, *arguments: str) -> str:
    done = run(Path(sys.executable).with_name("xacro"), ROOT / f"urdf/{robot}.urdf.xacro", *arguments)
    # ros2 launch takes any output on standard error for a failure.
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def urdf(robot: str, *arguments: str) -> ET.Element:
    return ET.fromstring(expand(robot, *arguments))


def sdformat(command: str, file: Path) -> subprocess.CompletedProcess[str]:
    """Calls what `gz sdf --check` or `--print` calls, without the Ruby around it."""
    libraries = (ctypes.util.find_library(f"sdformat{version}") for version in range(16, 11, -1))
    library = next(filter(None, libraries), None)
    assert library, "libsdformat is not installed"
    call = "import ctypes, sys; _, lib, f, path = sys.argv; sys.exit(ctypes.CDLL(lib)[f](path.encode(), 0))"
    return run(sys.executable, "-c", call, library, f"cmd{command}", file)


def one(parent: ET.Element, path: str) -> ET.Element:
    found = parent.findall(path)
    assert len(found) == 1, f"{len(found)} of {path}"
    return found[0]


def number(parent: ET.Element, path: str) -> float:
    return float(one(parent, path).text or "")


def numbers(text: str | None) -> list[float]:
    return [float(word) for word in (text or "0 0 0").split()]


def settings(file: str) -> Any:
    return yaml.safe_load((ROOT / file).read_text())["/**"]["ros__parameters"]


def place(description: ET.Element, link: str) -> list[float]:
    """x, y, z, roll, pitch and yaw on base_link."""
    joint = one(description, f"joint[@name='{link}_joint']")
    assert one(joint, "parent").get("link") == "base_link"
    assert one(joint, "child").get("link") == link
    origin = one(joint, "origin")
    return numbers(origin.get("xyz")) + numbers(origin.get("rpy"))


def wheels(description: ET.Element) -> list[str]:
    names = (link.attrib["name"] for link in description.findall("link"))
    return [name for name in names if name.endswith("_wheel")]


def wheel_size(description: ET.Element) -> tuple[float, float]:
    """The radius and the width, which all wheels share."""
    cylinders = description.findall("link/collision/geometry/cylinder")
    [size] = {(float(each.attrib["radius"]), float(each.attrib["length"])) for each in cylinders}
    return size


def track(description: ET.Element) -> float:
    return place(description, "front_left_wheel")[1] - place(description, "front_right_wheel")[1]


def span(description: ET.Element, axis: int) -> tuple[float, float]:
    """How far the collision shapes reach along an axis of base_link, either way."""
    radius, width = wheel_size(description)
    shapes = [(place(description, name), [2 * radius, width, 2 * radius]) for name in wheels(description)]
    for box in description.findall("link[@name='base_link']/collision"):
        shapes.append((numbers(one(box, "origin").get("xyz")), numbers(one(box, "geometry/box").get("size"))))
    ends = [middle[axis] + side * size[axis] / 2 for middle, size in shapes for side in (-1, 1)]
    return min(ends), max(ends)


def bridged() -> dict[str, dict[str, str]]:
    entries = yaml.safe_load((ROOT / "gazebo/bridge.yaml").read_text())
    by_topic = {entry["gz_topic_name"]: entry for entry in entries}
    assert len(by_topic) == len(entries)
    return by_topic


def system(parent: ET.Element, name: str) -> ET.Element:
    return one(parent, f".//plugin[@name='gz::sim::systems::{name}']")


def server_config() -> ET.Element:
    return ET.parse(ROOT / "gazebo/server.config").getroot()


def launch_file() -> ET.Element:
    return ET.parse(ROOT / "launch/harmonic.launch.xml").getroot()


@pytest.fixture
def model(robot: str, tmp_path: Path) -> ET.Element:
    """The robot as Gazebo gets it: turned into SDF by libsdformat."""
    file = tmp_path / "robot.urdf"
    file.write_text(expand(robot, "harmonic:=true"))
    checked = sdformat("Check", file)
    assert checked.returncode == 0, checked.stderr
    printed = sdformat("Print", file)
    # The sensors read gz_frame_id, which the specification does not list.
    assert [line for line in printed.stderr.splitlines() if line and "gz_frame_id" not in line] == []
    return one(ET.fromstring(printed.stdout), "model")


@each_description
def test_the_footprint_is_the_configs_and_is_centred(robot: str) -> None:
    config = settings(f"config/{robot}.yaml")["robot"]
    for axis, size in enumerate([config["length_m"], config["width_m"]]):
        assert span(urdf(robot), axis) == pytest.approx((-size / 2, size / 2))


def test_without_fenders_the_jackal_reaches_as_far_as_its_wheels() -> None:
    bare = urdf("jackal", "fenders:=false")
    assert [2 * span(bare, axis)[1] for axis in (0, 1)] == pytest.approx([0.458, 0.416], abs=5e-4)


@each_robot
def test_the_antenna_and_the_camera_are_where_the_config_says(robot: str) -> None:
    description, config = urdf(robot), settings(f"config/{robot}.yaml")
    localizer, camera = config["localizer"], config["camera"]
    assert place(description, "gps_link")[:2] == [localizer["antenna_x_m"], localizer["antenna_y_m"]]
    above_axles = camera["height_m"] - wheel_size(description)[0]
    assert place(description, "camera_link") == pytest.approx([camera["x_m"], 0, above_axles, 0, 0, 0])
    assert place(description, "imu_link")[3:] == [0, 0, 0]


def test_the_pushbots_camera_is_where_its_config_says() -> None:
    pushbot, camera = urdf("pushbot"), settings("config/pushbot.yaml")["event_camera"]
    above_axles = camera["height_m"] - wheel_size(pushbot)[0]
    assert place(pushbot, "event_camera_link") == pytest.approx([camera["x_m"], 0, above_axles, 0, 0, 0])


def test_the_jackals_sonars_are_where_their_config_says() -> None:
    config = settings("config/sonars.yaml")
    places = [
        place(urdf("jackal"), f"{topic.replace('/', '_')}_link") for topic in config["ros"]["range_topics"]
    ]
    assert [each[index] for each in places for index in (0, 1, 5)] == config["sim"]["sonars"]


def test_no_part_of_the_jackal_is_in_its_lidars_plane() -> None:
    jackal = urdf("jackal")
    height = place(jackal, "scan_link")[2]
    assert height > span(jackal, 2)[1]
    visuals = jackal.findall("link[@name='base_link']/visual")
    assert visuals
    for visual in visuals:
        middle = numbers(one(visual, "origin").get("xyz"))[2]
        assert abs(middle - height) > numbers(one(visual, "geometry/box").get("size"))[2] / 2 + 0.005


@pytest.mark.parametrize(
    ("robot", "count", "track_m"), [("jackal", 4, 0.37559), ("rover", 6, 0.24), ("pushbot", 4, 0.085)]
)
def test_the_robot_stands_on_wheels_that_roll_forward(robot: str, count: int, track_m: float) -> None:
    description = urdf(robot)
    assert len(wheels(description)) == count
    assert span(description, 2)[0] == pytest.approx(-wheel_size(description)[0])
    for name in wheels(description):
        joint = one(description, f"joint[@name='{name}_joint']")
        assert (joint.get("type"), one(joint, "axis").get("xyz")) == ("continuous", "0 1 0")
        side = 1 if "_left_" in name else -1
        assert place(description, name)[1:] == pytest.approx([side * track_m / 2, 0, 0, 0, 0])


def test_the_rover_is_driven_by_the_same_figures_in_gazebo_and_by_its_roboclaw() -> None:
    roboclaw = settings("config/rover.yaml")["roboclaw"]
    drive = system(urdf("rover", "harmonic:=true"), "DiffDrive")
    assert roboclaw["track_m"] == pytest.approx(number(drive, "wheel_separation"))
    assert roboclaw["full_speed_mps"] == number(drive, "max_linear_velocity")


@pytest.mark.parametrize(("robot", "mass_kg"), [("jackal", 16.523 + 4 * 0.477), ("rover", 2.7 + 0.8)])
def test_the_masses_add_up(robot: str, mass_kg: float) -> None:
    masses = urdf(robot).findall("link/inertial/mass")
    assert sum(float(mass.attrib["value"]) for mass in masses) == pytest.approx(mass_kg)


@each_description
def test_a_body_of_that_size_could_have_each_inertia(robot: str) -> None:
    description = urdf(robot)
    radius, width = wheel_size(description)
    for name in ["base_link", *wheels(description)]:
        link = one(description, f"link[@name='{name}']")
        mass = float(one(link, "inertial/mass").attrib["value"])
        inertia = {key: float(value) for key, value in one(link, "inertial/inertia").attrib.items()}
        assert inertia["ixy"] == inertia["ixz"] == inertia["iyz"] == 0
        moments = [inertia["ixx"], inertia["iyy"], inertia["izz"]]
        box = link.find("collision/geometry/box")
        sizes = [2 * radius, width, 2 * radius] if box is None else numbers(box.get("size"))
        for moment, size in zip(moments, sizes, strict=True):
            # The mass's variance along this axis. It is greatest with all the mass at the two ends.
            assert 0 < (sum(moments) / 2 - moment) / mass <= (size / 2) ** 2, name


@each_description
@pytest.mark.parametrize("harmonic", ["false", "true"])
@pytest.mark.parametrize("fenders", ["false", "true"])
def test_urdfdom_accepts_each_expansion(robot: str, harmonic: str, fenders: str, tmp_path: Path) -> None:
    file = tmp_path / "robot.urdf"
    file.write_text(expand(robot, f"harmonic:={harmonic}", f"fenders:={fenders}"))
    done = run("check_urdf", file)
    assert (done.returncode, done.stderr) == (0, "")
    assert "root Link: base_link" in done.stdout


@each_description
def test_the_plain_robot_has_no_meshes_and_nothing_for_gazebo(robot: str) -> None:
    assert urdf(robot).findall(".//gazebo") + urdf(robot).findall(".//mesh") == []


@each_world
def test_sdformat_accepts_the_world(world: Path) -> None:
    done = sdformat("Check", world)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, "Valid.", "")


def test_sdformat_refuses_a_broken_world(tmp_path: Path) -> None:
    file = tmp_path / "broken.world"
    twin = '<model name="twin"><link name="body"/></model>'
    file.write_text(f'<sdf version="1.7"><world name="broken">{twin}{twin}</world></sdf>')
    assert sdformat("Check", file).returncode != 0


@each_world
def test_the_world_needs_no_download_and_suits_both_gazebos(world: Path) -> None:
    root = ET.parse(world).getroot()
    # A plugin would also keep Harmonic from reading server.config.
    assert not {"include", "uri", "mesh", "script", "plugin"} & {element.tag for element in root.iter()}
    # Harmonic's GPS and compass need a place on the earth.
    assert number(root, "world/spherical_coordinates/heading_deg") == 0


@each_robot
def test_each_sensor_keeps_its_place_and_names_its_frame(robot: str, model: ET.Element) -> None:
    sensors = model.findall("link[@name='base_link']/sensor")
    assert len(sensors) == len(urdf(robot, "harmonic:=true").findall("gazebo/sensor")) >= 4
    for sensor in sensors:
        expected = place(urdf(robot), sensor.findtext("gz_frame_id", ""))
        assert numbers(sensor.findtext("pose", "0 0 0 0 0 0")) == pytest.approx(expected, abs=1e-5)


@each_robot
def test_each_sensor_is_run_and_bridged_to_a_topic_that_the_stack_reads(model: ET.Element) -> None:
    manual = (ROOT / "docs/ros.md").read_text().splitlines()
    for sensor in model.iter("sensor"):
        runner, gz_type, ros_type = SENSORS[sensor.attrib["type"]]
        system(server_config(), runner)
        entry = bridged()[sensor.findtext("topic", "")]
        assert entry["gz_type_name"] == f"gz.msgs.{gz_type}"
        assert entry["ros_type_name"] == f"sensor_msgs/msg/{ros_type}"
        assert any(f"`{entry['ros_topic_name']}`" in row and f"{ros_type}`" in row for row in manual)


def test_the_bridge_carries_the_jackals_topics_and_the_clock_each_one_way() -> None:
    jackal = urdf("jackal", "harmonic:=true")
    topics = {element.text for element in jackal.iter() if element.tag.endswith("topic")}
    assert set(bridged()) == topics | {"/clock"} | set(TOPICS_IN_3D)
    for topic, entry in bridged().items():
        assert len(entry) == 5
        assert entry["ros_topic_name"].lstrip("/") == TOPICS_IN_3D.get(topic, topic.lstrip("/"))
        assert entry["direction"] == ("ROS_TO_GZ" if topic == "/cmd_vel_guarded" else "GZ_TO_ROS")


@each_robot
def test_the_drive_turns_every_wheel_and_can_do_what_the_config_asks(robot: str, model: ET.Element) -> None:
    drive, limits = system(model, "DiffDrive"), settings(f"config/{robot}.yaml")["robot"]
    turning = [joint.attrib["name"] for joint in model.findall("joint[@type='revolute']")]
    for side in ("left", "right"):
        driven = {joint.text for joint in drive.findall(f"{side}_joint")}
        assert driven == {name for name in turning if f"_{side}_" in name}
        assert len(driven) == len(wheels(urdf(robot))) / 2
    assert number(drive, "wheel_radius") == wheel_size(urdf(robot))[0]
    assert 1 < number(drive, "wheel_separation") / track(urdf(robot)) <= 2
    assert (drive.findtext("frame_id"), drive.findtext("child_frame_id")) == ("odom", "base_link")
    for limit, setting in [
        ("linear_velocity", "max_speed_mps"),
        ("angular_velocity", "max_turn_radps"),
        ("linear_acceleration", "braking_mps2"),
        ("angular_acceleration", "turn_acceleration_radps2"),
    ]:
        assert -number(drive, f"min_{limit}") == number(drive, f"max_{limit}") >= limits[setting]


@each_robot
def test_commands_reach_the_drive_only_through_the_watchdog(model: ET.Element) -> None:
    entry = bridged()[system(model, "DiffDrive").findtext("topic", "")]
    assert (entry["ros_topic_name"], entry["ros_type_name"]) == ("cmd_vel_guarded", "geometry_msgs/msg/Twist")
    assert one(launch_file(), ".//set_parameter[@name='ros.stamped_cmd_vel']").get("value") == "false"
    for node in ("cmd_vel_watchdog", "parameter_bridge"):
        assert one(launch_file(), f".//node[@exec='{node}']").get("on_exit") == "shutdown"


@each_robot
def test_gps_noise_is_in_degrees_and_the_localizer_is_told_of_it(model: ET.Element) -> None:
    sigma_deg = number(model, ".//navsat/position_sensing/horizontal/noise/stddev")
    sigma_m = settings("gazebo/harmonic.yaml")["localizer"]["gps_sigma_m"]
    assert sigma_deg * METRES_PER_DEGREE == pytest.approx(sigma_m / 4, rel=0.01), "all of it is white"


@each_robot
def test_the_compass_and_the_imu_keep_to_ros_conventions(model: ET.Element) -> None:
    compass = system(server_config(), "Magnetometer")
    assert compass.findtext("use_units_gauss") == compass.findtext("use_earth_frame_ned") == "false"
    # The earth's field is some 5e-5 T.
    assert 0 < number(model, ".//magnetometer/x/noise/stddev") < 5e-6
    assert model.findtext(".//imu/orientation_reference_frame/localization") == "ENU"
    assert number(model, ".//imu/angular_velocity/z/noise/stddev") > 0


@each_robot
def test_the_camera_sees_as_wide_as_the_stack_assumes(model: ET.Element) -> None:
    default = re.search(r"`camera.field_of_view_deg` \| (\d+)", (ROOT / "docs/settings.md").read_text())
    assert default
    assert math.degrees(number(model, ".//camera/horizontal_fov")) == pytest.approx(int(default[1]), abs=0.01)


def test_the_3d_sensors_are_those_of_the_built_in_simulator() -> None:
    jackal = urdf("jackal", "harmonic:=true", "lidar3d:=true", "depth_camera:=true")
    usual = dict(re.findall(r"`sim\.(\w+)` \| ([\d.]+) ", (ROOT / "docs/settings.md").read_text()))
    lidar, camera = (one(jackal, f"gazebo/sensor[@name='{name}']") for name in ("lidar3d", "depth"))
    described = {
        "lidar3d_beams": number(lidar, ".//vertical/samples"),
        "lidar3d_columns": number(lidar, ".//horizontal/samples"),
        "lidar3d_span_deg": 2 * math.degrees(number(lidar, ".//vertical/max_angle")),
        "lidar3d_range_m": number(lidar, ".//range/max"),
        "lidar3d_height_m": place(jackal, "points_link")[2] + wheel_size(jackal)[0],
        "depth_width_px": number(camera, ".//width"),
        "depth_height_m": place(jackal, "depth_link")[2] + wheel_size(jackal)[0],
        "depth_pitch_deg": math.degrees(place(jackal, "depth_link")[4]),
    }
    assert described == pytest.approx({name: float(usual[name]) for name in described})
    assert (
        TOPICS_IN_3D[f"{lidar.findtext('topic')}/points"]
        in settings("config/lidar3d.yaml")["ros"]["cloud_topics"]
    )
    assert (
        TOPICS_IN_3D[camera.findtext("topic", "")]
        in settings("config/depth-camera.yaml")["ros"]["depth_topics"]
    )
    roll, _, yaw = place(jackal, camera.findtext("gz_frame_id", ""))[3:]
    assert [roll + math.radians(described["depth_pitch_deg"]), yaw] == pytest.approx([-math.pi / 2] * 2)


def test_the_server_config_replaces_the_default_systems_and_is_launched() -> None:
    for name in ("Physics", "UserCommands", "SceneBroadcaster"):
        system(server_config(), name)
    for plugin in server_config().iter("plugin"):
        assert (plugin.get("entity_name"), plugin.get("entity_type")) == ("*", "world")
        name = plugin.attrib["name"].removeprefix("gz::sim::systems::").lower()
        assert plugin.attrib["filename"].replace("-", "") == f"gzsim{name}system"
    variable = one(launch_file(), ".//set_env[@name='GZ_SIM_SERVER_CONFIG_PATH']")
    assert variable.attrib["value"].endswith("/gazebo/server.config")


@each_world
def test_the_launch_file_knows_the_worlds_scenario_and_start(world: Path) -> None:
    values = {"usual_x": "0", "usual_y": "0"}

    def holds(condition: str) -> bool:
        if variable := re.fullmatch(r"\$\(var (\w+)\)", condition):
            condition = values[variable[1]]
        return f"$(equals $(var world) {world.stem})" in condition

    for let in launch_file().findall("let"):
        is_switch = let.get("if") in ("$(var headless)", "$(var lidar3d)", "$(var depth_camera)")
        if not is_switch and ("if" not in let.attrib or holds(let.attrib["if"])):
            values[let.attrib["name"]] = let.attrib["value"]
    file = world.with_suffix(".yaml")
    assert holds(values["has_no_scenario"]) != file.exists()
    if file.exists():
        scenario = yaml.safe_load(file.read_text())
        assert scenario["world"] == world.name
        assert scenario["start"] == [float(values["usual_x"]), float(values["usual_y"]), 0]
