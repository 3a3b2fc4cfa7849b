//! `spikenav sim --record`, and `spikenav replay` of what it wrote.

#[allow(dead_code)]
mod common;

use common::{replay, sim, sim_output};
use serde_json::{Value, json};
use spikenav::workloads::ask_peer;
use std::path::{Path, PathBuf};

const SHORT_DRIVE: [&str; 4] = ["--start=0,0,0", "--goal=12,3", "--config", "lidar"];

fn record(folder: &Path, arguments: &[&str]) -> (PathBuf, Value) {
    let file = folder.join("my run.mcap");
    let run = sim(&[arguments, &["--record", file.to_str().unwrap()]].concat()).remove(0);
    (file, run)
}

#[test]
fn a_replay_gives_the_runs_commands_with_every_kind_of_sensor() {
    for scenario in ["park", "walker", "forest", "conditioning", "dvs-block"] {
        let folder = tempfile::tempdir().unwrap();
        let (file, run) = record(folder.path(), &[scenario, "--seed", "3"]);
        let replayed = replay(&file, &[]);
        assert!(
            replayed["commands"].as_f64().unwrap() > 19.0 * run["time_s"].as_f64().unwrap(),
            "{replayed}"
        );
        assert_eq!(
            (&replayed["commands_differing"], &replayed["dropped"]),
            (&json!(0), &json!({})),
            "{scenario}"
        );
    }
}

#[test]
fn other_settings_give_other_commands_and_the_report_says_why_the_robot_stopped() {
    let folder = tempfile::tempdir().unwrap();
    let (scenario, report) = (folder.path().join("blind.yaml"), folder.path().join("run.html"));
    let blind =
        "{start: [0, 0], goals: [[12, 0]], config: lidar, happenings: [{at_s: 4, for_s: 2, cut: lidar}]}";
    std::fs::write(&scenario, blind).unwrap();
    let (file, _) = record(folder.path(), &[scenario.to_str().unwrap()]);
    assert!(
        replay(&file, &["--set", "robot.max_speed_mps=0.3"])["commands_differing"].as_u64().unwrap() > 100
    );
    let replayed = replay(&file, &["--report", report.to_str().unwrap()]);
    let page = std::fs::read_to_string(report).unwrap();
    let [stop] = &replayed["stops"].as_array().unwrap()[..] else { panic!("{replayed}") };
    assert!(stop["reason"] == "scan is silent" && (4.0..4.5).contains(&stop["time_s"].as_f64().unwrap()));
    assert!(page.contains("Who was in control") && page.contains("scan is silent"));
}

#[test]
fn a_recording_opens_up_to_a_cut_and_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (file, run) = record(folder.path(), &SHORT_DRIVE);
    let (whole, cut) = (std::fs::read(&file).unwrap(), folder.path().join("cut.mcap"));
    for (share, unwritten_bytes) in [(0.3, 0), (0.6, 4096), (0.9, 0)] {
        let kept = &whole[..(share * whole.len() as f64) as usize];
        std::fs::write(&cut, [kept, &vec![0; unwritten_bytes]].concat()).unwrap();
        let replayed = replay(&cut, &[]);
        let lost_s = share * run["time_s"].as_f64().unwrap() - replayed["duration_s"].as_f64().unwrap();
        assert!(lost_s.abs() < 2.0 && replayed["commands_differing"] == 0, "{share}: {replayed}");
    }
    let again = sim_output(&[&SHORT_DRIVE[..], &["--record", file.to_str().unwrap()]].concat());
    assert!(again.status.code() == Some(2) && std::fs::read(&file).unwrap() == whole);
}

#[test]
#[ignore = "needs rosbags: run scripts/test"]
fn rosbags_reads_a_recording_and_its_copies_replay_alike_however_compressed() {
    let folder = tempfile::tempdir().unwrap();
    let (file, _) = record(folder.path(), &[&SHORT_DRIVE[..], &["--config", "sonars"]].concat());
    let expected = replay(&file, &[]);
    for (storage, compression) in
        [("SQLITE3", "NONE"), ("SQLITE3", "FILE"), ("SQLITE3", "MESSAGE"), ("MCAP", "FILE")]
    {
        let copy = folder.path().join(format!("{storage} {compression}"));
        let read = ask_peer(
            "copy_bag",
            &json!({"file": file, "folder": copy, "storage": storage, "compression": compression}),
        );
        assert_eq!(read["counts"]["/cmd_vel"], expected["commands"]);
        let [x, y] = [0, 1].map(|axis| read["place"][axis].as_f64().unwrap());
        assert!((x - 12.0).hypot(y - 3.0) < 5.0, "{read}");
        assert_eq!(replay(&copy, &[]), expected, "{storage} {compression}");
    }
}
