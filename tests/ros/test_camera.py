"""The ground watcher as a node, and the topics that the camera's other uses bring."""

import array
import math

from audio_common_msgs.msg import AudioData, AudioInfo
from sensor_msgs.msg import Image
from spikenav.msg import CostSample, Cues, Localization, Reflex, SeenCosts, Sight
from std_msgs.msg import Float64

from client import LATCHED, Client
from stack import Stack


def test_the_ground_watcher_learns_from_a_sample_and_names_a_dark_picture(
    stack: Stack, client: Client
) -> None:
    sights, seen = client.record("sight", Sight), client.record("seen_costs", SeenCosts)
    pose = Localization()
    pose.pose.orientation.w = 1.0
    client.repeat("pose", pose)
    sky_and_grass = b"\x96\xb4\xdc" * 64 * 24 + b"\x46\x78\x32" * 64 * 24
    image = Image(width=64, height=48, step=192, encoding="rgb8", data=sky_and_grass)
    client.repeat("camera/image", image)
    stack.start("ground_watcher", {})
    assert (
        client.next(sights, lambda sight: sight.source == "ground" and sight.spikes, "a sight").confidence
        == 0
    )

    sample = CostSample(kind="roughness", value=2.0, radius_m=0.2)
    sample.header.frame_id, sample.position.x = "map", 2.0
    client.repeat("cost_samples", sample)
    client.next(
        seen,
        lambda costs: any(patch.confidence > 0.8 and patch.roughness > 1.5 for patch in costs.patches),
        "grass that looks rough",
    )
    image.data = array.array("B", bytes(len(sky_and_grass)))
    client.wait_until(lambda: "too dark" in client.health("ground_watcher").get("message", ""), "the warning")


def test_a_tone_is_a_cue_mp3_is_refused_and_a_punishment_starts_a_retreat(
    stack: Stack, client: Client
) -> None:
    cues, retreats = client.record("cues", Cues), client.record("retreat", Reflex)
    info = AudioInfo(channels=1, sample_rate=16000, sample_format="S16LE", coding_format="mp3")
    tone = array.array("h", (round(8000 * math.sin(math.tau * 1000 * at / 16000)) for at in range(320)))
    client.repeat("audio_info", info, LATCHED)
    client.repeat("audio", AudioData(data=tone.tobytes()))
    stack.start("brightness_detector", {"ros.audio": True})
    stack.start("fear_associator", {})
    client.wait_until(
        lambda: "MP3" in client.health("brightness_detector").get("dropped on audio", ""), "the cause"
    )
    info.coding_format = "wave"
    client.next(
        cues,
        lambda heard: any(
            heard.cues[neuron].name.startswith("tone") for neuron in heard.spikes.spike_neurons
        ),
        "the tone",
    )
    client.repeat("reward", Float64(data=-1.0))
    client.next(retreats, lambda request: request.active, "a retreat")
