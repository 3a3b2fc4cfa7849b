//! The DVS paper's experiments, on a few seeds each. `docs/dvs.md` has the figures for 100.

mod common;

use common::{mean, sim};
use serde_json::Value;

fn assert_all_succeed(runs: &[Value]) {
    for run in runs {
        assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
    }
}

#[test]
fn blocks_are_passed_slowly_and_fast_but_not_without_the_camera() {
    for scenario in ["dvs-block", "dvs-pair", "dvs-moving"] {
        for speed_mps in [0.35, 1.0] {
            let runs = sim(&[scenario, "--runs", "8", "--set", &format!("robot.max_speed_mps={speed_mps}")]);
            assert_all_succeed(&runs);
            assert!(mean(&runs, "mean_speed_mps") > 0.7 * speed_mps, "{runs:?}");
        }
    }
    let invisible =
        sim(&["dvs-block", "--runs", "4", "--set", "sim.contrast=0", "--set", "sim.ground_grain=0"]);
    assert!(mean(&invisible, "collisions") > 0.5, "{invisible:?}");
}

#[test]
fn a_block_is_passed_in_low_contrast_and_in_dim_light() {
    for config in ["low-contrast", "dim-light"] {
        assert_all_succeed(&sim(&["dvs-block", "--runs", "8", "--config", config]));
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
    for run in sim(&["dvs-mission", "--goal", "8,0", "--runs", "4"]) {
        assert!(run["collisions"] == 0, "{run}");
    }
}

#[test]
fn with_a_lidar_to_overrule_it_the_event_camera_crosses_the_parks_roads() {
    let park = &sim(&["park", "--config", "every-sensor", "--set", "sim.camera_rate_hz=0"])[0];
    assert!(park["reached"] == true && park["collisions"] == 0, "{park}");
}
