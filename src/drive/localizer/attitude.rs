//! Which way is up, and from that the turn rate and a tilt-compensated compass heading.

use crate::space::{Freshness, Time, Twist};
use nalgebra::{Matrix2, Vector2, Vector3};

const SETTLING_WITHOUT_GYRO_S: f64 = 1.0;
/// Noise densities: of the accelerometer as a tilt, of the gyro, and of the drift of its bias. Together they let the
/// accelerometer settle the tilt in about four seconds.
const ACCELEROMETER_RAD_ROOT_S: f64 = 0.01;
const GYRO_RAD_PER_ROOT_S: f64 = 0.002;
const DRIFT_RADPS_PER_ROOT_S: f64 = 0.0002;
/// The wheels may be wrong by all the acceleration that they claim, for about this long.
const DRIVING_S: f64 = 0.3;
/// How far the first sample's tilt and bias may be off.
const FIRST_SIGMAS: [f64; 2] = [0.1, 0.03];
/// No ground robot leans so far, so the IMU's axes are not the base's.
const STEEPEST_RAD: f64 = 0.87;
/// A greater change of speed is the estimate's, not the robot's.
const GREATEST_MPS2: f64 = 30.0;

/// A Kalman filter on gravity and the gyro's bias. It assumes nothing of how the IMU is mounted.
#[derive(Default)]
pub(super) struct Attitude {
    gravity_mps2: Vector3<f64>,
    samples: f64,
    level_bias_radps: Vector3<f64>,
    /// Of the tilt and the bias, the same about both level axes.
    covariance: Matrix2<f64>,
    gyro_gain: Option<f64>,
    last_speed_mps: f64,
    /// The base's own acceleration of late.
    driving_mps2: Vector3<f64>,
}

impl Attitude {
    /// `rotation` comes with the gain that makes it rad/s. What another gain has made of gravity is forgotten.
    pub fn update(
        &mut self,
        acceleration_mps2: Vector3<f64>,
        rotation: Option<(Vector3<f64>, f64)>,
        twist: Twist,
        elapsed_s: f64,
    ) {
        let (gain, rates_radps) =
            (rotation.map(|(_, gain)| gain), rotation.map(|(rates, gain)| rates * gain));
        if std::mem::replace(&mut self.gyro_gain, gain) != gain || self.samples == 0.0 {
            let first_radps = rates_radps.filter(|_| twist.speed_mps == 0.0).unwrap_or_default();
            (self.gravity_mps2, self.samples, self.last_speed_mps) =
                (acceleration_mps2, 1.0, twist.speed_mps);
            self.level_bias_radps = self.level_part(first_radps);
            self.covariance = Matrix2::from_diagonal(&Vector2::from(FIRST_SIGMAS).map(|sigma| sigma * sigma));
            return;
        }
        self.samples += 1.0;
        let own_mps2 = self.own_mps2(twist, rates_radps, elapsed_s);
        self.driving_mps2 += (own_mps2 - self.driving_mps2) * (elapsed_s / DRIVING_S).min(1.0);
        let felt_mps2 = acceleration_mps2 - own_mps2;
        let Some(rates_radps) = rates_radps else {
            let share = (elapsed_s / SETTLING_WITHOUT_GYRO_S).max(1.0 / self.samples).min(1.0);
            return self.gravity_mps2 += (felt_mps2 - self.gravity_mps2) * share;
        };
        // Seen from the body, a fixed vector turns the other way: ġ = −ω × g.
        let size_mps2 = self.gravity_mps2.norm();
        self.gravity_mps2 -= (rates_radps - self.level_bias_radps).cross(&self.gravity_mps2) * elapsed_s;
        self.gravity_mps2 = self.gravity_mps2.cap_magnitude(size_mps2);
        let [tilt_gain, bias_gain] = self.gains(elapsed_s).into();
        let miss_rad = self.up().cross(&felt_mps2) / size_mps2.max(1.0);
        self.gravity_mps2 += (felt_mps2 - self.gravity_mps2) * tilt_gain;
        self.level_bias_radps = self.level_part(self.level_bias_radps + miss_rad * bias_gain);
    }

