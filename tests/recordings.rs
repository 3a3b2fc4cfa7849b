//! `spikenav sim --record`, and `spikenav replay` of what it wrote.

#[allow(dead_code)]
mod common;

use common::{replay, sim, sim_output};
use serde_json::{Value, json};
use spikenav::msg::{Message, Mission, Order, Target};
use spikenav::sim::Scenario;
use spikenav::space::{Datum, GeoPoint, Point};
use spikenav::workloads::ask_peer;
use spikenav::{Graph, Simulation};
use std::path::{Path, PathBuf};
use std::process::Command;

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
        let driven_m = [&run, &replayed].map(|figures| figures["distance_m"].as_f64().unwrap());
        assert!(driven_m[0] > 2.0 && (driven_m[1] / driven_m[0] - 1.0).abs() < 0.03, "{driven_m:?}");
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
fn a_replay_gives_the_runs_commands_with_a_3d_lidar_and_a_depth_camera() {
    for config in ["lidar3d", "depth-camera"] {
        let folder = tempfile::tempdir().unwrap();
        let (file, run) = record(folder.path(), &["--start=0,0,0", "--goal=4,0", "--config", config]);
        assert_eq!(run["reached"], true, "{config}");
        let replayed = replay(&file, &[]);
        assert_eq!(
            (&replayed["commands_differing"], &replayed["dropped"]),
            (&json!(0), &json!({})),
            "{config}"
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
    for (share, unwritten_bytes) in [(0.3, 0), (0.6, 4096), (0.8, 0)] {
        let kept = &whole[..(share * whole.len() as f64) as usize];
        std::fs::write(&cut, [kept, &vec![0; unwritten_bytes]].concat()).unwrap();
        let replayed = replay(&cut, &[]);
        let lost_s = share * run["time_s"].as_f64().unwrap() - replayed["duration_s"].as_f64().unwrap();
        assert!(lost_s.abs() < 2.0 && replayed["commands_differing"] == 0, "{share}: {replayed}");
        assert!(
            replayed["commands"].as_u64().unwrap() > 40 && replayed["missions"][0]["outcome"] == "unfinished",
            "{replayed}"
        );
    }
    let again = sim_output(&[&SHORT_DRIVE[..], &["--record", file.to_str().unwrap()]].concat());
    assert!(again.status.code() == Some(2) && std::fs::read(&file).unwrap() == whole);
}

#[test]
fn a_jump_of_the_clock_is_replayed_and_named() {
    for jump_s in [-3600, 3600] {
        let folder = tempfile::tempdir().unwrap();
        let scenario = folder.path().join("jump.yaml");
        let fault = format!("{{at_s: 5, for_s: 99, fault: clock_jump, amount: {jump_s}}}");
        std::fs::write(&scenario, format!("{{start: [0, 0], goals: [[12, 0]], happenings: [{fault}]}}"))
            .unwrap();
        let replayed = replay(&record(folder.path(), &[scenario.to_str().unwrap()]).0, &[]);
        assert_eq!(replayed["commands_differing"], 0);
        assert!((replayed["distance_m"].as_f64().unwrap() - 12.0).abs() < 0.6, "{replayed}");
        assert_eq!(
            replayed["warnings"],
            json!([format!("at 5.0 s the recording's clock jumps by {jump_s}.0 s")])
        );
    }
}

#[test]
fn damage_is_named_in_the_json_and_a_report_never_replaces_a_recording() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("run.mcap");
    let name = file.to_str().unwrap();
    let both = sim_output(&[&SHORT_DRIVE[..], &["--record", name, "--report", name]].concat());
    assert_eq!((both.status.code(), &replay(&file, &[])["warnings"]), (Some(2), &json!([])));

    let whole = std::fs::read(&file).unwrap();
    std::fs::write(&file, &whole[..whole.len() / 2]).unwrap();
    assert!(replay(&file, &[])["warnings"][0].as_str().unwrap().contains("run.mcap: the bag is cut short"));
    std::fs::write(&file, &whole[..100]).unwrap();
    let empty = Command::new(env!("CARGO_BIN_EXE_spikenav")).args(["replay", name]).output().unwrap();
    assert!(String::from_utf8_lossy(&empty.stderr).contains("run.mcap: the bag holds no messages"));
}

#[test]
fn a_replay_says_how_each_mission_ended_and_why() {
    let folder = tempfile::tempdir().unwrap();
    let (file, report) = (folder.path().join("run.mcap"), folder.path().join("run.html"));
    let mut simulation =
        Simulation::new(&Scenario::open("park", &[]).unwrap(), &Graph::standard(), 0).unwrap();
    simulation.record(&file).unwrap();
    let start = simulation.truth().0.position;
    let drive_to = |point| Order::Start(Mission::through(vec![Target::Map { point, yaw_rad: None }]));
    // A tree stands at 27.5, 77.5.
    let [in_tree, afar] = [Point::new(27.5, 77.5), Point::new(24.0, 77.5)].map(drive_to);
    for (ticks, order) in
        [(300, Order::Cancel), (200, in_tree), (300, afar.clone()), (300, drive_to(start)), (6000, afar)]
    {
        (0..ticks).for_each(|_| _ = simulation.tick());
        simulation.send(Message::Order(0, order));
    }
    (0..200).for_each(|_| _ = simulation.tick());
    simulation.finish().unwrap();

    let replayed = replay(&file, &["--report", report.to_str().unwrap()]);
    let missions = replayed["missions"].as_array().unwrap();
    let outcomes: Vec<&str> = missions.iter().map(|mission| mission["outcome"].as_str().unwrap()).collect();
    assert_eq!(outcomes, ["cancelled", "failed", "cancelled", "arrived", "unfinished"]);
    assert!(
        missions[1]["failure"] == "goal_blocked" && missions[2]["reason"] == "pre-empted by a newer goal"
    );
    assert_eq!((&replayed["commands_differing"], &missions[0]["reason"]), (&json!(0), &json!("by an order")));
    let page = std::fs::read_to_string(report).unwrap();
    assert!(page.contains("verdict bad'>Replay: a mission failed") && page.contains("goal blocked"));
}

#[test]
fn a_replay_says_why_messages_were_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (scenario, report) = (folder.path().join("nan.yaml"), folder.path().join("run.html"));
    let faults =
        "[{at_s: 2, for_s: 1, fault: nan, sensor: gps}, {at_s: 4, for_s: 1, fault: frozen, sensor: lidar}]";
    std::fs::write(
        &scenario,
        format!("{{start: [0, 0], goals: [[8, 0]], config: lidar, happenings: {faults}}}"),
    )
    .unwrap();
    let (file, _) = record(folder.path(), &[scenario.to_str().unwrap()]);
    // A second holds five fixes and ten scans. The first scan is the one that the others repeat.
    let replayed = replay(&file, &["--report", report.to_str().unwrap()]);
    assert_eq!(replayed["last_fix_rejected_because"], "its position is not a number");
    assert_eq!(
        replayed["dropped"],
        json!({"/gps/fix": [5, "its position is not a number"], "/scan": [9, "its stamps stand still"]})
    );
    assert!(
        std::fs::read_to_string(report).unwrap().contains("/scan: 9 dropped, because its stamps stand still")
    );
}

