"""Withholds GPS from real drives, and prints how far off the localizer is afterwards, and how far the fix is.

Run it as: scripts/bench localization, with SPIKENAV_DATA set. Each drive's GPS errors are written to
target/gps-errors, for sim.gps_errors_file.

No drive has a truth. So a fix's own error is taken as its distance from dead reckoning that is fitted to all
fixes round it. That misses the slowest wander, and includes some of dead reckoning's error.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from scipy.optimize import least_squares

Array = Any
GAP_S = 20
METRES_PER_DEGREE = 111_200
# The bag, when its gaps begin, and how far to either side of a fix dead reckoning holds.
DRIVES = [("bags/husky_gps", range(40, 360, 35), 60), ("drives/victoria_park", range(40, 745, 13), 10)]


def read(bag: Path) -> tuple[Array, Array, Array, Array, Array]:
    """The fixes' times and places, and the odometry's times, speeds and turn rates. A gyro gives those."""
    fixes, wheels, imu = [], [], []
    with AnyReader([bag], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
        for connection, time_ns, raw in reader.messages():
            time_s, kind = (time_ns - reader.start_time) / 1e9, connection.msgtype.split("/")[-1]
            message = reader.deserialize(raw, connection.msgtype)
            if kind == "NavSatFix":
                fixes.append([time_s, message.longitude, message.latitude])
            elif kind == "Odometry":
                wheels.append([time_s, message.twist.twist.linear.x, message.twist.twist.angular.z])
            elif kind == "Imu":
                rate, felt = message.angular_velocity, message.linear_acceleration
                imu.append([time_s, rate.x, rate.y, rate.z, felt.x, felt.y, felt.z])
    (fix_s, east, north), (times_s, speeds_mps, turns_radps) = np.array(fixes).T, np.array(wheels).T
    if imu:
        samples = np.array(imu)
        up = samples[:, 4:].mean(axis=0)
        turns_radps = np.interp(times_s, samples[:, 0], samples[:, 1:4] @ up / np.linalg.norm(up))
    places_m = METRES_PER_DEGREE * ((east - east[0]) * np.cos(np.radians(north[0])) + 1j * (north - north[0]))
    return fix_s, places_m, times_s, speeds_mps, turns_radps


def own_errors_m(bag: Path, reach_s: float) -> tuple[Array, Array]:
    """Each fix's time and error, east + i north."""
    fix_s, places_m, times_s, speeds_mps, turns_radps = read(bag)
    steps_s = np.diff(times_s, prepend=times_s[0])

    def fitted(middle_s: float) -> tuple[Array, Array]:
        near, span = abs(fix_s - middle_s) < reach_s, abs(times_s - middle_s) < reach_s + 1

        def misses_m(guess: Array) -> Array:
            turn_scale, bias_radps, antenna_m = guess
            facing = np.exp(
                1j * np.cumsum(((1 + turn_scale) * turns_radps + bias_radps)[span] * steps_s[span])
            )
            track_m = np.cumsum((speeds_mps * steps_s)[span] * facing) + antenna_m * facing
            # Shifted, turned and scaled onto the fixes.
            terms = np.vander(np.interp(fix_s[near], times_s[span], track_m), 2)
            return places_m[near] - terms @ np.linalg.lstsq(terms, places_m[near], rcond=None)[0]

        best = least_squares(lambda guess: misses_m(guess).view(float), [0, 0, 0], x_scale=[0.1, 0.001, 1]).x
        errors_m = np.zeros_like(places_m)
        errors_m[near] = misses_m(best)
        weights = near * (1 - abs(fix_s - middle_s) / reach_s) ** 2
        return errors_m * weights, weights

    # The fits overlap, and each counts most at its middle.
    fits = [fitted(middle_s) for middle_s in np.unique(np.round(fix_s / (reach_s / 4))) * reach_s / 4]
    return fix_s, sum(weighted for weighted, _ in fits) / sum(weights for _, weights in fits)


def main(program: str, data: Path, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    for name, starts_s, reach_s in DRIVES:
        fix_s, errors_m = own_errors_m(data / name, reach_s)
        table = np.c_[fix_s, errors_m.real, errors_m.imag]
        np.savetxt(output / f"{Path(name).name}.csv", table, "%.3f", ",", header="time_s,east_m,north_m")
        rows = []
        for start_s in starts_s:
            command = [
                program,
                "replay",
                str(data / name),
                "--json",
                f"--withhold-gps={start_s},{start_s + GAP_S}",
            ]
            gap = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["gaps"][0]
            if gap["error_m"] is not None:
                own_m = abs(errors_m[np.searchsorted(fix_s, start_s + GAP_S)])
                rows.append([gap["error_m"], gap["odometry_error_m"], own_m])
        print(f"{name}: {len(rows)} of {len(starts_s)} gaps end at a fix")
        for label, column in zip(
            ["localizer", "wheels alone", "the fix's own"], np.array(rows, float).T, strict=True
        ):
            mean_m, median_m, worst_m = np.nanmean(column), np.nanmedian(column), np.nanmax(column)
            print(f"  {label:14} mean {mean_m:.2f} m, median {median_m:.2f} m, worst {worst_m:.1f} m")


main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
