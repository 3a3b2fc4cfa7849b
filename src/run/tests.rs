//! Whole runs. Each fault comes in the middle of a mission among posts: the robot carries on, or stops in time and says why.

use crate::record::Record;
use crate::sim::Scenario;
use crate::{Graph, Simulation};
use rayon::prelude::*;

const BEGINS_S: f64 = 5.0;
const ENDS_S: f64 = 11.0;
const LIDAR: &str = "config: lidar";
const SONARS: &str = "config: sonars";
const EVENTS: &str = "settings: {sim.has_event_camera: true}";
/// Without slip, so that any error is the fault's.
const WHEELS_ALONE: &str =
    "config: lidar\nsettings: {localizer.source: odometry, sim.slip: 0, sim.turn_slip: 0}";

/// Asserts that it arrives untouched.
fn drive(robot: &str, happenings: &str) -> Record {
    let file = tempfile::NamedTempFile::new().unwrap();
    let posts = "post: {count: 3, diameter_m: 0.5, height_m: 1, within: [6, -0.5, 13, 0.5], apart_m: 3}";
    let text = format!(
        "start: [0, 0, 0]\ngoals: [[16, 0], [16, 6]]\nprops:\n  {posts}\n{robot}\nhappenings: [{happenings}]"
    );
    std::fs::write(&file, text).unwrap();
    let scenario = Scenario::open(file.path().to_str().unwrap(), &[]).unwrap();
    let record = Simulation::new(&scenario, &Graph::standard(), 1).unwrap().run().unwrap();
    let figures = &record.figures;
    assert!(figures.reached && figures.collisions == 0, "{happenings}: {figures:?}");
    record
}

fn fault(details: &str) -> String {
    format!("{{at_s: {BEGINS_S}, for_s: {}, fault: {details}}}", ENDS_S - BEGINS_S)
}

fn assert_carries_on(robot: &str, happenings: &str) -> Record {
    let record = drive(robot, happenings);
    let stop = record.turns.iter().find(|turn| turn.is_stop && turn.controller == "fault");
    assert!(stop.is_none(), "{happenings}: {stop:?}");
    let errors_m = record.samples.iter().filter_map(|at| Some(at.believed?.distance_m(at.truth.position)));
    let worst_m = errors_m.fold(0.0, f64::max);
    assert!(worst_m < 1.0, "{happenings}: it was {worst_m} m from where it believed");
    record
}

fn assert_stops(robot: &str, happenings: &str, cause: &str) {
    let record = drive(robot, happenings);
    let during = || record.samples.iter().filter(|at| (BEGINS_S + 0.5..ENDS_S).contains(&at.time_s));
    assert!(record.samples.iter().any(|at| at.time_s < BEGINS_S && at.speed_mps > 0.5), "it was driving");
    let late = during().find(|at| at.commanded_mps != 0.0 || at.controller.name() != "fault");
    assert!(late.is_none(), "{happenings}: {late:?}");
    let named = record.turns.iter().rfind(|turn| turn.time_s < ENDS_S).unwrap();
    assert!(named.reason.contains(cause), "{happenings}: {named:?}");
}

#[test]
fn the_robot_drives_on_through_any_fault_of_a_sensor_that_it_can_spare() {
    let kinds = ["silent", "frozen", "stuck", "late", "late, amount: 2", "shuffled", "nan", "flood"];
    let mut faults: Vec<String> = ["jump", "no_fix", "null_island", "motor"].map(str::to_owned).into();
    for sensor in ["gps", "compass", "imu", "odometry", "camera"] {
        let possible = kinds.iter().filter(|kind| (sensor, **kind) != ("camera", "nan"));
        faults.extend(possible.map(|kind| format!("{kind}, sensor: {sensor}")));
    }
    let robot = format!("{LIDAR}\nsettings: {{sim.camera_rate_hz: 2}}");
    let sound = drive(&robot, "").samples;
    faults.par_iter().for_each(|details| {
        let record = assert_carries_on(&robot, &fault(details));
        let is_felt = record.samples != sound || !record.remarks.is_empty();
        // Nothing here steers by the camera, and the checks make some floods harmless.
        assert!(
            is_felt || details.contains("camera") || details.contains("flood"),
            "{details} had no effect"
        );
    });
}

