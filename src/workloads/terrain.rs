//! The path from a 64-beam lidar's message to the planner's costs and a command, for its benchmark.

use super::obstacles::drive;
use crate::msg::Message;
use crate::sim::{Scenario, ScenarioRequest};
use crate::space::Point;

/// An Ouster OS1-64 at its finest.
const LIDAR: [&str; 4] = [
    "sim.lidar3d_beams=64",
    "sim.lidar3d_columns=2048",
    "sim.lidar3d_span_deg=42.4",
    "sim.lidar3d_range_m=60",
];

/// Drives to a goal so far east of the start of `hills`. After each control cycle, `each` gets the time that the stack
/// took in it, how long a cycle lasts, and how far the robot has come.
pub fn drive_hills(goal_m: f64, mut each: impl FnMut(f64, f64, f64)) {
    let goal = Some(crate::msg::Target::Map { point: Point::new(goal_m, 0.0), yaw_rad: None });
    let request = ScenarioRequest { source: Some("hills".to_owned()), goal, ..ScenarioRequest::default() };
    let scenario = Scenario::load_with(&request, |config| {
        config.load("field")?;
        config.assign(LIDAR)
    });
    let mut scenario = scenario.expect("it is shipped");
    scenario.time_limit_s += 2.0 * goal_m;
    let (cycle_s, mut east_m) = (1.0 / scenario.config.robot.control_rate_hz, 0.0);
    drive(&scenario, |message, took_s| match message {
        Message::Pose(Ok(estimate)) => east_m = estimate.pose.position.x,
        Message::Steering(_) => each(std::mem::take(took_s), cycle_s, east_m),
        _ => {}
    });
}
