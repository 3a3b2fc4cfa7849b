"""The three learning nodes, the planner's memory and its context."""

import array
import json
import math
import signal
import subprocess
from pathlib import Path

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image
from spikenav.msg import CostSample, Cues, SpikeTrain
from spikenav.srv import SetContext

from client import LATCHED, Client, Message, place_of
from stack import LEARNING_NODES, ROBOT_NODES, Stack
from test_planning import compute

# The whole experiment is 340 simulated seconds.
EXPERIMENT_PATIENCE_S = 600


def wait_for_learning_nodes(stack: Stack) -> Client:
    client = Client(stack.namespace)
    client.wait_for_nodes(*LEARNING_NODES, "arbiter")
    return client


def test_conditioning_through_the_nodes_and_after_their_restart(stack: Stack, tmp_path: Path) -> None:
    shared = {"scenario": "conditioning", "memory.file": str(tmp_path / "memory.json")}
    own = {"real_time_factor": 10.0, "exit_when_done": True, "figures": str(tmp_path / "figures.json")}
    for node in ROBOT_NODES + LEARNING_NODES:
        stack.start(node, {**shared, "use_sim_time": True})
    witness = wait_for_learning_nodes(stack)
    stack.start("simulator", {**shared, **own})
    witness.next(witness.truth, lambda truth: truth.twist.twist.linear.x < -0.25, "the robot to back away")
    witness.close()
    assert stack.processes.pop("simulator").wait(EXPERIMENT_PATIENCE_S) == 0
    figures = json.loads((tmp_path / "figures.json").read_text())
    responses = [figures[f"responded_{when}"] for when in ("before", "to_unpaired", "after")]
    assert responses == [False, False, True], figures
    assert 2 <= figures["pairings_to_learn"] <= 5
    assert figures["trials_to_extinguish"] >= 2

    for node in list(stack.processes):
        assert stack.stop(node, signal.SIGINT) == 0
        stack.restart(node)
    witness = wait_for_learning_nodes(stack)
    spikes = witness.record("spikes", SpikeTrain)
    stack.start("simulator", {**shared, "real_time_factor": 4.0})
    retreat = witness.wait_for_controller("retreat")
    assert retreat.header.stamp.sec < 28, "nothing has shaken yet"
    populations = {"feature", "colour", "cue", "fear", "response"}
    witness.wait_until(lambda: populations <= {train.population for train in spikes}, "every population")
    witness.close()


def firing(cues: Message) -> set[str]:
    return {cues.cues[neuron].name for neuron in cues.spikes.spike_neurons}


def picture(has_flag: bool) -> bytes:
    """64 by 48 grey pixels, with red on the left."""
    flag = [b"\xc8\x10\x10" if has_flag and 4 <= column < 16 else b"\x50" * 3 for column in range(64)]
    return b"".join(flag) * 48


def test_the_brightness_detector_takes_raw_and_compressed_images(stack: Stack, client: Client) -> None:
    cues = client.record("cues", Cues)
    raw = Image(width=64, height=48, step=192, encoding="rgb8", data=picture(has_flag=False))
    packed = CompressedImage(format="ppm", data=b"P6 64 48 255\n" + picture(has_flag=True))
    client.repeat("camera/image", raw)
    client.repeat("camera/image/compressed", packed, qos_profile_sensor_data)

    stack.start("brightness_detector", {})
    client.next(cues, lambda seen: not firing(seen), "an empty view")
    raw.data = array.array("B", picture(has_flag=True))
    client.next(cues, lambda seen: firing(seen) == {"red", "red_left"}, "the flag")
    raw.step = 100
    client.wait_until(
        lambda: "steps of 100" in client.health("brightness_detector").get("dropped on camera/image", ""),
        "the cause",
    )
    client.wait_until(lambda: "silent" in client.health("brightness_detector")["message"], "the warning")

    stack.stop("brightness_detector", signal.SIGINT)
    stack.start("brightness_detector", {"ros.compressed_image": True})
    client.next(cues, lambda seen: firing(seen) == {"red", "red_left"}, "the compressed flag")


def detour_m(client: Client) -> float:
    return max(abs(place_of(pose.pose)[1]) for pose in compute(client, 20, 0).result.path.poses)


def test_the_planner_learns_weighs_by_context_and_saves_at_intervals(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    memory = tmp_path / "memory.json"
    memory.write_text("{damaged")
    stack.start(
        "wavefront_planner",
        {"localizer.source": "odometry", "memory.file": str(memory), "memory.save_every_s": 0.2},
    )
    client.wait_until(
        lambda: "damaged" in client.health("wavefront_planner").get("message", ""), "the report"
    )
    assert detour_m(client) < 0.01

    learned = client.record("learned_costs", OccupancyGrid, LATCHED)
    timers = []
    for x_m, value in [(0.0, 0.1), (10.0, 3.0), (20.0, 0.1), (5.0, math.nan)]:
        sample = CostSample(kind="roughness", value=value, radius_m=2.0)
        sample.header.frame_id, sample.position.x = "map", x_m
        timers.append(client.repeat("cost_samples", sample))
    client.next(learned, lambda grid: max(grid.data) > 35, "the rough place")
    assert detour_m(client) > 2
    assert client.call("set_context", SetContext, context="Fastest").success
    assert detour_m(client) < 0.01
    assert "smoothest" in client.call("set_context", SetContext, context="bumpiest").message

    def is_saved() -> bool:
        command = ["spikenav", "inspect", "--json", str(tmp_path / "memory.1.json")]
        summary = subprocess.run(command, capture_output=True, check=False).stdout
        return bool(summary) and json.loads(summary)["roughness"]["max"] > 2.9

    client.wait_until(is_saved, "a save")
    for timer in timers:
        timer.cancel()
    stack.stop("wavefront_planner", signal.SIGTERM)
    stack.restart("wavefront_planner")
    client.diagnostics.clear()
    client.wait_until(
        lambda: client.health("wavefront_planner").get("context") == "fastest", "the kept context"
    )
    assert client.call("set_context", SetContext, context="balanced").success
    assert detour_m(client) > 2
    assert memory.read_text() == "{damaged"
