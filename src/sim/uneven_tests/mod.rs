//! The simulator on uneven ground, held against geometry.

mod driving;
mod files;
mod sensing;
mod shipped;
mod worlds;

use super::{Scenario, Simulator};
use crate::space::Twist;
use crate::wire::Reading;
use std::path::Path;

/// Nothing slips, shakes or errs.
const IDEAL: [&str; 8] = [
    "sim.slip=0",
    "sim.turn_slip=0",
    "sim.roughness_per_s=0",
    "sim.accelerometer_sigma_mps2=0",
    "sim.gyro_sigma_radps=0",
    "sim.gyro_bias_radps=0",
    "sim.lidar_sigma_m=0",
    "sim.lidar3d_sigma_m=0",
];
/// A Jackal that climbs 0.1 m and is 0.6 m high, without the cost of a lidar.
const BLIND: &str = "sim.lidar3d_rate_hz=0";
/// From the robot's centre.
const NOSE_M: f64 = 0.254;
const AXLE_M: f64 = 0.131;

/// `text` is a scenario without a start and a goal. The robot starts at the origin, facing east.
fn open(folder: &Path, text: &str, settings: &[&str]) -> Result<Scenario, String> {
    let file = folder.join("yard.yaml");
    std::fs::write(&file, format!("config: lidar3d\nstart: [0, 0, 0]\ngoals: [[30, 0]]\n{text}")).unwrap();
    Scenario::open(file.to_str().unwrap(), &[&IDEAL, settings].concat()).map_err(|error| format!("{error:#}"))
}

fn simulator_in(folder: &Path, text: &str, settings: &[&str]) -> Simulator {
    let scenario = open(folder, text, settings).unwrap();
    Simulator::new(&scenario, &scenario.config, 1)
}

/// `part` is one entry of `relief`.
fn simulator(part: &str, settings: &[&str]) -> Simulator {
    simulator_in(tempfile::tempdir().unwrap().path(), &format!("relief: {{it: {{{part}}}}}"), settings)
}

/// A slope that falls in that direction, and is 1 m high under the robot.
fn hillside(toward_deg: f64, slope_deg: f64) -> String {
    let ((sin, cos), height_m) =
        (toward_deg.to_radians().sin_cos(), 1.0 + 30.0 * slope_deg.to_radians().tan());
    let top = [-30.0 * cos, -30.0 * sin];
    format!(
        "kind: ramp, top: {top:?}, toward_deg: {toward_deg}, width_m: 90, height_m: {height_m}, slope_deg: {slope_deg}"
    )
}

/// It ends early at a fall, a tip or a collision.
fn drive(simulator: &mut Simulator, speed_mps: f64, turn_radps: f64, time_s: f64) -> Vec<Reading> {
    let mut readings = Vec::new();
    for _ in 0..(100.0 * time_s).round() as u32 {
        if !simulator.is_decided() && simulator.collisions() == 0 {
            simulator.on_command(Twist::new(speed_mps, turn_radps));
            readings.extend(simulator.step());
        }
    }
    readings
}

fn failure(simulator: &Simulator) -> String {
    simulator.ordeal.failure().unwrap_or_default()
}

fn height_m(simulator: &Simulator) -> f64 {
    simulator.true_base().unwrap().translation.z - 0.065
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}
