//! Keeps from the filters what the IMU, compass and wheels say late, out of order or over again.

use crate::drive::messages::Latest;
use crate::drive::sensors::{ImuSample, Reading};
use crate::drive::timeliness::{Repetition, Timeliness};
use crate::space::{Odom, Pose, Time};
use nalgebra::Vector3;

/// Far beyond any ground robot: a larger rate is a broken message.
pub(super) const GREATEST_RATE: f64 = 100.0;
/// Wheels that turn this fast must show it in their pose.
const MOVING: f64 = 0.02;
const REFUSAL_LIFE_S: f64 = 1.25;

pub(super) const ABSURD: &str = "its values are not numbers, or beyond belief";

#[derive(Default)]
pub(super) struct Screen {
    imu: (Timeliness, Repetition<ImuSample>),
    compass: (Timeliness, Repetition<Vector3<f64>>),
    wheels: (Timeliness, Repetition<Pose<Odom>>),
    pub wheels_refusal: Latest<String>,
}

impl Screen {
    /// `Ok(false)` for a value that is sound but not new: many drivers send faster than they measure.
    pub fn is_news(&mut self, now: Time, stamp: Time, reading: &Reading) -> Result<bool, &'static str> {
        let sane = |is_sane: bool| if is_sane { Ok(()) } else { Err(ABSURD) };
        match reading {
            Reading::Imu(imu) => {
                sane(
                    imu.acceleration_mps2.norm() < 100.0 * GREATEST_RATE
                        && imu.rotation_radps.is_none_or(|rotation| rotation.norm() < GREATEST_RATE)
                        && imu.yaw_rad.is_none_or(f64::is_finite),
                )?;
                self.imu.0.admit(now, stamp).map(|_| !self.imu.1.is_repeat(imu))
            }
            Reading::MagneticField(field) => {
                sane(field.norm().is_finite())?;
                self.compass.0.admit(now, stamp).map(|_| !self.compass.1.is_repeat(field))
            }
            Reading::Odometry(wheels) => {
                let rate = wheels.twist.speed_mps.hypot(wheels.twist.turn_radps);
                let verdict = sane(wheels.pose.is_finite() && rate < GREATEST_RATE)
                    .and_then(|()| self.wheels.0.admit(now, stamp))
                    .and_then(|_| match self.wheels.1.is_repeat(&wheels.pose) && rate > MOVING {
                        true => Err("its pose stands still while its twist moves"),
                        false => Ok(true),
                    });
                verdict.inspect_err(|cause| self.wheels_refusal.set(now, (*cause).to_owned()))
            }
            _ => Ok(true),
        }
    }

    /// Why there is no odometry.
    pub fn wheels_trouble(&self, now: Time) -> String {
        let refusal = self.wheels_refusal.fresh(now, REFUSAL_LIFE_S);
        refusal.map_or("odom is silent".to_owned(), |cause| format!("odom is unusable ({cause})"))
    }
}
