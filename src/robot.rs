//! What every part of the stack must know of the robot: its size, its limits and its cameras.

use crate::settings::settings;
use crate::space::{Base, Point};
use nalgebra::Vector3;
use std::time::Duration;

settings! {
    /// The robot. The defaults are a Clearpath Jackal's, driven at a walking pace.
    pub(crate) struct RobotSettings {
        /// Length of the footprint, a rectangle centred on the base frame.
        length_m: f64 = 0.508, 0.02..=10.0;
        /// Width of the footprint, wheels included.
        width_m: f64 = 0.43, 0.02..=10.0;
        /// From the ground to its highest part. It passes under what is higher.
        height_m: f64 = 0.45, 0.02..=10.0;
        /// The steepest slope that it may drive straight up or down.
        max_slope_deg: f64 = 20.0, 1.0..=45.0;
        /// The steepest slope that it may drive across.
        max_side_slope_deg: f64 = 15.0, 1.0..=45.0;
        /// The highest step that it may drive up or down.
        max_step_m: f64 = 0.08, 0.02..=1.0;
        /// The greatest speed that is ever commanded.
        max_speed_mps: f64 = 1.0, 0.01..=10.0;
        /// The greatest turn rate that is ever commanded.
        max_turn_radps: f64 = 1.5, 0.05..=20.0;
        /// How quickly commands may speed up.
        acceleration_mps2: f64 = 1.0, 0.05..=50.0;
        /// How hard the robot can surely brake; stopping distances rest on it.
        braking_mps2: f64 = 2.0, 0.05..=50.0;
        /// How quickly the commanded turn rate may change.
        turn_acceleration_radps2: f64 = 4.0, 0.05..=100.0;
        /// The time from a command to the wheels' response.
        command_latency_s: f64 = 0.1, 0.0..=2.0;
        /// How often the pose and the command are renewed.
        control_rate_hz: f64 = 20.0, 5.0..=200.0;
    }
}

impl RobotSettings {
    pub fn control_period(&self) -> Duration {
        Duration::from_secs_f64(1.0 / self.control_rate_hz)
    }

    /// The radius that the footprint sweeps when the robot turns on the spot.
    pub fn circumscribed_radius_m(&self) -> f64 {
        self.length_m.hypot(self.width_m) / 2.0
    }

    /// How far the base keeps from a fence when its position has this standard deviation. With a normal error, the
    /// footprint is then over the fence at one moment in 30,000.
    pub fn fence_margin_m(&self, sigma_m: f64) -> f64 {
        self.circumscribed_radius_m() + 4.0 * sigma_m
    }

    /// The distance from the footprint's edge to `point`; negative inside it.
    pub fn gap_m(&self, point: Point<Base>) -> f64 {
        let (ahead_m, aside_m) = (point.x.abs() - self.length_m / 2.0, point.y.abs() - self.width_m / 2.0);
        if ahead_m > 0.0 && aside_m > 0.0 {
            (ahead_m * ahead_m + aside_m * aside_m).sqrt()
        } else {
            ahead_m.max(aside_m)
        }
    }
}

settings! {
    /// A camera, which looks straight ahead.
    pub(crate) struct CameraSettings {
        /// From the picture's left edge to its right.
        field_of_view_deg: f64 = 70.0, 5.0..=170.0;
        /// How far ahead of the base it is.
        x_m: f64 = 0.2, -10.0..=10.0;
        /// How far above the ground it is.
        height_m: f64 = 0.35, 0.01..=10.0;
        /// How far it looks down.
        pitch_deg: f64 = 0.0, -45.0..=80.0;
    }
}

impl CameraSettings {
    /// In the base's axes, for a pinhole. `across` and `down` run from 0 to 1 over a picture that is
    /// `aspect` times as wide as high.
    pub fn line_of_sight(&self, across: f64, down: f64, aspect: f64) -> Vector3<f64> {
        let width = 2.0 * (self.field_of_view_deg.to_radians() / 2.0).tan();
        let (left, up) = ((0.5 - across) * width, (0.5 - down) * width / aspect);
        let (sin, cos) = self.pitch_deg.to_radians().sin_cos();
        Vector3::new(cos + up * sin, left, up * cos - sin)
    }
}
