//! Sensors as real drivers send them, bases that do not obey, and close quarters, in the simulator.

mod common;

use common::{mean, sim};
use serde_json::Value;
use tempfile::TempDir;

/// Three corners, among posts.
const COURSE: &str = "start: [0, 0, 1]\ngoals: [[16, 0], [16, 8], [4, 8]]\nconfig: lidar\nprops:
  post: {count: 3, diameter_m: 0.4, height_m: 1, within: [6, -0.5, 13, 0.5], apart_m: 3}\n";
const STRAIGHT: &str = "start: [0, 0, 0]\ngoals: [[20, 0]]\n";

fn runs(scenario: &str, arguments: &[&str]) -> Vec<Value> {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("scenario.yaml");
    std::fs::write(&file, scenario).unwrap();
    sim(&[&[file.to_str().unwrap()], arguments].concat())
}

fn with(scenario: &str, fault: &str) -> String {
    format!("{scenario}happenings: [{{at_s: 0, fault: {fault}}}]\n")
}

fn number(run: &Value, field: &str) -> f64 {
    run[field].as_f64().unwrap()
}

fn assert_arrives(run: &Value) {
    assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
}

/// The sensors that are not ok, as "topic: reason".
fn named(run: &Value) -> Vec<String> {
    let sensors = run["sensors"].as_object().unwrap().iter().filter(|(_, sensor)| sensor["state"] != "ok");
    sensors.map(|(topic, sensor)| format!("{topic}: {}", sensor["reason"].as_str().unwrap())).collect()
}

fn assert_names(run: &Value, topic: &str, words: &str) {
    assert!(
        matches!(&named(run)[..], [one] if one.starts_with(topic) && one.contains(words)),
        "{topic}, {words}: {run}"
    );
}

/// With each fault it drives nearly as with none, and names that sensor alone.
fn assert_copes(faults: &[(&str, &str, &str)]) {
    let sound = runs(COURSE, &["--runs", "2"]);
    assert!(sound.iter().all(|run| named(run).is_empty()), "{sound:?}");
    for (fault, topic, words) in faults {
        let faulty = runs(&with(COURSE, fault), &["--runs", "2"]);
        for run in &faulty {
            assert_arrives(run);
            assert_names(run, topic, words);
            assert!(number(run, "goal_error_m") < 0.3, "{fault}: {run}");
        }
        assert!(mean(&faulty, "time_s") < 1.15 * mean(&sound, "time_s"), "{fault}: {faulty:?}");
    }
}

#[test]
fn a_gps_drivers_habits_are_corrected() {
    assert_copes(&[
        ("whole_seconds", "gps/fix", "stamps are coarser"),
        ("wrong_clock", "gps/fix", "clock"),
        ("wrong_clock, amount: -2", "gps/fix", "stamps"),
        ("no_status", "gps/fix", "status"),
        ("nan_covariance", "gps/fix", "covariance"),
    ]);
}

#[test]
fn an_imus_wrong_sign_and_units_are_corrected() {
    assert_copes(&[
        ("reversed, sensor: imu", "imu/data", "wrong sign"),
        ("reversed, sensor: compass", "imu/mag", "wrong way"),
        ("degrees", "imu/data", "degrees"),
        ("no_gravity", "imu/data", "lack gravity"),
        ("in_g", "imu/data", "in g"),
        ("heading_only", "imu/data", "heading alone"),
    ]);
}

#[test]
fn odometrys_wrong_signs_frames_and_sizes_are_corrected() {
    assert_copes(&[
        ("reversed, sensor: odometry", "odom", "turns have the wrong sign"),
        ("backwards", "odom", "speed has the wrong sign"),
        ("no_twist", "odom", "left at 0"),
        ("world_twist", "odom", "odometry frame"),
        ("wrong_size", "odom", "times the true one"),
        ("wrong_size, amount: 0.5", "odom", "times the true one"),
    ]);
}

#[test]
fn a_lidars_habits_are_corrected() {
    assert_copes(&[
        ("miscounted", "scan", "more or fewer"),
        ("own_posts, amount: 2", "scan", "own body"),
        ("own_posts", "scan", "own body"),
        ("rain, amount: 5", "scan", "false echoes"),
        ("zero_for_no_return", "scan", "no return"),
        ("nan_for_no_return", "scan", "no return"),
    ]);
}

