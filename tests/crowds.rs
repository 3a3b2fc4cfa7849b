//! Among things that move, on a few seeds each. `docs/people.md` has the figures for many.

mod common;

use common::{mean, sim, sim_output};
use serde_json::Value;

fn untouched(runs: &[Value]) -> usize {
    runs.iter().filter(|run| run["reached"] == true && run["collisions"] == 0).count()
}

#[test]
fn the_predictive_controller_crosses_a_crowd_in_which_pure_pursuit_is_hit() {
    let crowd = ["crowd", "--config", "field", "--runs", "12"];
    let (predictive, pursuit) =
        (sim(&crowd), sim(&[&crowd[..], &["--set", "follower.rule=pursuit"]].concat()));
    assert!(untouched(&predictive) >= 11 && untouched(&pursuit) <= 8, "{predictive:?}");
    assert_eq!(mean(&predictive, "collisions_driving_toward"), 0.0);
    let blind = ["--set", "sim.lidar_rate_hz=0", "--set", "arbiter.required_sensors=[]"];
    assert!(mean(&sim(&[&crowd[..], &blind].concat()), "collisions_driving_toward") > 0.3);
}

#[test]
fn walkers_are_tracked_with_a_phones_gps_too() {
    for scenario in ["walker", "oncoming"] {
        assert_eq!(mean(&sim(&[scenario, "--config", "phone", "--runs", "10"]), "collisions"), 0.0);
    }
}

fn among(props: &str) -> Vec<Value> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        format!("config: lidar\nstart: [0, 0, 0]\ngoals: [[12, 0]]\ntime_limit_s: 60\nprops:\n{props}"),
    )
    .unwrap();
    sim(&[file.path().to_str().unwrap(), "--runs", "3"])
}

#[test]
fn it_passes_someone_in_a_corridor_and_does_not_flee() {
    let runs = among(
        "  left: {yaw_deg: 0, size_m: [40, 0.2], height_m: 2, within: [8, 1.1, 8, 1.1]}
  right: {yaw_deg: 0, size_m: [40, 0.2], height_m: 2, within: [8, -1.1, 8, -1.1]}
  walker: {diameter_m: 0.5, height_m: 1.7, track: [[0, 15, 0.4], [25, -10, 0.4]]}",
    );
    assert!(untouched(&runs) == 3 && mean(&runs, "distance_m") < 13.5, "{runs:?}");
}

#[test]
fn it_waits_for_someone_who_pauses_in_a_gate_and_does_not_go_round_the_wall() {
    let runs = among(
        "  wall: {yaw_deg: 0, size_m: [0.2, 40], height_m: 1, within: [5, 0, 5, 0], door_m: 1.3}
  walker: {diameter_m: 0.5, height_m: 1.7, track: [[0, 8, 0], [3, 5, 0], [15, 5, 0], [19, 9, -1], [23, 9, -5]]}",
    );
    assert!(untouched(&runs) == 3 && mean(&runs, "distance_m") < 16.0, "{runs:?}");
}

#[test]
fn a_prop_keeps_to_its_track_and_jumps_back() {
    let with = |prop: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = format!(
            "start: [0, 0]\ngoals: [[8, 0]]\nprops:\n  drum: {{diameter_m: 1, height_m: 1, {prop}}}\n"
        );
        std::fs::write(&file, text).unwrap();
        file
    };
    let collisions = |prop: &str| {
        mean(&sim(&[with(prop).path().to_str().unwrap(), "--set", "sim.contact=pass"]), "collisions")
    };
    // The robot passes x = 5 after some 6 s.
    let track = "track: [[0, 5, 9], [4, 5, 8], [4.5, 5, 0]]";
    assert_eq!([collisions(track), collisions(&format!("{track}, loop_s: 4.6"))], [1.0, 0.0]);
    for (prop, cause) in [
        ("track: [[2, 0, 1], [1, 0, 2]]", "must not fall"),
        ("track: [[1, 2]]", "[time, x, y]"),
        ("loop_s: 3", "needs a `track`"),
    ] {
        let error = String::from_utf8(sim_output(&[with(prop).path().to_str().unwrap()]).stderr).unwrap();
        assert!(error.contains(cause), "{error}");
    }
}
