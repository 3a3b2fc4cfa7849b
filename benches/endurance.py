"""Patrols for eight simulated hours among obstacles and faults, and prints the process's memory as it goes.

Run it as: cargo build --release && python3 benches/endurance.py target/release/spikenav
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HOURS = 8
SCENARIO = f"""
config: lidar
start: [0, 0, 0]
goals: [[30, 0], [30, 20]]
trips: 1000
time_limit_s: {HOURS * 3600}
settings: {{sim.camera_rate_hz: 2}}
props:
  tree: {{count: 25, diameter_m: 0.6, height_m: 3, within: [3, -6, 27, 6], apart_m: 2.5}}
happenings: {{at_s: 10, fault: random, for_s: 8, times: 1000, every_s: 29}}
"""

with tempfile.NamedTemporaryFile("w", suffix=".yaml") as scenario:
    scenario.write(SCENARIO)
    scenario.flush()
    resident_mb = []
    with subprocess.Popen([sys.argv[1], "sim", scenario.name, "--json"], stdout=subprocess.PIPE) as run:
        while run.poll() is None:
            resident_mb.append(int(Path(f"/proc/{run.pid}/statm").read_text().split()[1]) * 4096 / 1e6)
            time.sleep(0.2)
        figures = json.loads(run.communicate()[0])

hours, distance_km = figures["time_s"] / 3600, figures["distance_m"] / 1e3
print(f"{hours:.1f} h, {distance_km:.1f} km, {figures['collisions']} collisions")
eighth = len(resident_mb) // HOURS
medians_mb = (sorted(resident_mb[part * eighth : (part + 1) * eighth])[eighth // 2] for part in range(HOURS))
print("Resident MB in each eighth of the run:", *(f"{median_mb:.1f}" for median_mb in medians_mb))
sys.exit(None if hours >= HOURS else f"it ended early: {figures['error']}")
