//! Robots that are no circles, and cars, on a few seeds each. `docs/robots.md` has the figures for 100.

mod common;

use common::{mean, sim};
use serde_json::Value;
use std::fs;

fn assert_untouched(runs: &[Value]) {
    for run in runs {
        assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
    }
}

/// Drives from one side of a mapped wall to the other, by the map alone. The wall has gates of these middles and widths.
fn through_gates(gates_m: &[[f64; 2]], flags: &[&str]) -> Vec<Value> {
    let cell = |column: u32, row: u32| {
        let y_m = 0.05 * (f64::from(199 - row) + 0.5);
        let is_open = !(100..104).contains(&column)
            || gates_m.iter().any(|[middle_m, width_m]| (y_m - middle_m).abs() < width_m / 2.0);
        if is_open { "1" } else { "inf" }
    };
    let rows = (0..200).map(|row| Vec::from_iter((0..200).map(|column| cell(column, row))).join(","));
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("wall.csv");
    fs::write(&file, Vec::from_iter(rows).join("\n")).unwrap();
    let common = ["--set", "map.cell_size_m=0.05", "--start", "2,3,1.5", "--goal", "8.5,3.5", "--runs", "3"];
    let blind = ["--set", "sim.lidar_rate_hz=0", "--set", "arbiter.required_sensors=[]"];
    sim(&[&[file.to_str().unwrap()], &common[..], flags, &blind].concat())
}

#[test]
fn a_long_robot_passes_a_mapped_gate_where_it_fits_and_goes_round_where_it_does_not() {
    let centred = ["--set", "robot.length_m=0.99", "--set", "robot.width_m=0.67"];
    for robot in [&["--config", "mower"][..], &["--config", "car"], &centred] {
        let narrow = through_gates(&[[3.025, 0.85]], robot);
        assert_untouched(&narrow);
    }
    let round = through_gates(&[[3.025, 0.75], [9.0, 1.2]], &["--config", "mower"]);
    assert_untouched(&round);
    assert!(mean(&round, "distance_m") > 10.0, "{round:?}");
    let shut = through_gates(&[[3.025, 0.75]], &["--config", "mower"]).remove(0);
    assert!(shut["error"].as_str().unwrap().starts_with("no path") && shut["collisions"] == 0, "{shut}");
}

#[test]
fn a_gate_that_is_on_no_map_is_passed_too_and_also_by_a_pointed_robot() {
    let pointed =
        ["--set", "robot.footprint=[[0.8, 0], [0.4, 0.33], [-0.2, 0.33], [-0.2, -0.33], [0.4, -0.33]]"];
    for robot in [&[][..], &["--config", "car"], &pointed] {
        assert_untouched(&sim(&[&["gate", "--runs", "3"], robot].concat()));
    }
}

#[test]
fn a_car_turns_in_an_alley_only_if_it_may_reverse() {
    assert_untouched(&sim(&["three-point-turn", "--runs", "4"]));
    let held = sim(&["three-point-turn", "--set", "robot.may_reverse=false"]).remove(0);
    assert!(held["reached"] == false && held["collisions"] == 0, "{held}");
}

#[test]
fn a_car_crosses_the_park_and_ends_facing_as_asked_but_not_if_it_is_taken_for_a_jackal() {
    assert_untouched(&sim(&["park", "--config", "car"]));
    let about_turn = ["park-road", "--start", "50,12,0", "--goal", "52,12,3.1", "--config", "car"];
    assert_untouched(&sim(&about_turn));
    assert_eq!(
        sim(&[&about_turn[..], &["--set", "robot.min_turning_radius_m=0"]].concat())[0]["reached"],
        false
    );
}
