//! Which way is up, and from that the turn rate and a tilt-compensated compass heading.

use crate::space::{Freshness, Time};
use nalgebra::Vector3;

/// Long enough that braking and cornering barely tilt the estimate; the gyro follows real tilts.
const SETTLING_S: f64 = 8.0;
const SETTLING_WITHOUT_GYRO_S: f64 = 1.0;
/// A ground robot does not go on rolling or pitching, so the mean of those rates over this long is the gyro's bias.
const BIAS_TIME_S: f64 = 30.0;

/// A complementary filter on gravity. It assumes nothing of how the IMU is mounted.
#[derive(Default)]
pub(super) struct Attitude {
    gravity_mps2: Vector3<f64>,
    samples: f64,
    level_bias_radps: Vector3<f64>,
    gyro_gain: Option<f64>,
}

impl Attitude {
    /// `rotation` comes with the gain that makes it rad/s. What another gain has made of gravity is forgotten.
    pub fn update(
        &mut self,
        acceleration_mps2: Vector3<f64>,
        rotation: Option<(Vector3<f64>, f64)>,
        elapsed_s: f64,
    ) {
        let gain = rotation.map(|(_, gain)| gain);
        if std::mem::replace(&mut self.gyro_gain, gain) != gain {
            self.samples = 0.0;
        }
        self.samples += 1.0;
        let share = |settling_s: f64| (elapsed_s / settling_s).max(1.0 / self.samples).min(1.0);
        // Seen from the body, a fixed vector turns the other way: ġ = −ω × g.
        if let Some(rotation_radps) = rotation.map(|(rotation, gain)| rotation * gain) {
            let (size_mps2, up) = (self.gravity_mps2.norm(), self.up());
            let level_radps = rotation_radps - up * rotation_radps.dot(&up);
            self.level_bias_radps += (level_radps - self.level_bias_radps) * share(BIAS_TIME_S);
            self.gravity_mps2 -=
                (rotation_radps - self.level_bias_radps).cross(&self.gravity_mps2) * elapsed_s;
            self.gravity_mps2 = self.gravity_mps2.cap_magnitude(size_mps2);
        }
        let settling_s = if gain.is_some() { SETTLING_S } else { SETTLING_WITHOUT_GYRO_S };
        self.gravity_mps2 += (acceleration_mps2 - self.gravity_mps2) * share(settling_s);
    }

    /// Without an IMU, z is taken as up.
    fn up(&self) -> Vector3<f64> {
        self.gravity_mps2.try_normalize(0.5).unwrap_or_else(Vector3::z)
    }

    pub fn tilt_rad(&self) -> f64 {
        self.up().angle(&Vector3::z())
    }

    pub fn about_vertical(&self, rotation: Vector3<f64>) -> f64 {
        rotation.dot(&self.up())
    }

    /// The yaw of the sensor's x axis, anticlockwise from magnetic east. If x stands upright, y
    /// serves instead, and the difference is learned with the compass's offset.
    pub fn magnetic_yaw_rad(&self, field: Vector3<f64>) -> Option<f64> {
        let up = self.up();
        let east = field.try_normalize(0.0)?.cross(&up).try_normalize(0.02)?;
        let north = up.cross(&east);
        let forward = if up.x.abs() < 0.9 { Vector3::x() } else { Vector3::y() };
        Some(forward.dot(&north).atan2(forward.dot(&east)))
    }
}

/// Notices a magnet, a motor or iron nearby, by the strength of the field.
#[derive(Default)]
pub(super) struct FieldCheck {
    usual: Option<f64>,
    heard: Freshness,
}

impl FieldCheck {
    /// The strength may differ from the usual by this factor. One that stays different becomes usual in about this time.
    const GREATEST_FACTOR: f64 = 1.35;
    const MEMORY_S: f64 = 60.0;

    pub fn is_disturbed(&mut self, now: Time, field: Vector3<f64>) -> bool {
        let (strength, most) = (field.norm().max(1e-6).ln(), Self::GREATEST_FACTOR.ln());
        let usual = self.usual.get_or_insert(strength);
        *usual += (strength - *usual).clamp(-most, most) * self.heard.age_s(now).min(1.0) / Self::MEMORY_S;
        self.heard.mark(now);
        (strength - *usual).abs() > most
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::wrap_angle;
    use nalgebra::Rotation3;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn tilt_does_not_move_the_heading(roll in -3.1..3.1, pitch in -1.0..1.0, yaw in -3.1..3.1) {
            let to_body = Rotation3::from_euler_angles(roll, pitch, yaw).inverse();
            let mut attitude = Attitude::default();
            attitude.update(to_body * Vector3::new(0.0, 0.0, 9.8), None, 0.01);
            let heading = attitude.magnetic_yaw_rad(to_body * Vector3::new(0.0, 2e-5, -4.5e-5)).unwrap();
            prop_assert!(wrap_angle(heading - yaw).abs() < 1e-9);
            prop_assert!((attitude.about_vertical(to_body * Vector3::new(0.0, 0.0, 0.7)) - 0.7).abs() < 1e-9);
        }
    }

    #[test]
    fn a_gyros_bias_does_not_tilt_a_level_robot() {
        let mut attitude = Attitude::default();
        for _ in 0..3000 {
            attitude.update(Vector3::new(0.0, 0.0, 9.8), Some((Vector3::new(0.1, -0.05, 0.1), 1.0)), 0.02);
            assert!(attitude.tilt_rad() < 0.02);
        }
    }

    #[test]
    fn a_dead_magnetometer_gives_no_heading() {
        assert_eq!(Attitude::default().magnetic_yaw_rad(Vector3::zeros()), None);
    }
}