#[test]
fn a_receiver_on_another_clock_survives_a_stall_and_a_step_of_that_clock() {
    for second in ["{at_s: 5, for_s: 4, fault: stall}", "{at_s: 5, for_s: 1, fault: wrong_clock}"] {
        let scenario = format!("{STRAIGHT}trips: 3\nhappenings: [{{at_s: 0, fault: wrong_clock}}, {second}]");
        let run = runs(&scenario, &[]).remove(0);
        assert_arrives(&run);
        assert_names(&run, "gps/fix", "17.9 s off");
    }
}

#[test]
fn an_overconfident_gps_is_used_for_what_it_is_worth() {
    for run in runs(&with(COURSE, "overconfident"), &["--runs", "4"]) {
        assert_arrives(&run);
        assert_names(&run, "gps/fix", "states an accuracy");
        assert!(number(&run, "position_sigma_m") > 0.3, "the true one is 1 m: {run}");
    }
}

#[test]
fn a_small_jump_of_an_rtk_fix_does_not_take_the_robot_off_its_plan() {
    for run in runs(
        &format!("{STRAIGHT}happenings: [{{at_s: 8, for_s: 6, fault: jump, amount: 0.5}}]"),
        &["--runs", "10"],
    ) {
        assert!(run["reached"] == true && number(&run, "frechet_m") < 0.5, "{run}");
    }
}

#[test]
fn wheels_that_slip_on_a_patch_do_not_draw_the_position_away() {
    let scenario =
        "world: rough-ground.world\nground: {stones: {slip: 0.2}}\nstart: [0, 0]\ngoals: [[16, 0]]\n";
    for run in runs(scenario, &["--runs", "3"]) {
        assert!(number(&run, "goal_error_m") < 0.3 && run["sensors"]["gps/fix"]["state"] == "ok", "{run}");
    }
}

#[test]
fn a_dual_antenna_gives_the_heading_before_the_robot_has_moved() {
    let distance_m = |has_one: &str| {
        let flags = ["--config", "phone", "--config", "no-compass", "--set", has_one, "--runs", "6"];
        mean(&runs("start: [0, 0, 3]\ngoals: [[20, 0]]\n", &flags), "distance_m")
    };
    // Without it the robot sets off the wrong way, to find its heading.
    assert!(distance_m("sim.has_dual_antenna=true") + 3.0 < distance_m("sim.has_dual_antenna=false"));
}

#[test]
fn a_lidar_that_has_never_had_an_echo_needs_the_setting() {
    let scenario = with(STRAIGHT, "zero_for_no_return");
    let refused = runs(&scenario, &["--config", "lidar"]).remove(0);
    assert!(refused["error"].as_str().unwrap().contains("ros.blank_is_no_return"), "{refused}");
    assert_eq!(refused["distance_m"], 0.0);
    assert_arrives(&runs(&scenario, &["--config", "lidar", "--set", "ros.blank_is_no_return=true"])[0]);
}

#[test]
fn a_lidar_that_is_covered_stops_the_robot_in_spite_of_that_setting() {
    let scenario =
        format!("{COURSE}happenings: [{{at_s: 0, fault: zero_for_no_return}}, {{at_s: 5, fault: covered}}]");
    let run = runs(&scenario, &["--set", "ros.blank_is_no_return=true"]).remove(0);
    assert!(run["error"].as_str().unwrap().contains("covered") && number(&run, "distance_m") < 5.0, "{run}");
}

#[test]
fn a_thin_pole_is_missed_neither_in_rain_nor_among_the_robots_own_posts() {
    let scenario =
        format!("{STRAIGHT}props:\n  pole: {{diameter_m: 0.02, height_m: 1, within: [8, -0.1, 12, 0.1]}}\n");
    assert!(runs(&scenario, &[])[0]["collisions"] != 0, "a blind robot meets it");
    for fault in ["rain, amount: 5", "own_posts"] {
        runs(&with(&scenario, fault), &["--config", "lidar", "--runs", "8"]).iter().for_each(assert_arrives);
    }
}

