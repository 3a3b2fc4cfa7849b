//! Real robots' bags, replayed with no settings.

use super::Test;
use super::common::{mean, replay};
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("bags::a_huskys_fixes_are_accepted", a_huskys_fixes_are_accepted),
    ("bags::a_gap_in_gps_is_bridged", a_gap_in_gps_is_bridged),
];

fn a_huskys_fixes_are_accepted(data: &Path) {
    let replayed = replay(&data.join("bags/husky_gps"), &[]);
    let used = replayed["fixes_used"].as_f64().unwrap();
    assert!((0.95 * 989.0..=989.0).contains(&used), "{replayed}");
    let repeats = serde_json::json!([11, "its pose stands still while its twist moves"]);
    assert_eq!(replayed["dropped"], serde_json::json!({"/husky_velocity_controller/odom": repeats}));
}

/// One gap in each replay, evenly spread over the drive. This holds the figures of docs/recordings.md,
/// by which the localizer does not beat the wheels.
fn a_gap_in_gps_is_bridged(data: &Path) {
    let gap = |from_s: u32| {
        let span = format!("--withhold-gps={from_s},{}", from_s + 20);
        replay(&data.join("bags/husky_gps"), &[&span])["gaps"][0].take()
    };
    let gaps: Vec<_> = (0..10).map(|place| gap(40 + 35 * place)).collect();
    gaps.iter().for_each(|gap| println!("{gap}"));
    assert!(mean(&gaps, "error_m") < 5.0 && mean(&gaps, "odometry_error_m") < 4.5);
}
