//! GPS, compass, IMU and encoders, with their errors.

use super::noise::{GaussMarkov, Noise, NoiseStream};
use crate::config::{Config, SimSettings};
use crate::msg::{Fix, ImuSample, WheelOdometry};
use crate::settings::choice;
use crate::space::{Base, Datum, GeoPoint, Point, Pose, Time, Twist, decimal_year, magnetic_field_enu_t};
use crate::wire::Reading;
use nalgebra::{Rotation3, Vector3};
use std::collections::VecDeque;

pub(super) const GRAVITY_MPS2: f64 = 9.806_65;
/// Each fix also jitters by this share of the wandering error.
const GPS_JITTER_SHARE: f64 = 0.2;

choice! {
    /// A sensor that can be cut off.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the names say it all")]
    pub enum Sensor {
        Gps = "gps",
        Compass = "compass",
        Imu = "imu",
        Odometry = "odometry",
        Lidar = "lidar",
        Sonar = "sonar",
        Camera = "camera",
        EventCamera = "event_camera",
    }
}

/// How the robot truly stands and moves.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Truth {
    pub pose: Pose,
    pub twist: Twist,
    /// In the base's axes, without gravity.
    pub acceleration_mps2: Vector3<f64>,
}

pub(super) struct Sensors {
    settings: SimSettings,
    gps: Gps,
    /// The earth's field in the map's axes.
    pub field_t: Vector3<f64>,
    compass_noise: Noise,
    imu_noise: Noise,
    gyro_bias_radps: Vector3<f64>,
    /// How many of its periods each sensor has begun.
    beats: [u64; 8],
    is_cut: [bool; 8],
}

impl Sensors {
    pub fn new(config: &Config, datum: Datum, start: Point, seed: u64) -> Self {
        let field_enu_t =
            magnetic_field_enu_t(datum.to_earth(start), decimal_year(Time::ZERO)).unwrap_or_default();
        let mut imu_noise = Noise::new(seed, NoiseStream::Imu);
        Self {
            settings: config.sim.clone(),
            gps: Gps::new(config, datum, seed),
            field_t: about_z(datum.east_yaw_rad(start)) * field_enu_t,
            compass_noise: Noise::new(seed, NoiseStream::Compass),
            gyro_bias_radps: imu_noise.normal_vector(config.sim.gyro_bias_radps),
            imu_noise,
            beats: [0; 8],
            is_cut: [false; 8],
        }
    }

    pub fn set_working(&mut self, sensor: Sensor, is_working: bool) {
        self.is_cut[sensor as usize] = !is_working;
    }

    /// The messages that arrive at `now`.
    pub fn read(&mut self, now: Time, truth: &Truth, wheels: &WheelOdometry) -> Vec<Reading> {
        let mut readings = Vec::new();
        if self.is_due(Sensor::Imu, now, self.settings.imu_rate_hz) {
            let felt_mps2 = truth.acceleration_mps2 + Vector3::z() * GRAVITY_MPS2;
            readings.push(self.imu(felt_mps2, Vector3::z() * truth.twist.turn_radps));
        }
        readings.extend(self.odometry(now, wheels));
        if self.is_due(Sensor::Compass, now, self.settings.compass_rate_hz) {
            readings.push(self.compass(about_z(-truth.pose.yaw_rad) * self.field_t));
        }
        if self.is_due(Sensor::Gps, now, self.settings.gps_rate_hz) {
            self.gps.measure(now, truth.pose.place(self.gps.antenna), &self.settings);
        }
        readings.extend(self.deliver_fix(now));
        readings
    }

    pub fn is_working(&self, sensor: Sensor) -> bool {
        !self.is_cut[sensor as usize]
    }

    pub fn is_due(&mut self, sensor: Sensor, now: Time, rate_hz: f64) -> bool {
        let beats = (now.seconds() * rate_hz - 1e-9).ceil() as u64;
        std::mem::replace(&mut self.beats[sensor as usize], beats) < beats && self.is_working(sensor)
    }

    pub fn odometry(&mut self, now: Time, wheels: &WheelOdometry) -> Option<Reading> {
        self.is_due(Sensor::Odometry, now, self.settings.odometry_rate_hz)
            .then_some(Reading::Odometry(*wheels))
    }

    /// From the true values, as are the compass and the fix below.
    pub fn imu(&mut self, felt_mps2: Vector3<f64>, rotation_radps: Vector3<f64>) -> Reading {
        let (noise, settings) = (&mut self.imu_noise, &self.settings);
        let acceleration_mps2 = (felt_mps2 + noise.normal_vector(settings.accelerometer_sigma_mps2)).into();
        let noise_radps = noise.normal_vector(settings.gyro_sigma_radps);
        let rotation_radps = Some((rotation_radps + self.gyro_bias_radps + noise_radps).into());
        Reading::Imu(ImuSample { acceleration_mps2, rotation_radps, ..ImuSample::default() })
    }

    pub fn compass(&mut self, field_t: Vector3<f64>) -> Reading {
        let error_deg =
            self.settings.compass_bias_deg + self.compass_noise.normal(self.settings.compass_sigma_deg);
        Reading::MagneticField(about_z(-error_deg.to_radians()) * field_t)
    }

    pub fn measure_place(&mut self, now: Time, antenna: GeoPoint) {
        if self.is_working(Sensor::Gps) {
            self.gps.measure(now, self.gps.datum.to_map(antenna), &self.settings);
        }
    }

    pub fn deliver_fix(&mut self, now: Time) -> Option<Reading> {
        let age_s = now.seconds_since(self.gps.in_flight.front()?.stamp);
        (age_s >= self.settings.gps_latency_s - 1e-9).then(|| Reading::Fix(self.gps.in_flight.pop_front()))
    }
}

fn about_z(angle_rad: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector3::z_axis(), angle_rad)
}

struct Gps {
    datum: Datum,
    antenna: Point<Base>,
    noise: Noise,
    drifts: [GaussMarkov; 2],
    last_measured: Time,
    in_flight: VecDeque<Fix>,
}

impl Gps {
    fn new(config: &Config, datum: Datum, seed: u64) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Gps);
        Self {
            datum,
            antenna: Point::new(config.localizer.antenna_x_m, config.localizer.antenna_y_m),
            drifts: [GaussMarkov::new(&mut noise), GaussMarkov::new(&mut noise)],
            noise,
            last_measured: Time::ZERO,
            in_flight: VecDeque::new(),
        }
    }

    fn measure(&mut self, now: Time, antenna: Point, settings: &SimSettings) {
        let elapsed_s = now.seconds_since(std::mem::replace(&mut self.last_measured, now));
        let [error_x_m, error_y_m] = self.drifts.each_mut().map(|drift| {
            let wander = drift.advance(elapsed_s, settings.gps_drift_s, &mut self.noise);
            settings.gps_sigma_m * (wander + self.noise.normal(GPS_JITTER_SHARE))
        });
        let place = self.datum.to_earth(Point::new(antenna.x + error_x_m, antenna.y + error_y_m));
        self.in_flight.push_back(Fix { stamp: now, place, sigma_m: Some(settings.gps_sigma_m.max(0.005)) });
    }
}
