"""Measures the brightness detector's share of one core with 640 by 480 pictures at 30 Hz.

Run it as: scripts/with-ros python3 benches/camera_load.py
"""

import array
import random
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import Image

from node_resources import cpu_s, memory_mb, start

WIDTH, HEIGHT, RATE_HZ = 640, 480, 30
SETTLE_S, MEASURE_S = 4, 15


def picture(encoding: str, bytes_per_pixel: int, seed: int) -> Image:
    """Random blocks of colour everywhere, which keep far more neurons firing than any real scene."""
    blocks = random.Random(seed)
    bands = (
        b"".join(blocks.randbytes(2 * bytes_per_pixel) * 20 for _ in range(WIDTH // 40)) * 40
        for _ in range(HEIGHT // 40)
    )
    data = array.array("B", b"".join(bands))
    return Image(width=WIDTH, height=HEIGHT, step=WIDTH * bytes_per_pixel, encoding=encoding, data=data)


def measure(encoding: str, bytes_per_pixel: int) -> None:
    camera, detector = rclpy.create_node("camera"), start("brightness_detector")
    pictures = [picture(encoding, bytes_per_pixel, seed) for seed in range(8)]
    publisher = camera.create_publisher(Image, "camera/image", 1)
    camera.create_timer(1 / RATE_HZ, lambda: publisher.publish(pictures[int(time.monotonic()) % 8]))
    readings: list[tuple[float, float, int]] = []

    def on_diagnostics(message: DiagnosticArray) -> None:
        frames = next(int(pair.value) for pair in message.status[0].values if pair.key == "frames")
        readings.append((time.monotonic(), cpu_s(detector.pid), frames))

    camera.create_subscription(DiagnosticArray, "diagnostics", on_diagnostics, 10)
    try:
        while len(readings) <= SETTLE_S + MEASURE_S and detector.poll() is None:
            rclpy.spin_once(camera, timeout_sec=0.1)
        real_s, busy_s, frames = (b - a for a, b in zip(readings[SETTLE_S], readings[-1], strict=True))
        held_mb = memory_mb(detector.pid, "Rss")
        print(f"{encoding:12} {100 * busy_s / real_s:5.1f} % {frames / real_s:5.1f} Hz {held_mb:5.0f} MB")
    finally:
        detector.terminate()
        detector.wait()
        camera.destroy_node()


if __name__ == "__main__":
    rclpy.init()
    for layout in [("rgb8", 3), ("yuv422", 2), ("bayer_rggb8", 1)]:
        measure(*layout)