#[test]
fn inspect_lists_the_topics_of_the_files_that_the_metadata_names() {
    let folder = tempfile::tempdir().unwrap();
    let (file, run) = record(folder.path(), &SHORT_DRIVE);
    let inspect = || {
        Command::new(env!("CARGO_BIN_EXE_spikenav"))
            .arg("inspect")
            .arg(folder.path())
            .arg("--json")
            .output()
            .unwrap()
    };
    let scans = || {
        let summary: Value = serde_json::from_slice(&inspect().stdout).unwrap();
        summary["topics"].as_array().unwrap().iter().find(|topic| topic["name"] == "/scan").unwrap().clone()
    };
    let (scan, time_s) = (scans(), run["time_s"].as_f64().unwrap());
    assert!(
        scan["type"] == "sensor_msgs/msg/LaserScan" && (scan["rate_hz"].as_f64().unwrap() - 10.0).abs() < 0.1
    );
    assert!((scan["count"].as_f64().unwrap() - 10.0 * time_s).abs() <= 1.0, "{scan}");

    std::fs::copy(&file, folder.path().join("stray.mcap")).unwrap();
    assert_eq!(scans()["count"], 2 * scan["count"].as_u64().unwrap());
    let list = |name: &str| {
        let metadata =
            format!("rosbag2_bagfile_information:\n  version: 9\n  relative_file_paths:\n    - {name}\n");
        std::fs::write(folder.path().join("metadata.yaml"), metadata).unwrap();
    };
    list("my run.mcap");
    assert_eq!(scans(), scan);
    list("lost.mcap");
    assert!(String::from_utf8_lossy(&inspect().stderr).contains("it lists lost.mcap, which is missing"));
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
        assert_eq!(
            [&read["durability"]["/tf_static"], &read["durability"]["/scan"]],
            ["TRANSIENT_LOCAL", "VOLATILE"]
        );
        let [x, y] = [0, 1].map(|axis| read["place"][axis].as_f64().unwrap());
        assert!((x - 12.0).hypot(y - 3.0) < 5.0, "{read}");
        assert_eq!(replay(&copy, &[]), expected, "{storage} {compression}");
    }
}

#[test]
#[ignore = "needs rasterio: run scripts/test"]
fn rasterio_finds_exported_costs_at_their_places_on_the_earth() {
    let folder = tempfile::tempdir().unwrap();
    let [memory, costs] =
        ["memory.json", "costs.tif"].map(|name| folder.path().join(name).display().to_string());
    let site = [
        "--config",
        "rtk",
        "--set",
        "datum.yaw_rad=0.5",
        "--set",
        "datum.latitude_deg=47",
        "--set",
        "datum.longitude_deg=8",
    ];
    sim(&[&site[..], &["--start=0,0,0", "--goal=30,0", "--memory", &memory]].concat());
    let mut stored: Value = serde_json::from_str(&std::fs::read_to_string(&memory).unwrap()).unwrap();
    let cell_m = stored["ground"]["cell_size_m"].as_f64().unwrap();
    stored["ground"]["costly"] = (0..36).map(|index| json!([40 + index % 6, 10 + index / 6])).collect();
    stored.as_object_mut().unwrap().remove("checksum");
    std::fs::write(&memory, stored.to_string()).unwrap();
    assert!(
        Command::new(env!("CARGO_BIN_EXE_spikenav"))
            .args(["export", &memory, "--out", &costs])
            .status()
            .unwrap()
            .success()
    );

    let datum = Datum { origin: GeoPoint::new(47.0, 8.0), yaw_rad: 0.5 };
    let places = [(43.0, 13.0), (30.0, 13.0)]
        .map(|(column, row)| datum.to_earth(Point::new(column * cell_m, row * cell_m)));
    let read = ask_peer(
        "sample_geotiff",
        &json!({"file": costs, "places": places.map(|place| [place.longitude_deg, place.latitude_deg])}),
    );
    assert_eq!(read, json!({"system": "EPSG:4326", "values": [9.0, 1.0]}));
}
