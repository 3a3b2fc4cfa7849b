//! The DVS paper's experiments, on a few seeds each. `docs/dvs.md` has the figures for 100.

mod common;

use common::{mean, sim};
use serde_json::Value;

fn assert_all_succeed(runs: &[Value]) {
    for run in runs {
        assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
    }
}

/// The default floor's grain turns the robot aside, so that it misses most single blocks without seeing them.
/// Only on a floor with no grain does it head for them.
const PLAIN_FLOOR: [&str; 2] = ["--set", "sim.ground_grain=0"];
const INVISIBLE: [&str; 2] = ["--set", "sim.contrast=0"];
const NO_NOISE: [&str; 4] = ["--set", "emulator.noise_hz=0", "--set", "emulator.hot_share=0"];

fn eight_runs(scenario: &str, flags: &[&[&str]]) -> Vec<Value> {
    sim(&[&[scenario, "--runs", "8"], &flags.concat()[..]].concat())
}

#[test]
fn blocks_are_passed_slowly_and_fast_but_not_without_the_camera() {
    for scenario in ["dvs-block", "dvs-pair", "dvs-moving"] {
        for speed_mps in [0.35, 1.0] {
            let speed = ["--set", &format!("robot.max_speed_mps={speed_mps}")];
            let runs = eight_runs(scenario, &[&speed]);
            assert_all_succeed(&runs);
            assert!(mean(&runs, "mean_speed_mps") > 0.7 * speed_mps, "{runs:?}");

            let seen = eight_runs(scenario, &[&speed, &PLAIN_FLOOR]);
            assert!(mean(&seen, "mean_speed_mps") > 0.7 * speed_mps, "{seen:?}");
            let unseen = eight_runs(scenario, &[&speed, &PLAIN_FLOOR, &INVISIBLE]);
            assert!(mean(&seen, "collisions") < 0.5 * mean(&unseen, "collisions"), "{seen:?}, {unseen:?}");
            // What moves can come back into the robot's way from outside its view.
            if scenario != "dvs-moving" {
                assert_all_succeed(&seen);
            }
        }
    }
    assert_eq!(mean(&eight_runs("dvs-block", &[&PLAIN_FLOOR, &INVISIBLE, &NO_NOISE]), "collisions"), 1.0);
}

#[test]
fn a_block_is_passed_in_low_contrast_and_in_dim_light() {
    for config in ["low-contrast", "dim-light"] {
        for floor in [&[][..], &PLAIN_FLOOR] {
            let runs = eight_runs("dvs-block", &[&["--config", config], floor]);
            assert_all_succeed(&runs);
            // The block stands at most 1.3 m ahead.
            assert!(runs.chunks(1).all(|run| mean(run, "distance_m") > 1.3), "{runs:?}");
        }
    }
}

#[test]
fn clutter_is_crossed_for_a_minute_at_half_the_cruising_speed() {
    let runs = sim(&["dvs-clutter", "--runs", "10"]);
    assert!(runs.iter().filter(|run| run["reached"] == true).count() >= 9, "{runs:?}");
    assert!(mean(&runs, "mean_speed_mps") >= 0.25, "{runs:?}");
}

#[test]
fn the_blinking_target_is_caught_and_one_at_another_rate_is_ignored() {
    let runs = [sim(&["dvs-chase", "--runs", "6"]), sim(&["dvs-chase-still", "--runs", "6"])].concat();
    assert_all_succeed(&runs);
    let deaf = sim(&["dvs-chase-still", "--runs", "2", "--set", "dvs.target_hz=120"]);
    assert!(mean(&deaf, "time_s") > 2.0 * mean(&runs[6..8], "time_s"), "{deaf:?}");
}

#[test]
fn a_jackal_passes_an_unmapped_barrel_by_events_alone() {
    assert_all_succeed(&sim(&["dvs-mission", "--runs", "6"]));
    assert!(mean(&sim(&["dvs-mission", "--set", "sim.has_event_camera=false"]), "collisions") > 0.0);
}

#[test]
fn a_barrel_on_the_goal_is_waited_for_and_not_touched() {
    // The barrel stands up to 1 m before the goal, and the robot keeps a good metre from its centre.
    for run in sim(&["dvs-mission", "--goal", "8,0", "--runs", "4"]) {
        assert!(run["collisions"] == 0 && run["goal_error_m"].as_f64().unwrap() < 3.0, "{run}");
        assert!(run["error"].as_str().unwrap().starts_with("stuck"), "{run}");
    }
}

#[test]
fn with_a_lidar_to_overrule_it_the_event_camera_crosses_the_parks_roads() {
    let park = &sim(&["park", "--config", "every-sensor", "--set", "sim.camera_rate_hz=0"])[0];
    assert!(park["reached"] == true && park["collisions"] == 0, "{park}");
}
