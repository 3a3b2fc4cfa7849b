//! Which way is up, and from that the turn rate and a tilt-compensated compass heading.

use nalgebra::Vector3;

/// Long enough that braking and cornering barely tilt the estimate; the gyro follows real tilts.
const SETTLING_S: f64 = 8.0;
const SETTLING_WITHOUT_GYRO_S: f64 = 1.0;

/// A complementary filter on gravity. It assumes nothing of how the IMU is mounted.
#[derive(Default)]
pub(super) struct Attitude {
    gravity_mps2: Vector3<f64>,
    samples: f64,
}

impl Attitude {
    pub fn update(
        &mut self,
        acceleration_mps2: Vector3<f64>,
        rotation_radps: Option<Vector3<f64>>,
        elapsed_s: f64,
    ) {
        // Seen from the body, a fixed vector turns the other way: ġ = −ω × g.
        if let Some(rotation_radps) = rotation_radps {
            self.gravity_mps2 -= rotation_radps.cross(&self.gravity_mps2) * elapsed_s;
        }
        self.samples += 1.0;
        let settling_s = if rotation_radps.is_some() { SETTLING_S } else { SETTLING_WITHOUT_GYRO_S };
        let share = (elapsed_s / settling_s).max(1.0 / self.samples).min(1.0);
        self.gravity_mps2 += (acceleration_mps2 - self.gravity_mps2) * share;
    }

    /// Without an accelerometer, or with one whose driver removes gravity, z is taken as up.
    fn up(&self) -> Vector3<f64> {
        self.gravity_mps2.try_normalize(0.5).unwrap_or_else(Vector3::z)
    }

    pub fn turn_radps(&self, rotation_radps: Vector3<f64>) -> f64 {
        rotation_radps.dot(&self.up())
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
            prop_assert!((attitude.turn_radps(to_body * Vector3::new(0.0, 0.0, 0.7)) - 0.7).abs() < 1e-9);
        }
    }

    #[test]
    fn a_dead_magnetometer_gives_no_heading() {
        assert_eq!(Attitude::default().magnetic_yaw_rad(Vector3::zeros()), None);
    }
}
