//! What every part of the stack must know of the robot: its size, its limits and its cameras.

mod footprint;

use crate::settings::settings;
use crate::space::{Base, Point, Twist};
use footprint::Footprint;
use nalgebra::Vector3;
use std::time::Duration;

/// A robot whose corners reach no farther beyond its sides is planned for as a circle.
const COMPACT_M: f64 = 0.15;

settings! {
    /// The robot. The defaults are a Clearpath Jackal's, driven at a walking pace.
    pub(crate) struct RobotSettings {
        /// Length of the footprint, a rectangle centred on the base frame.
        length_m: f64 = 0.508, 0.02..=10.0;
        /// Width of the footprint, wheels included.
        width_m: f64 = 0.43, 0.02..=10.0;
        /// Any other outline, as x and y of each corner in the base frame. It takes the place of the length and the width.
        footprint: Footprint = Footprint::default();
        /// Above 0 the robot is car-like: its base frame, at the middle of the rear axle, drives no tighter circle.
        min_turning_radius_m: f64 = 0.0, 0.0..=50.0;
        /// From a car-like robot's rear axle to its front one.
        wheelbase_m: f64 = 0.6, 0.02..=10.0;
        /// How fast its steering angle can change.
        steering_rate_radps: f64 = 1.0, 0.05..=50.0;
        /// If false, no command is ever backwards.
        may_reverse: bool = true;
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

    /// How long it takes to get its own width away from where it stands.
    pub fn dodging_s(&self) -> f64 {
        self.command_latency_s + (2.0 * self.width_m / self.acceleration_mps2).sqrt()
    }

    /// Keeps the length and the width those of the footprint, if there is one.
    pub fn fit_size_to_footprint(&mut self) {
        if self.has_footprint() {
            let [low, high] = self.footprint.bounds;
            (self.length_m, self.width_m) =
                ((high.x - low.x).clamp(0.02, 10.0), (high.y - low.y).clamp(0.02, 10.0));
        }
    }

    /// Makes it longer and wider by this much on every side.
    #[cfg(feature = "ros")]
    pub fn grow(&mut self, margin_m: f64) {
        let (centre, [longer, wider]) =
            (self.centre(), [self.length_m, self.width_m].map(|side_m| 2.0 * margin_m / side_m));
        let moved = |at: &Point<Base>| {
            Point::new(at.x + longer * (at.x - centre.x), at.y + wider * (at.y - centre.y))
        };
        self.footprint =
            Footprint::new(self.footprint.corners().iter().map(moved).collect()).unwrap_or_default();
        (self.length_m, self.width_m) = (self.length_m + 2.0 * margin_m, self.width_m + 2.0 * margin_m);
    }

    #[inline]
    fn has_footprint(&self) -> bool {
        !self.footprint.corners().is_empty()
    }

    /// The rear right and the front left corner of the rectangle round the robot.
    #[inline]
    pub fn bounds(&self) -> [Point<Base>; 2] {
        match self.has_footprint() {
            true => self.footprint.bounds,
            false => [-0.5, 0.5].map(|share| Point::new(share * self.length_m, share * self.width_m)),
        }
    }

    /// That rectangle's.
    pub fn centre(&self) -> Point<Base> {
        self.bounds()[0].toward(self.bounds()[1], 0.5)
    }

    #[inline]
    pub fn is_rectangle(&self) -> bool {
        !self.has_footprint() || self.footprint.is_rectangle
    }

    pub fn corners(&self) -> Vec<Point<Base>> {
        let [low, high] = self.bounds();
        match self.has_footprint() {
            true => self.footprint.corners().to_vec(),
            false => vec![low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)],
        }
    }

    /// The radius that the footprint sweeps when the robot turns on the spot.
    pub fn circumscribed_radius_m(&self) -> f64 {
        if self.has_footprint() { self.footprint.reach_m } else { self.length_m.hypot(self.width_m) / 2.0 }
    }

    /// From the base to the nearer side.
    pub fn half_width_m(&self) -> f64 {
        let [low, high] = self.bounds();
        high.y.min(-low.y)
    }

    pub fn is_car_like(&self) -> bool {
        self.min_turning_radius_m > 0.0
    }

    /// Whether it matters which way the robot faces on its plan.
    pub fn needs_headings(&self) -> bool {
        self.is_car_like()
            || self.has_footprint()
            || self.circumscribed_radius_m() - self.half_width_m() > COMPACT_M
    }

    /// The angle of a car-like robot's front wheels, tan δ = wheelbase · ω / v, within its lock. `None` at a standstill.
    pub fn steering_rad(&self, twist: Twist) -> Option<f64> {
        let tightest_per_m = 1.0 / self.min_turning_radius_m;
        let curvature_per_m = || (twist.turn_radps / twist.speed_mps).clamp(-tightest_per_m, tightest_per_m);
        (twist.speed_mps != 0.0).then(|| (self.wheelbase_m * curvature_per_m()).atan())
    }

    /// How far the base keeps from a fence when its position has this standard deviation. With a normal error, the
    /// footprint is then over the fence at one moment in 30,000.
    pub fn fence_margin_m(&self, sigma_m: f64) -> f64 {
        self.circumscribed_radius_m() + 4.0 * sigma_m
    }

    /// The distance from the footprint's edge to `point`; negative inside it.
    #[inline]
    pub fn gap_m(&self, point: Point<Base>) -> f64 {
        if !self.is_rectangle() {
            return self.footprint.gap_m(point);
        }
        let [low, high] = self.bounds();
        let beyond = |at: f64, low: f64, high: f64| if at - high > low - at { at - high } else { low - at };
        let (ahead_m, aside_m) = (beyond(point.x, low.x, high.x), beyond(point.y, low.y, high.y));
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
