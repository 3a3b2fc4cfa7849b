//! How fast the robot may drive and turn: one small rule for each reason to slow down.

use super::controller::{LIMIT_SHARE, Situation, Track};
use crate::space::{Point, Pose, Twist, wrap_angle};

/// The share of a heading error that is corrected within the robot's response time.
const HEADING_GAIN: f64 = 0.3;
/// The least speed that a narrow gap calls for.
const CRAWL_MPS: f64 = 0.2;

impl Situation<'_> {
    /// From top speed.
    pub(super) fn braking_distance_m(&self) -> f64 {
        self.robot.max_speed_mps.powi(2) / (2.0 * LIMIT_SHARE * self.robot.braking_mps2)
    }

    /// The clearance above which the robot need not slow down.
    pub(super) fn free_gap_m(&self) -> f64 {
        ((self.robot.max_speed_mps - CRAWL_MPS) * self.settings.gap_s).max(self.robot.width_m / 2.0)
    }

    pub(super) fn speed_in_gap(&self, gap_m: f64) -> f64 {
        CRAWL_MPS + gap_m.max(0.0) / self.settings.gap_s
    }

    pub(super) fn speed_before_gaps(&self, track: &Track, pose: Pose) -> f64 {
        let (step_m, axes) = (self.robot.width_m / 2.0, pose.axes());
        let horizon_m = self.braking_distance_m() + self.robot.length_m;
        let speed_for = |ahead_m: f64| {
            let place = axes.locate(track.path.point_at(track.station_m + ahead_m));
            let square_m2 = |point: &Point<_>| (point.x - place.x).powi(2) + (point.y - place.y).powi(2);
            let room_m =
                self.surroundings.points().iter().map(square_m2).fold(f64::INFINITY, f64::min).sqrt();
            self.speed_to_reach(self.speed_in_gap(room_m - step_m), ahead_m - self.robot.length_m)
        };
        (1..=(horizon_m / step_m).min(100.0) as u32)
            .map(|step| speed_for(f64::from(step) * step_m))
            .fold(f64::INFINITY, f64::min)
    }

    pub(super) fn pivot(&self, bearing_rad: f64) -> Twist {
        let can_stop_radps =
            (2.0 * LIMIT_SHARE * self.robot.turn_acceleration_radps2 * bearing_rad.abs()).sqrt();
        let response_s = self.robot.command_latency_s + 1.0 / self.robot.control_rate_hz;
        let rate_radps = (HEADING_GAIN / response_s * bearing_rad.abs())
            .min(can_stop_radps)
            .min(self.robot.max_turn_radps);
        Twist::new(0.0, rate_radps.copysign(bearing_rad))
    }

    /// v = ω / κ
    pub(super) fn speed_on_curve(&self, curvature_per_m: f64) -> f64 {
        LIMIT_SHARE * self.robot.max_turn_radps / curvature_per_m.abs()
    }

    /// v² = v_then² + 2·b·s: slow enough now to be at `then_mps` after `distance_m`.
    pub(super) fn speed_to_reach(&self, then_mps: f64, distance_m: f64) -> f64 {
        (then_mps.powi(2) + 2.0 * LIMIT_SHARE * self.robot.braking_mps2 * distance_m.max(0.0)).sqrt()
    }

    pub(super) fn speed_before_bends(&self, track: &Track) -> f64 {
        let chord_m = 0.6 * self.robot.length_m;
        let horizon_m = self.braking_distance_m() + 2.0 * chord_m;
        let horizon_m = horizon_m.min(track.path.length_m() - track.station_m - chord_m);
        (1..)
            .map(|step| f64::from(step) * chord_m / 2.0)
            .take_while(|ahead_m| *ahead_m <= horizon_m)
            .map(|ahead_m| {
                let [before, at, after] = [-chord_m, 0.0, chord_m]
                    .map(|shift_m| track.path.point_at(track.station_m + ahead_m + shift_m));
                let bend_rad = wrap_angle(at.direction_rad(after) - before.direction_rad(at));
                // The robot starts to turn about a chord early, so it must be slow by then.
                self.speed_to_reach(self.speed_on_curve(bend_rad / chord_m), ahead_m - 2.0 * chord_m)
            })
            .fold(f64::INFINITY, f64::min)
    }

    pub(super) fn speed_before_goal(&self, remaining_m: f64) -> f64 {
        let then_mps = if self.leg.passes_through { LIMIT_SHARE * self.robot.max_speed_mps } else { 0.15 };
        let early_m = self.tolerance_m() + self.robot.command_latency_s * self.robot.max_speed_mps;
        self.speed_to_reach(then_mps, remaining_m - early_m)
    }
}
