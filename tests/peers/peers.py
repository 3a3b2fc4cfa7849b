"""Answers from programs that share no code with spikenav.

`peers.py FUNCTION` reads the function's arguments as JSON, and prints its answer as JSON.
"""

import json
import sys
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import expelliarmus
import nengo
import numpy as np
import pyastar2d
import rasterio
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sklearn.linear_model import Lasso

STEP_S = 0.001


def neurons(count: int, gain: float, bias: float, kind: Any = nengo.LIF) -> Any:
    at_rest = kind(initial_state={"voltage": nengo.dists.Choice([0])})
    return nengo.Ensemble(count, 1, neuron_type=at_rest, gain=[gain] * count, bias=[bias] * count).neurons


def hebbian(sender: Any, target: Any) -> Any:
    """Oja's rule without its forgetting is the thesis's equation 8."""
    rule = nengo.Oja(learning_rate=2e-5, beta=0)
    return nengo.Connection(
        sender, target, transform=np.full((1, sender.size_out), 1e-4), learning_rule_type=rule
    )


def lif_rates(cases: list[list[float]], duration_s: float) -> list[float]:
    """Each case is a gain, a bias and an input."""
    with nengo.Network() as network:
        probes = []
        for gain, bias, value in cases:
            neuron = neurons(1, gain, bias)
            nengo.Connection(nengo.Node(value), neuron, synapse=None)
            probes.append(nengo.Probe(neuron))
    with nengo.Simulator(network, progress_bar=False) as simulator:
        simulator.run(duration_s)
    return [float(simulator.data[probe].mean()) for probe in probes]


def weight_curve(cue_on: list[bool], shock_on: list[bool], shock_weight: float) -> dict[str, list[float]]:
    """The network of the thesis's Table 2.2, for stimuli that are given step by step."""

    def stimulus(is_on: list[bool]) -> Any:
        return nengo.Node(lambda time_s: float(is_on[max(round(time_s / STEP_S) - 1, 0)]))

    with nengo.Network() as network:
        cue, shock, response = neurons(1, 0.9, 0.15), neurons(1, 1.3, 0.6), neurons(1, 1.0, 0.01)
        nengo.Connection(stimulus(cue_on), cue, synapse=None)
        nengo.Connection(stimulus(shock_on), shock, synapse=None)
        nengo.Connection(shock, response, transform=shock_weight)
        weights, spikes = nengo.Probe(hebbian(cue, response), "weights"), nengo.Probe(response)
    with nengo.Simulator(network, progress_bar=False) as simulator:
        simulator.run_steps(len(cue_on))
    return {
        "weights": simulator.data[weights].ravel().tolist(),
        "spikes": (simulator.data[spikes].ravel() * STEP_S).tolist(),
    }


def time_evt3(file: str, rounds: int) -> float:
    """The shortest time in which expelliarmus reads the file into an array."""
    wizard = expelliarmus.Wizard(encoding="evt3")
    return min(timeit.repeat(lambda: wizard.read(file), number=1, repeat=rounds))


def lasso_objectives(atoms: list[list[float]], patches: list[list[float]], sparsity: float) -> list[float]:
    """The least of half the squared error plus sparsity times the sum of a non-negative code."""
    basis = np.array(atoms).T
    lasso = Lasso(sparsity / len(basis), fit_intercept=False, positive=True, tol=1e-8, max_iter=200_000)
    codes = lasso.fit(basis, np.array(patches).T).coef_
    errors = np.array(patches) - codes @ basis.T
    return [float(value) for value in (errors**2).sum(axis=1) / 2 + sparsity * codes.sum(axis=1)]


def write_camera_bag(folder: str, storage: str, width: int, rgb: list[int], png: list[int]) -> None:
    """Three pictures on /raw as bgr8, and three on /packed."""
    store = get_typestore(Stores.ROS2_JAZZY)
    make = store.types
    header = make["std_msgs/msg/Header"](make["builtin_interfaces/msg/Time"](1, 0), "camera")
    bgr = np.array(rgb, np.uint8).reshape(-1, 3)[:, ::-1].ravel()
    messages = {
        "/raw": make["sensor_msgs/msg/Image"](
            header, len(rgb) // (3 * width), width, "bgr8", 0, 3 * width, bgr
        ),
        "/packed": make["sensor_msgs/msg/CompressedImage"](header, "png", np.array(png, np.uint8)),
    }
    with Writer(Path(folder), version=9, storage_plugin=StoragePlugin[storage]) as bag:
        for topic, message in messages.items():
            connection = bag.add_connection(topic, message.__msgtype__, typestore=store)
            for stamp_ns in range(3):
                bag.write(connection, stamp_ns, store.serialize_cdr(message, message.__msgtype__))


def copy_bag(file: str, folder: str, storage: str, compression: str) -> dict[str, object]:
    """Decodes and encodes each message. Returns topics' counts and durabilities, and the last true place."""
    store = get_typestore(Stores.ROS2_JAZZY)
    counts: dict[str, int] = {}
    place = None
    copy = Writer(Path(folder), version=9, storage_plugin=StoragePlugin[storage])
    copy.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with Reader(Path(file)) as bag, copy:
        copies = {}
        durability = {one.topic: one.ext.offered_qos_profiles[0].durability.name for one in bag.connections}
        for connection in bag.connections:
            # It refuses a definition that differs from Jazzy's.
            store.register(get_types_from_msg(connection.msgdef.data, connection.msgtype))
            copies[connection.id] = copy.add_connection(connection.topic, connection.msgtype, typestore=store)
        for connection, stamp_ns, data in bag.messages():
            message = store.deserialize_cdr(data, connection.msgtype)
            copy.write(copies[connection.id], stamp_ns, store.serialize_cdr(message, connection.msgtype))
            counts[connection.topic] = counts.get(connection.topic, 0) + 1
            if connection.topic == "/ground_truth":
                place = [message.pose.pose.position.x, message.pose.pose.position.y]
    return {"counts": counts, "durability": durability, "place": place}


def sample_geotiff(file: str, places: list[list[float]]) -> dict[str, object]:
    """The values at places, which are given as longitude and latitude."""
    with rasterio.open(file) as raster:
        return {"system": str(raster.crs), "values": [float(bands[0]) for bands in raster.sample(places)]}


def time_pyastar2d(file: str, width: int, queries: list[list[list[int]]]) -> list[tuple[float, float]]:
    """Milliseconds, and the cost by spikenav's measure: its own charges a diagonal like a straight step."""
    costs = np.fromfile(file, np.float32).reshape(-1, width)
    answers = []
    for start, goal in queries:
        began = time.perf_counter()
        path = pyastar2d.astar_path(costs, start, goal, allow_diagonal=True)
        time_ms = 1e3 * (time.perf_counter() - began)
        along = costs[tuple(path.T)].astype(float)
        answers.append((time_ms, float(np.hypot(*np.diff(path, axis=0).T) @ (along[1:] + along[:-1]) / 2)))
    return answers


if __name__ == "__main__":
    function: Callable[..., object] = globals()[sys.argv[1]]
    json.dump(function(**json.load(sys.stdin)), sys.stdout)
