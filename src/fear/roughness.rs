//! From vibration over time to roughness over ground.
//!
//! Vibration grows with speed, so roughness is vibration divided by speed. That equals the vibration
//! accumulated per metre, which is the cost that a planner needs.

use crate::msg::{CostKind, CostSample, Estimate};
use crate::robot::RobotSettings;

const SAMPLE_EVERY_M: f64 = 0.25;
/// Below this speed, vibration says too little about the ground.
const SLOWEST_MPS: f64 = 0.1;
const STANDING_MPS: f64 = 0.01;
const IDLE_MEMORY_S: f64 = 2.0;
/// A shock, and this long after it, is left out of the roughness: fear handles shocks.
const AFTER_SHOCK_S: f64 = 1.0;

#[derive(Default)]
struct Stretch {
    length_m: f64,
    duration_s: f64,
    vibration_mps: f64,
}

pub(super) struct RoughnessSampler {
    radius_m: f64,
    /// The sensor's noise and the machine's hum, which are not the ground's doing.
    idle_mps2: f64,
    since_shock_s: f64,
    stretch: Stretch,
}

impl RoughnessSampler {
    pub fn new(robot: &RobotSettings) -> Self {
        let radius_m = robot.width_m / 2.0;
        Self { radius_m, idle_mps2: 0.0, since_shock_s: f64::INFINITY, stretch: Stretch::default() }
    }

    pub fn step(
        &mut self,
        duration_s: f64,
        vibration_mps2: f64,
        is_shocked: bool,
        estimate: Option<&Estimate>,
    ) -> Option<CostSample> {
        self.since_shock_s = if is_shocked { 0.0 } else { self.since_shock_s + duration_s };
        let mut stretch = std::mem::take(&mut self.stretch);
        let estimate = estimate.filter(|_| self.since_shock_s > AFTER_SHOCK_S)?;
        let speed_mps = estimate.twist.speed_mps.abs();
        if speed_mps.max(estimate.twist.turn_radps.abs() * self.radius_m) < STANDING_MPS {
            self.idle_mps2 += (vibration_mps2 - self.idle_mps2) * (duration_s / IDLE_MEMORY_S).min(1.0);
        }
        if speed_mps < SLOWEST_MPS {
            return None;
        }
        stretch.length_m += speed_mps * duration_s;
        stretch.duration_s += duration_s;
        stretch.vibration_mps += vibration_mps2 * duration_s;
        if stretch.length_m < SAMPLE_EVERY_M {
            self.stretch = stretch;
            return None;
        }
        // Independent vibrations add in their squares.
        let from_ground_mps =
            (stretch.vibration_mps.powi(2) - (self.idle_mps2 * stretch.duration_s).powi(2)).max(0.0).sqrt();
        Some(CostSample {
            kind: CostKind::Roughness,
            value: from_ground_mps / stretch.length_m,
            position: estimate.pose.position,
            radius_m: self.radius_m,
        })
    }
}
