//! Real robots' bags, replayed with no settings.

use super::Test;
use super::common::{mean, replay};
use serde_json::Value;
use std::path::Path;

pub const TESTS: &[Test] = &[
    ("bags::a_huskys_fixes_are_accepted", a_huskys_fixes_are_accepted),
    ("bags::a_gap_in_gps_is_bridged", a_gap_in_gps_is_bridged),
    (
        "bags::a_pickups_antenna_is_found_and_its_gaps_are_bridged",
        a_pickups_antenna_is_found_and_its_gaps_are_bridged,
    ),
    ("bags::only_the_faulty_sensor_is_named", only_the_faulty_sensor_is_named),
    ("bags::an_overconfident_receiver_stops_nothing", an_overconfident_receiver_stops_nothing),
    ("bags::an_open_field_needs_one_setting", an_open_field_needs_one_setting),
];

fn a_huskys_fixes_are_accepted(data: &Path) {
    let replayed = replay(&data.join("bags/husky_gps"), &[]);
    let used = replayed["fixes_used"].as_f64().unwrap();
    assert!((0.95 * 989.0..=989.0).contains(&used), "{replayed}");
    let repeats = serde_json::json!([11, "its pose stands still while its twist moves"]);
    assert_eq!(replayed["dropped"], serde_json::json!({"/husky_velocity_controller/odom": repeats}));
}

/// One gap of 20 s in each replay. Those that end in a gap of the drive's own have no answer.
fn gaps(bag: &Path, starts_s: impl Iterator<Item = u32>) -> Vec<Value> {
    let gap =
        |from_s: u32| replay(bag, &[&format!("--withhold-gps={from_s},{}", from_s + 20)])["gaps"][0].take();
    starts_s.map(gap).filter(|gap| gap["error_m"].is_number()).inspect(|gap| println!("{gap}")).collect()
}

fn a_gap_in_gps_is_bridged(data: &Path) {
    let gaps = gaps(&data.join("bags/husky_gps"), (40..360).step_by(35));
    assert!(gaps.len() == 10 && mean(&gaps, "error_m") < 3.0 && mean(&gaps, "odometry_error_m") < 4.5);
}

fn a_pickups_antenna_is_found_and_its_gaps_are_bridged(data: &Path) {
    let bag = data.join("drives/victoria_park");
    let reason = replay(&bag, &[])["sensors"]["/gps/fix"]["reason"].take();
    let (_, place) = reason.as_str().unwrap().split_once("antenna is at x ").unwrap();
    // The data set's own drawing puts the sensors 3.78 m ahead of the axle.
    assert!((place[..4].parse::<f64>().unwrap() - 3.78).abs() < 0.5, "{reason}");
    let gaps = gaps(&bag, (40..745).step_by(25));
    assert!(gaps.len() > 20 && mean(&gaps, "error_m") < 5.0);
}

fn used_share(replayed: &Value) -> f64 {
    let [used, rejected] = ["fixes_used", "fixes_rejected"].map(|count| replayed[count].as_f64().unwrap());
    used / (used + rejected)
}

fn only_the_faulty_sensor_is_named(data: &Path) {
    for (bag, expected) in [
        ("bags/husky_gps", None),
        ("drives/victoria_park", None),
        ("drives/highway", None),
        ("drives/dresden", None),
        ("drives/husky_overconfident", Some(("/fix", "states an accuracy"))),
        ("faults/gps-overconfident.mcap", Some(("/gps/fix", "states an accuracy"))),
        ("faults/gps-whole-second-stamps.mcap", Some(("/gps/fix", "stamps"))),
        ("faults/replay-silent-on-rejects.mcap", Some(("/gps/fix", "status"))),
        ("faults/gyro-sign.mcap", Some(("/imu/data", "wrong sign"))),
        ("faults/gyro-degrees.mcap", Some(("/imu/data", "degrees"))),
        ("faults/no-gravity.mcap", Some(("/imu/data", "gravity"))),
        ("faults/heading-only-imu.mcap", Some(("/imu/data", "heading"))),
        ("faults/odom-no-twist.mcap", Some(("/odom", "left at 0"))),
        ("faults/odom-world-twist.mcap", Some(("/odom", "frame"))),
    ] {
        let replayed = replay(&data.join(bag), &[]);
        let sensors = replayed["sensors"].as_object().unwrap();
        let named: Vec<&str> =
            sensors.iter().filter(|(_, one)| one["state"] != "ok").map(|(topic, _)| &**topic).collect();
        assert_eq!(named, Vec::from_iter(expected.map(|(topic, _)| topic)), "{bag}: {replayed}");
        assert!(
            expected.is_none_or(|(topic, words)| sensors[topic]["reason"].as_str().unwrap().contains(words)),
            "{replayed}"
        );
        assert!(sensors.len() >= 2 && used_share(&replayed) >= 0.9, "{bag}: {replayed}");
    }
}

fn an_overconfident_receiver_stops_nothing(data: &Path) {
    let replayed = replay(&data.join("drives/husky_overconfident"), &[]);
    assert!(used_share(&replayed) >= 0.95 && replayed["stops"] == serde_json::json!([]), "{replayed}");
}

fn an_open_field_needs_one_setting(data: &Path) {
    let scan =
        |flags| replay(&data.join("faults/scan-zero-open-field.mcap"), flags)["sensors"]["/scan"].take();
    assert!(scan(&[])["reason"].as_str().unwrap().contains("ros.blank_is_no_return"));
    assert_eq!(scan(&["--set", "ros.blank_is_no_return=true"])["state"], "corrected");
}