#[test]
fn a_base_that_does_not_obey_is_named_and_gets_nowhere() {
    for (fault, words) in [
        ("deaf_base", "it stands"),
        ("reversed_base", "drives the wrong way"),
        ("swapped_motors", "turns the wrong way"),
    ] {
        let run = runs(&with(COURSE, fault), &[]).remove(0);
        let error = run["error"].as_str().unwrap();
        assert!(error.contains("the base does not obey") && error.contains(words), "{run}");
        assert!(number(&run, "distance_m") < 1.5 && run["collisions"] == 0, "{run}");
    }
}

#[test]
fn it_does_not_swing_its_rear_into_what_its_lidar_cannot_see() {
    let scenario = "config: lidar\nstart: [0, 0, 0]\ngoals: [[-6, 0]]\nprops:
  post: {diameter_m: 0.12, height_m: 1, within: [-0.37, -0.1, -0.36, 0.1]}\n";
    runs(scenario, &["--runs", "8"]).iter().for_each(assert_arrives);
}

#[test]
fn at_a_wall_it_leaves_untouched_or_stands_and_says_why() {
    let folder = TempDir::new().unwrap();
    // A yard of 6 m, with a wall along its east side.
    let pixels = (0..70 * 60).map(|index| if index % 70 < 60 { 254 } else { 0 });
    std::fs::write(folder.path().join("yard.pgm"), [b"P5 70 60 255\n".to_vec(), pixels.collect()].concat())
        .unwrap();
    let map = folder.path().join("yard.yaml");
    std::fs::write(&map, "image: yard.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n").unwrap();
    let from = |start, config| {
        sim(&[map.to_str().unwrap(), "--start", start, "--goal", "1,3", "--config", config, "--runs", "3"])
    };
    for (start, config) in [("5.73,2,1.57", "lidar"), ("5.4,3,0", "lidar"), ("5.68,3,0", "rtk")] {
        from(start, config).iter().for_each(assert_arrives);
    }
    for run in from("5.65,3,0", "lidar") {
        let error = run["error"].as_str().unwrap();
        assert!(run["collisions"] == 0 && error.starts_with("stuck: ") && error.contains("guard"), "{run}");
    }
}

#[test]
fn a_dense_track_is_driven_at_full_speed() {
    let goals: Vec<String> = (1..=100)
        .map(|step| 0.2 * f64::from(step))
        .map(|x| format!("[{x:.1}, {:.3}]", (x / 4.0).sin()))
        .collect();
    let run = runs(&format!("start: [0, 0, 0.2]\ngoals: [{}]\n", goals.join(", ")), &[]).remove(0);
    assert!(run["reached"] == true && number(&run, "mean_speed_mps") > 0.85, "{run}");
}

#[test]
fn a_table_of_real_errors_moves_the_fixes() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("errors.csv");
    std::fs::write(&file, "time_s,east_m,north_m\n0,3,4\n10,3,4\n").unwrap();
    let run = runs(STRAIGHT, &["--set", &format!("sim.gps_errors_file={}", file.display())]).remove(0);
    assert!((number(&run, "goal_error_m") - 5.0).abs() < 0.3, "{run}");
}

#[test]
fn in_the_field_no_arrival_is_farther_off_than_the_robot_says_it_may_be() {
    for run in sim(&["campaign", "--config", "field", "--runs", "30"]) {
        assert_arrives(&run);
        assert!(number(&run, "goal_error_m") < 0.2 + 4.0 * number(&run, "position_sigma_m"), "{run}");
    }
}

/// The first turns about and then has a twist of the wrong sign. The second is held as too fast before its heading is known.
#[test]
fn wrong_odometry_is_not_taken_for_a_base_that_drives_the_wrong_way() {
    for (scenario, seed, flaw) in
        [("dead-end", "1086", "odometry frame"), ("forest", "1020", "times the true one")]
    {
        let run = &sim(&[scenario, "--config", "field", "--seed", seed])[0];
        assert!(run["goal_error_m"].as_f64().unwrap() < 2.0, "{run}");
        assert!(run["sensors"]["odom"]["reason"].as_str().unwrap().contains(flaw), "{run}");
    }
}
