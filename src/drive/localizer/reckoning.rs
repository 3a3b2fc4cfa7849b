//! Dead reckoning from the best source at hand: gyro, then wheels, then commands.

use super::filter::OdometryStep;
use crate::msg::WheelOdometry;
use crate::sense::Latest;
use crate::space::{Odom, Pose, Time, Twist};

/// A rate is held for at most this long after its last message.
const HOLD_S: f64 = 0.35;
/// Slow odometry is held for two and a half of its periods instead, up to this long.
const LONGEST_HOLD_S: f64 = 1.25;
/// With wheels to fall back on, a gyro is held for two and a half of its periods, but at least this long.
const SHORTEST_GYRO_HOLD_S: f64 = 0.1;
/// No gyro's bias is greater: a standing robot that turns faster is being turned.
const GREATEST_BIAS_RADPS: f64 = 0.06;

#[derive(Default)]
pub(super) struct DeadReckoning {
    gyro_radps: Latest<f64>,
    gyro_period_s: f64,
    pub wheels: Latest<WheelOdometry>,
    /// The last two intervals between messages. One long interval is a dropout; two mean a low rate.
    wheel_periods_s: [f64; 2],
    pub command: Latest<Twist>,
    integrated_to: Option<Time>,
    pending: OdometryStep,
}

impl DeadReckoning {
    /// Integrates the held rates up to `now`. Call before any of them changes.
    pub fn advance(&mut self, now: Time) {
        let Some(last) = self.integrated_to.replace(now) else { return };
        // Across a jump of the clock, nothing is known to have moved.
        let elapsed_s =
            Some(now.seconds_since(last)).filter(|elapsed_s| (0.0..=1.0).contains(elapsed_s)).unwrap_or(0.0);
        let twist = self.twist(last);
        self.pending.elapsed_s += elapsed_s;
        self.pending.distance_m += twist.speed_mps * elapsed_s;
        self.pending.turn_rad += twist.turn_radps * elapsed_s;
        self.pending.gyro_s += if self.has_gyro(last) { elapsed_s } else { 0.0 };
        self.pending.commanded_s += if self.wheels(last).is_none() { elapsed_s } else { 0.0 };
    }

    pub fn take_motion(&mut self, now: Time) -> OdometryStep {
        self.advance(now);
        std::mem::take(&mut self.pending)
    }

    pub fn on_gyro(&mut self, now: Time, rate_radps: f64) {
        // The longest of the recent periods, since samples may come in bursts.
        self.gyro_period_s = self.gyro_radps.age_s(now).min(HOLD_S).max(0.95 * self.gyro_period_s);
        self.gyro_radps.set(now, rate_radps);
    }

    fn gyro_radps(&self, now: Time) -> Option<f64> {
        let short_s = (2.5 * self.gyro_period_s).clamp(SHORTEST_GYRO_HOLD_S, HOLD_S);
        self.gyro_radps.fresh(now, if self.wheels(now).is_some() { short_s } else { HOLD_S }).copied()
    }

    pub fn on_wheels(&mut self, now: Time, odometry: WheelOdometry) {
        if self.wheels.last().is_some() {
            self.wheel_periods_s = [self.wheel_periods_s[1], self.wheels.age_s(now)];
        }
        self.wheels.set(now, odometry);
    }

    pub fn wheels(&self, now: Time) -> Option<&WheelOdometry> {
        let period_s = self.wheel_periods_s[0].min(self.wheel_periods_s[1]);
        self.wheels.fresh(now, (2.5 * period_s).clamp(HOLD_S, LONGEST_HOLD_S))
    }

    /// The odometry's pose, extrapolated to `now`.
    pub fn wheel_pose(&self, now: Time) -> Option<Pose<Odom>> {
        self.wheels(now).map(|wheels| wheels.pose.advanced(wheels.twist, self.wheels.age_s(now).min(HOLD_S)))
    }

    pub fn has_gyro(&self, now: Time) -> bool {
        self.gyro_radps(now).is_some()
    }

    /// The twist, not corrected for the gyro's bias.
    pub fn twist(&self, now: Time) -> Twist {
        let commanded = self.command.fresh(now, HOLD_S).copied().unwrap_or_default();
        let twist = self.wheels(now).map_or(commanded, |wheels| wheels.twist);
        Twist::new(twist.speed_mps, self.gyro_radps(now).unwrap_or(twist.turn_radps))
    }

    /// The gyro's reading, if the wheels say that the robot stands.
    pub fn gyro_at_standstill_radps(&self, now: Time) -> Option<f64> {
        let wheels = self.wheels(now)?.twist;
        let stands = wheels.speed_mps.abs() < 1e-3 && wheels.turn_radps.abs() < 1e-3;
        self.gyro_radps(now).filter(|rate_radps| stands && rate_radps.abs() < GREATEST_BIAS_RADPS)
    }
}
