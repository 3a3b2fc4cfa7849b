"""Clouds and depth images reach the doctor and the recorder."""

import json
import signal
import subprocess
from pathlib import Path

import numpy as np
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField

from client import Client, transform
from stack import Parameters, Stack
from test_jackal import consult

POINTS = 64 * 64


def sweep(frame: str, point_step: int = 48) -> PointCloud2:
    """Level ground 0.5 m below, in Ouster's layout. Every other ray has no echo."""
    words, bearings = np.zeros((POINTS, 12), np.float32), np.linspace(0, 6.28, POINTS)
    words[:, 0], words[:, 1], words[:, 2] = 3 * np.cos(bearings), 3 * np.sin(bearings), -0.5
    words[::2, :3] = np.nan
    fields = [
        PointField(name=name, offset=4 * index, datatype=7, count=1) for index, name in enumerate("xyz")
    ]
    cloud = PointCloud2(height=64, width=64, fields=fields, point_step=point_step, row_step=48 * 64)
    cloud.header.frame_id = frame
    cloud.data.frombytes(words.tobytes())
    return cloud


def publish_sensors(client: Client) -> None:
    mounting = transform("base_link", "mast", 0.1, 0.0)
    mounting.transforms[0].transform.translation.z = 0.5
    client.latch("tf_static", mounting)
    depths = Image(height=48, width=64, encoding="16UC1", step=128, data=[0, 8] * 64 * 48)
    depths.header.frame_id = "mast"
    client.repeat("points", sweep("mast"))
    client.repeat("eye/depth", depths)
    pinhole = [50.0, 0.0, 32.0, 0.0, 50.0, 24.0, 0.0, 0.0, 1.0]
    client.repeat("eye/camera_info", CameraInfo(height=48, width=64, k=pinhole))


def test_the_doctor_names_what_is_wrong_with_each_3d_sensor(stack: Stack, client: Client) -> None:
    publish_sensors(client)
    client.repeat("adrift", sweep("nowhere"))
    client.repeat("misstepped", sweep("mast", point_step=32))
    sensors: Parameters = {
        "ros.cloud_topics": ["points", "adrift", "misstepped"],
        "ros.depth_topics": ["eye/depth", "blind/depth"],
    }
    _, words = consult(stack, client, sensors)
    for expected in (
        f"ok       {stack.namespace}/points comes at",
        f"ok       {stack.namespace}/eye/depth comes at",
        "eye/depth is corrected: its frame is not an optical one",
        'does not place adrift\'s frame "nowhere"',
        "misstepped is unusable: its row_step",
        f"Nobody publishes {stack.namespace}/blind/camera_info",
    ):
        assert expected in words
    assert "points shows no ground" not in words


def test_the_recorder_keeps_the_echoes_and_a_replay_takes_them(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    file = tmp_path / "clouds.mcap"
    sensors: Parameters = {"ros.cloud_topics": ["points"], "ros.depth_topics": ["eye/depth"]}
    publish_sensors(client)
    stack.start("recorder", {**sensors, "file": str(file)})
    client.wait_until(lambda: file.exists() and file.stat().st_size > 80_000, "some seconds of clouds")
    assert stack.stop("recorder", signal.SIGINT) == 0
    summary, replayed = (
        json.loads(subprocess.check_output(["spikenav", command, file, "--json"]))
        for command in ("inspect", "replay")
    )
    cloud = next(topic["cloud"] for topic in summary["topics"] if topic["name"] == "/points")
    assert (cloud["points"], cloud["echoes"]) == (POINTS // 2, POINTS // 2)
    assert {"/points", "/eye/depth", "/eye/camera_info"} <= set(replayed["topics"])
