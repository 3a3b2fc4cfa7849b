"""scripts/demo, as a newcomer runs it."""

import json
import subprocess
from pathlib import Path

DEMO = Path(__file__).resolve().parents[2] / "scripts" / "demo"
LONGEST_DEMO_S = 600


def demo(folder: Path, *arguments: str) -> int:
    command = [str(DEMO), "--speed", "30", "--report", "the report.html", *arguments]
    with subprocess.Popen(command, cwd=folder) as process:
        try:
            return process.wait(LONGEST_DEMO_S)
        finally:
            process.terminate()


def test_the_demo_drives_the_park_and_leaves_its_report(tmp_path: Path) -> None:
    assert demo(tmp_path) == 0
    figures = json.loads((tmp_path / "the report.json").read_text())
    assert (figures["scenario"], figures["reached"], figures["collisions"]) == ("park", True, 0)
    assert figures["distance_m"] > 80
    assert "<svg" in (tmp_path / "the report.html").read_text()


def test_the_demo_tells_a_failed_mission_from_bad_input(tmp_path: Path) -> None:
    (tmp_path / "split.csv").write_text("1,1,1,inf,1,1,1\n" * 3)
    assert demo(tmp_path, "split.csv", "--start", "1.5,1.5,0", "--goal=5.5,1.5") == 1
    assert json.loads((tmp_path / "the report.json").read_text())["error"].startswith("no path")
    assert demo(tmp_path, "nowhere") == 2
