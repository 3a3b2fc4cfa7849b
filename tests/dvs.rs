//! The DVS paper's experiments and ours, on a few seeds each. `docs/dvs.md` has the figures for 100.

mod common;

use common::{mean, sim};
use serde_json::Value;

fn assert_all_succeed(runs: &[Value]) {
    for run in runs {
        assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
    }
}

const ROUGH: [&str; 2] = ["--set", "sim.ground_grain=1"];
const INVISIBLE: [&str; 2] = ["--set", "sim.contrast=0"];

fn runs(count: u32, scenario: &str, flags: &[&[&str]]) -> Vec<Value> {
    sim(&[&[scenario, "--runs", &count.to_string()], &flags.concat()[..]].concat())
}

#[test]
fn blocks_are_passed_slowly_and_fast_but_not_if_they_are_invisible() {
    for speed_mps in [0.35, 1.0] {
        let speed = ["--set", &format!("robot.max_speed_mps={speed_mps}")];
        for scenario in ["dvs-block", "dvs-pair"] {
            let seen = runs(6, scenario, &[&speed]);
            assert_all_succeed(&seen);
            assert!(mean(&seen, "mean_speed_mps") > 0.7 * speed_mps, "{seen:?}");
        }
        // What moves can come back into the robot's way from outside its view.
        let [seen, unseen] = [&[][..], &INVISIBLE].map(|look| runs(6, "dvs-moving", &[&speed, look]));
        assert!(mean(&seen, "collisions") < 0.5 * mean(&unseen, "collisions"), "{seen:?}, {unseen:?}");
    }
    assert_eq!(mean(&runs(4, "dvs-block", &[&INVISIBLE]), "collisions"), 1.0);
}

#[test]
fn a_block_is_passed_in_low_contrast_and_in_dim_light() {
    for config in ["low-contrast", "dim-light"] {
        let runs = runs(6, "dvs-block", &[&["--config", config]]);
        assert_all_succeed(&runs);
        // The block stands at most 1.3 m ahead.
        assert!(runs.chunks(1).all(|run| mean(run, "distance_m") > 1.3), "{runs:?}");
    }
}

#[test]
fn clutter_is_crossed_for_a_minute_at_half_the_cruising_speed_on_smooth_and_rough_floors() {
    let runs = [runs(3, "dvs-clutter", &[]), runs(3, "dvs-clutter", &[&ROUGH])].concat();
    assert!(runs.iter().filter(|run| run["reached"] == true).count() >= 5, "{runs:?}");
    assert!(mean(&runs, "mean_speed_mps") >= 0.25, "{runs:?}");
}

#[test]
fn the_blinking_target_is_caught_and_one_at_another_rate_is_ignored() {
    let runs = [runs(4, "dvs-chase", &[]), runs(10, "dvs-chase-still", &[])].concat();
    assert_all_succeed(&runs);
    // In so small an arena, a robot that only wanders often meets the target by luck.
    let deaf = sim(&["dvs-chase-still", "--runs", "10", "--set", "dvs.target_hz=120"]);
    assert!(mean(&deaf, "time_s") > 2.0 * mean(&runs[4..], "time_s"), "{deaf:?}");
}

#[test]
fn a_jackal_passes_an_unmapped_barrel_by_events_alone_on_any_ground() {
    let outdoors = ["--config", "photo-ground", "--config", "shaking"];
    for ground in [&[][..], &ROUGH, &outdoors, &["--config", "flicker"]] {
        assert_all_succeed(&runs(2, "dvs-mission", &[ground]));
    }
    assert!(mean(&sim(&["dvs-mission", "--set", "networks.silenced=dvs"]), "collisions") > 0.0);
}

#[test]
fn it_plans_through_a_door_and_out_of_a_dead_end() {
    assert_all_succeed(&[runs(2, "dvs-door", &[]), runs(1, "dvs-dead-end", &[])].concat());
}

#[test]
fn a_barrel_on_the_goal_is_not_touched() {
    for run in runs(2, "dvs-mission", &[&["--goal", "8,0"]]) {
        assert!(run["collisions"] == 0 && run["goal_error_m"].as_f64().unwrap() < 3.0, "{run}");
    }
}

#[test]
fn a_camera_that_is_configured_but_silent_keeps_the_robot_from_starting() {
    let placed = ["park", "--set", "event_camera.height_m=0.3", "--set", "sim.time_limit_s=5"];
    assert_eq!(mean(&sim(&placed), "distance_m"), 0.0);
    assert!(mean(&sim(&[&placed[..], &["--set", "sim.has_event_camera=true"]].concat()), "distance_m") > 1.0);
}

#[test]
fn a_camera_that_cannot_see_the_horizon_holds_the_robot() {
    for pitch in ["event_camera.pitch_deg=40", "event_camera.pitch_deg=-40"] {
        let run = &sim(&["dvs-mission", "--set", pitch, "--set", "sim.time_limit_s=8"])[0];
        assert!(run["distance_m"] == 0.0 && run.to_string().contains("no horizon"), "{run}");
    }
}

#[test]
fn the_edges_of_the_parks_roads_do_not_hold_it_up() {
    let blind = mean(&sim(&["park"]), "time_s");
    let seeing = sim(&["park", "--set", "sim.has_event_camera=true", "--set", "sim.ground_grain=0.5"]);
    assert_all_succeed(&seeing);
    assert!(mean(&seeing, "time_s") < 1.1 * blind, "{seeing:?}, {blind}");
}
