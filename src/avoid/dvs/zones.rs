//! How much an obstacle matters by where it stands: the graded weights of the paper's §3.4, in two dimensions.

use crate::robot::RobotSettings;
use crate::space::{Base, Point};

/// In circumscribed radii: ahead of the robot's centre, and then beyond that.
const STOP_RADII: f64 = 1.9;
const BRAKE_RADII: f64 = 1.5;
const STEER_RADII: f64 = 2.5;
const FORESIGHT: f64 = 1.4;
/// To either side.
const LANE_RADII: f64 = 1.3;
const CLEARANCE_RADII: f64 = 2.1;

/// 0 at `none`, 1 at `full`, straight in between.
fn ramp(value: f64, none: f64, full: f64) -> f32 {
    ((value - none) / (full - none)).clamp(0.0, 1.0) as f32
}

pub(super) struct Zones {
    /// The circumscribed radius, which is the unit of all the zones.
    pub radius_m: f64,
    /// The robot stands still with an obstacle this far ahead of its centre.
    stop_m: f64,
    brake_m: f64,
    /// Obstacles beyond this distance are ignored.
    reach_m: f64,
    /// They are remembered from this far, since near ones soon leave the view.
    pub sight_m: f64,
}

impl Zones {
    pub fn new(robot: &RobotSettings) -> Self {
        let (radius_m, speed_mps) = (robot.circumscribed_radius_m(), robot.max_speed_mps);
        let stopping_m =
            speed_mps * (robot.command_latency_s + 0.05) + speed_mps * speed_mps / (2.0 * robot.braking_mps2);
        let stop_m = STOP_RADII * radius_m;
        let reach_m = stop_m + STEER_RADII * radius_m + 1.5 * stopping_m;
        Self {
            radius_m,
            stop_m,
            brake_m: stop_m + BRAKE_RADII * radius_m + 1.5 * stopping_m,
            reach_m,
            sight_m: FORESIGHT * reach_m,
        }
    }

    /// How hard to steer away: anything near the way ahead, or still beside the robot.
    pub fn threat(&self, place: Point<Base>) -> f32 {
        let aside = ramp(place.y.abs() / self.radius_m, CLEARANCE_RADII, 1.0);
        aside * ramp(place.x, self.reach_m, self.stop_m) * ramp(place.x / self.radius_m, -1.0, 0.0)
    }

    /// How hard to brake: only what the robot would hit.
    pub fn looming(&self, place: Point<Base>) -> f32 {
        let aside = ramp(place.y.abs() / self.radius_m, LANE_RADII, 1.0);
        aside
            * (((self.brake_m - place.x) / (self.brake_m - self.stop_m)).clamp(0.0, 1.5) as f32).powi(3)
            * ramp(place.x / self.radius_m, 0.2, 0.6)
    }
}