#[test]
fn it_stops_within_half_a_second_for_a_sensor_that_it_needs_and_resumes() {
    let needed = [
        (LIDAR, "lidar", "scan", &["stuck", "nan"][..]),
        (SONARS, "sonar", "sonar/front", &["nan"]),
        (EVENTS, "event_camera", "events", &[]),
        (WHEELS_ALONE, "odometry", "odom", &["stuck", "nan"]),
    ];
    needed.into_par_iter().for_each(|(robot, sensor, topic, more)| {
        for kind in ["silent", "frozen", "late"].iter().chain(more) {
            let cause = format!("{topic} is {}", if *kind == "silent" { "silent" } else { "unusable" });
            assert_stops(robot, &fault(&format!("{kind}, sensor: {sensor}")), &cause);
        }
        for kind in ["shuffled", "flood"] {
            assert_carries_on(robot, &fault(&format!("{kind}, sensor: {sensor}")));
        }
    });
}

#[test]
fn without_wheels_to_bridge_it_a_bad_fix_stops_the_robot() {
    let robot = format!("{LIDAR}\nsettings: {{sim.odometry_rate_hz: 0}}");
    for (kind, cause) in [("no_fix", "has no fix"), ("null_island", "at 0, 0"), ("jump", "jump away")] {
        assert_stops(&robot, &fault(kind), cause);
    }
}

#[test]
fn a_clock_may_jump_either_way_and_back() {
    let sound = drive(LIDAR, "").samples;
    for by_s in ["0.7", "-0.7", "4", "-4", "3600", "-3600", "1e9"] {
        let record = drive(LIDAR, &fault(&format!("clock_jump, amount: {by_s}")));
        let stopped = record.samples.iter().filter(|at| at.time_s > 1.0 && at.controller.name() == "fault");
        assert!(stopped.count() <= 5, "{by_s} s: {:?}", record.turns);
        assert!(record.samples != sound, "a jump of {by_s} s had no effect");
    }
}

#[test]
fn after_a_stall_the_backlog_is_not_taken_for_news() {
    let record = drive(LIDAR, &fault("stall"));
    let mut after = record.samples.iter().filter(|at| at.time_s > BEGINS_S + 0.1);
    assert!(after.clone().next().is_some_and(|first| first.time_s > ENDS_S && first.speed_mps == 0.0));
    assert!(after.all(|at| at.believed.is_none_or(|believed| believed.distance_m(at.truth.position) < 1.0)));
}

#[test]
fn sensors_may_truly_run_ten_times_as_fast() {
    let rates =
        "sim.gps_rate_hz: 50, sim.compass_rate_hz: 100, sim.lidar_rate_hz: 100, sim.camera_rate_hz: 100";
    assert_carries_on(&format!("{LIDAR}\nsettings: {{{rates}}}"), "");
    assert_carries_on(&format!("{SONARS}\nsettings: {{sim.sonar_rate_hz: 100}}"), "");
}

#[test]
fn every_shipped_scenario_loads_and_repeats_exactly_for_a_seed() {
    for name in crate::config::shipped::names("worlds") {
        let mut scenario = Scenario::open(name, &[]).unwrap();
        scenario.time_limit_s = if scenario.config.sim.camera_rate_hz > 0.0 { 3.0 } else { 20.0 };
        let samples =
            |seed| Simulation::new(&scenario, &Graph::standard(), seed).unwrap().run().unwrap().samples;
        assert!(samples(1) == samples(1) && samples(1) != samples(2), "{name}");
    }
}