    /// What the base's own motion adds: a = v̇ + ω × v.
    fn own_mps2(&mut self, twist: Twist, rates_radps: Option<Vector3<f64>>, elapsed_s: f64) -> Vector3<f64> {
        let most_mps = GREATEST_MPS2 * elapsed_s;
        let gained_mps = (twist.speed_mps - self.last_speed_mps).clamp(-most_mps, most_mps);
        self.last_speed_mps += gained_mps;
        let turn_radps = rates_radps.map_or(twist.turn_radps, |rates| rates.z);
        let own_mps2 = Vector3::new(gained_mps / elapsed_s.max(1e-9), twist.speed_mps * turn_radps, 0.0);
        if self.tilt_rad() < STEEPEST_RAD { own_mps2 } else { Vector3::zeros() }
    }

    /// P ← F·P·Fᵀ + Q, K = P·Hᵀ / (H·P·Hᵀ + R), P ← P − K·H·P
    fn gains(&mut self, elapsed_s: f64) -> Vector2<f64> {
        let step = Matrix2::new(1.0, elapsed_s, 0.0, 1.0);
        let noise = Vector2::new(GYRO_RAD_PER_ROOT_S.powi(2), DRIFT_RADPS_PER_ROOT_S.powi(2)) * elapsed_s;
        let prior = step * self.covariance * step.transpose() + Matrix2::from_diagonal(&noise);
        let driving_rad = self.driving_mps2.norm() / self.gravity_mps2.norm().max(1.0);
        let noise_rad2_s = ACCELEROMETER_RAD_ROOT_S.powi(2) + driving_rad.powi(2) * DRIVING_S;
        let gains = prior.column(0) / (prior.m11 + noise_rad2_s / elapsed_s.max(1e-4));
        self.covariance = prior - gains * prior.row(0);
        gains
    }

    fn level_part(&self, rates_radps: Vector3<f64>) -> Vector3<f64> {
        rates_radps - self.up() * self.about_vertical(rates_radps)
    }

    /// The base's roll and pitch; level if the IMU's axes cannot be the base's.
    pub fn roll_and_pitch_rad(&self) -> [f64; 2] {
        let up = self.up();
        if self.tilt_rad() < STEEPEST_RAD { [up.y.atan2(up.z), -up.x.asin()] } else { [0.0; 2] }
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
            attitude.update(to_body * Vector3::new(0.0, 0.0, 9.8), None, Twist::ZERO, 0.01);
            let heading = attitude.magnetic_yaw_rad(to_body * Vector3::new(0.0, 2e-5, -4.5e-5)).unwrap();
            prop_assert!(wrap_angle(heading - yaw).abs() < 1e-9);
            prop_assert!((attitude.about_vertical(to_body * Vector3::new(0.0, 0.0, 0.7)) - 0.7).abs() < 1e-9);
        }
    }

    #[test]
    fn a_gyros_bias_does_not_tilt_a_level_robot() {
        let mut attitude = Attitude::default();
        for _ in 0..3000 {
            attitude.update(
                Vector3::new(0.0, 0.0, 9.8),
                Some((Vector3::new(0.1, -0.05, 0.1), 1.0)),
                Twist::ZERO,
                0.02,
            );
            assert!(attitude.tilt_rad() < 0.02);
        }
    }

    #[test]
    fn pitch_follows_a_ramp_and_not_the_braking_on_it() {
        let (mut attitude, bias_radps) = (Attitude::default(), Vector3::new(0.01, -0.02, 0.0));
        let pitch_rad = |time_s: f64| -0.3 * (time_s - 10.0).clamp(0.0, 0.5) / 0.5;
        let speed_mps = |time_s: f64| (time_s - 5.0).clamp(0.0, 2.0) - 2.0 * (time_s - 15.0).clamp(0.0, 1.0);
        for time_s in (0..1500).map(|sample| 0.02 * f64::from(sample)) {
            let rate = |of: &dyn Fn(f64) -> f64| (of(time_s) - of(time_s - 0.02)) / 0.02;
            let gravity =
                Rotation3::from_euler_angles(0.0, pitch_rad(time_s), 0.0).inverse() * Vector3::z() * 9.8;
            let rotation = Some((Vector3::y() * rate(&pitch_rad) + bias_radps, 1.0));
            attitude.update(
                gravity + Vector3::x() * rate(&speed_mps),
                rotation,
                Twist::new(speed_mps(time_s), 0.0),
                0.02,
            );
            let [roll_rad, estimated_rad] = attitude.roll_and_pitch_rad();
            assert!(roll_rad.hypot(estimated_rad - pitch_rad(time_s)) < 0.005, "{time_s}: {estimated_rad}");
        }
    }

    #[test]
    fn a_dead_magnetometer_gives_no_heading() {
        assert_eq!(Attitude::default().magnetic_yaw_rad(Vector3::zeros()), None);
    }
}
