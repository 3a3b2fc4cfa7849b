//! Between the robot's motion and its two motors.

use super::roboclaw::Drive;
use crate::config::{Motor, MotorMode, RoboclawSettings};
use crate::msg::WheelOdometry;
use crate::space::{Odom, Pose, Time, Twist};

/// Slower than this is standing, and gets no `least_duty`.
const STANDING_SHARE: f64 = 0.005;
/// Counts that jump by more than this many times the full speed were reset, not driven.
const MOST_SPEED_SHARE: f64 = 3.0;

#[derive(Clone)]
pub(crate) struct Wheels(pub RoboclawSettings);

impl Wheels {
    /// Too fast a command is slowed as a whole, so that it keeps its curve.
    pub fn drive(&self, command: Twist) -> Drive {
        let RoboclawSettings { track_m, full_speed_mps, least_duty, counts_per_m, mode, .. } = self.0;
        let [left, right] = command.wheel_speeds_mps(track_m).map(|speed_mps| speed_mps / full_speed_mps);
        let excess = left.abs().max(right.abs()).max(1.0);
        let shares = self.swap_sides(self.unreverse([left / excess, right / excess]));
        let duty = |share: f64| match share.abs() {
            ..STANDING_SHARE => 0.0,
            size => (least_duty + (1.0 - least_duty) * size).copysign(share),
        };
        match counts_per_m.filter(|_| mode == MotorMode::Speed) {
            Some(counts_per_m) => Drive::CountsPerSecond(
                shares.map(|share| (share * full_speed_mps * counts_per_m).round() as i32),
            ),
            None => Drive::Duty(shares.map(|share| (duty(share) * f64::from(i16::MAX)).round() as i16)),
        }
    }

    /// From left and right to M1 and M2, or back.
    fn swap_sides(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        if self.0.left_motor == Motor::M1 { [first, second] } else { [second, first] }
    }

    fn unreverse(&self, [left, right]: [f64; 2]) -> [f64; 2] {
        [(left, self.0.left_reversed), (right, self.0.right_reversed)]
            .map(|(value, is_reversed)| if is_reversed { -value } else { value })
    }
}

/// Odometry from the encoders' counts.
#[derive(Default)]
pub(crate) struct Encoders {
    last: Option<(Time, [i32; 2])>,
    pose: Pose<Odom>,
}

impl Encoders {
    /// After a lost connection the counts may have begun anew.
    pub fn forget_counts(&mut self) {
        self.last = None;
    }

    /// `None` until two counts in a row say how the wheels move.
    pub fn on_counts(&mut self, wheels: &Wheels, now: Time, counts: [i32; 2]) -> Option<WheelOdometry> {
        let (then, before) = self.last.replace((now, counts))?;
        let (elapsed_s, counts_per_m) = (now.seconds_since(then), wheels.0.counts_per_m?);
        let speeds_mps = [0, 1]
            .map(|motor| f64::from(counts[motor].wrapping_sub(before[motor])) / counts_per_m / elapsed_s);
        let is_plausible = |speed_mps: &f64| speed_mps.abs() <= MOST_SPEED_SHARE * wheels.0.full_speed_mps;
        (elapsed_s > 0.0 && speeds_mps.iter().all(is_plausible)).then(|| {
            let twist = Twist::of_wheels(wheels.unreverse(wheels.swap_sides(speeds_mps)), wheels.0.track_m);
            self.pose = self.pose.advanced(twist, elapsed_s);
            WheelOdometry::new(self.pose, twist)
        })
    }
}
