//! The robot's own motion, which says how the picture must flow.

use crate::msg::{ImuSample, Message, SensorState};
use crate::sense::{Latest, Repetition};
use crate::space::{Odom, Pose, Time, Twist};
use nalgebra::Vector3;

/// The time-out for the gyro, the pose, the command and the follower's steering.
pub(super) const INPUT_LIFE_S: f64 = 0.25;
/// A pitch that lasts longer than this is the ground's own slope.
const BUMP_S: f64 = 0.7;

#[derive(Clone, Copy, Default)]
pub(super) struct EgoMotion {
    /// By dead reckoning, which the pipeline does at each step.
    pub pose: Pose<Odom>,
    pub twist: Twist,
    /// How far a bump has dipped the nose.
    pub bump_rad: f64,
    /// The turn rate's share of the greatest.
    pub turning: f32,
    /// Which way a mission pulls, from −1 (right) to 1.
    pub pull: f32,
}

/// The speed comes from the localizer and the turn from the gyro. The command stands in for either.
#[derive(Default)]
pub(super) struct MotionSense {
    imu: Repetition<ImuSample>,
    /// The localizer has found fault with the IMU, so its rates may be in any unit.
    doubts_imu: bool,
    up: Vector3<f64>,
    /// The rates of turning and of dipping.
    gyro_radps: Latest<[f64; 2]>,
    bump_rad: f64,
    estimated: Latest<Twist>,
    command: Latest<Twist>,
}

impl MotionSense {
    pub fn on_message(&mut self, now: Time, message: &Message) {
        match message {
            Message::Imu(imu) if !self.imu.is_repeat(&imu.unstamped()) => self.on_imu(now, imu),
            Message::Sensors(sensors) => {
                let imu = sensors.iter().find(|sensor| sensor.topic == "imu/data");
                self.doubts_imu = imu.map_or(self.doubts_imu, |imu| imu.state != SensorState::Ok);
            }
            Message::Pose(Ok(estimate)) if estimate.twist.is_finite() => {
                self.estimated.set(now, estimate.twist)
            }
            Message::Command(command) => self.command.set(now, *command),
            _ => {}
        }
    }

    /// In any axes: gravity shows which way is up. Which way is left is known only if that is along z.
    fn on_imu(&mut self, now: Time, imu: &ImuSample) {
        if let Some(rotation_radps) = imu.rotation_radps.map(Vector3::from).filter(|_| !self.doubts_imu) {
            let elapsed_s = self.gyro_radps.age_s(now).min(1.0);
            self.up = self.up.lerp(&imu.acceleration_mps2.into(), elapsed_s);
            let up = self.up.try_normalize(1e-6).unwrap_or_default();
            let dip_radps = if up.z > 0.9 { rotation_radps.dot(&up.cross(&Vector3::x())) } else { 0.0 };
            let mean_radps = self
                .gyro_radps
                .fresh(now, INPUT_LIFE_S)
                .map_or(0.0, |[_, before_radps]| before_radps.midpoint(dip_radps));
            self.bump_rad = (self.bump_rad + mean_radps * elapsed_s) * (-elapsed_s / BUMP_S).exp();
            self.gyro_radps.set(now, [rotation_radps.dot(&up), dip_radps]);
        }
    }

    pub fn at(&self, now: Time, max_turn_radps: f64) -> EgoMotion {
        let known =
            [&self.estimated, &self.command].into_iter().find_map(|twist| twist.fresh(now, INPUT_LIFE_S));
        let (mut twist, mut bump_rad) = (known.copied().unwrap_or_default(), 0.0);
        if let Some([turn_radps, _]) = self.gyro_radps.fresh(now, INPUT_LIFE_S) {
            (twist.turn_radps, bump_rad) = (*turn_radps, self.bump_rad);
        }
        EgoMotion {
            twist,
            bump_rad,
            turning: (twist.turn_radps.abs() / max_turn_radps).min(1.0) as f32,
            ..EgoMotion::default()
        }
    }
}
