//! GPS, compass, IMU and encoders, with their errors.

use super::base::Tilt;
use super::build_errors::BuildErrors;
use super::gps::Gps;
use super::noise::{Noise, NoiseStream};
use super::world::World;
use crate::config::{Config, SimSettings};
use crate::msg::{Heading, ImuSample, WheelOdometry};
use crate::settings::choice;
use crate::space::{Point, Pose, Time, Twist, decimal_year, magnetic_field_enu_t};
use crate::wire::Reading;
use nalgebra::{Isometry3, Rotation3, UnitQuaternion, Vector3};

pub(super) const GRAVITY_MPS2: f64 = 9.806_65;
/// Above the ground, so that it swings out when the robot tilts.
const ANTENNA_HEIGHT_M: f64 = 0.3;
const DUAL_ANTENNA_SIGMA_RAD: f64 = 0.01;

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
        Lidar3d = "lidar3d",
        DepthCamera = "depth_camera",
    }
}

/// How the robot truly stands and moves.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Truth {
    pub pose: Pose,
    pub twist: Twist,
    /// In the base's axes, without gravity.
    pub acceleration_mps2: Vector3<f64>,
    /// The chassis's pitch and roll on its tyres, on top of its attitude.
    pub pitch: Tilt,
    pub roll: Tilt,
    /// `None` on flat ground.
    pub attitude: Option<Attitude>,
}

/// How the ground holds the robot.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Attitude {
    /// Of the ground under its centre.
    pub height_m: f64,
    /// By REP 103: positive with the left side up, and with the nose down.
    pub roll_rad: f64,
    pub pitch_rad: f64,
    /// In the base's axes.
    pub rotation_radps: Vector3<f64>,
}

impl Truth {
    /// The chassis in the map, with its origin on the ground.
    pub fn chassis(&self) -> Isometry3<f64> {
        let Attitude { height_m, roll_rad, pitch_rad, .. } = self.attitude.unwrap_or_default();
        let turn = UnitQuaternion::from_euler_angles(roll_rad, pitch_rad, self.pose.yaw_rad) * self.sway();
        Isometry3::from_parts([self.pose.position.x, self.pose.position.y, height_m].into(), turn)
    }

    /// How the chassis is turned on its tyres.
    pub fn sway(&self) -> UnitQuaternion<f64> {
        UnitQuaternion::from_axis_angle(&Vector3::y_axis(), self.pitch.angle_rad)
            * UnitQuaternion::from_axis_angle(&Vector3::x_axis(), self.roll.angle_rad)
    }

    /// From level axes that face as the robot does, to the base's.
    fn tilted(&self, level: Vector3<f64>) -> Vector3<f64> {
        let tilt = |at: Attitude| Rotation3::from_euler_angles(at.roll_rad, at.pitch_rad, 0.0);
        self.attitude.map_or(level, |attitude| tilt(attitude).inverse() * level)
    }
}

pub(super) struct Sensors {
    settings: SimSettings,
    pub gps: Gps,
    build: BuildErrors,
    /// The map yaw of true east.
    east_rad: f64,
    /// The earth's field in the map's axes.
    pub field_t: Vector3<f64>,
    compass_noise: Noise,
    imu_noise: Noise,
    gyro_bias_radps: Vector3<f64>,
    /// How many of its periods each sensor has begun.
    beats: [u64; Sensor::ALL.len()],
    is_cut: [bool; Sensor::ALL.len()],
}

impl Sensors {
    pub fn new(config: &Config, gps: Gps, build: BuildErrors, start: Point, seed: u64) -> Self {
        let datum = gps.datum;
        let field_enu_t =
            magnetic_field_enu_t(datum.to_earth(start), decimal_year(Time::ZERO)).unwrap_or_default();
        let mut imu_noise = Noise::new(seed, NoiseStream::Imu);
        Self {
            settings: config.sim.clone(),
            gps,
            build,
            east_rad: datum.east_yaw_rad(start),
            field_t: about_z(datum.east_yaw_rad(start)) * field_enu_t,
            compass_noise: Noise::new(seed, NoiseStream::Compass),
            gyro_bias_radps: imu_noise.normal_vector(config.sim.gyro_bias_radps),
            imu_noise,
            beats: Default::default(),
            is_cut: Default::default(),
        }
    }

    pub fn set_working(&mut self, sensor: Sensor, is_working: bool) {
        self.is_cut[sensor as usize] = !is_working;
    }

    /// The messages that arrive at `now`.
    pub fn read(
        &mut self,
        now: Time,
        truth: &Truth,
        wheels: &WheelOdometry,
        worlds: [&World; 2],
    ) -> Vec<Reading> {
        let mut readings = Vec::new();
        let to_chassis = Rotation3::from_axis_angle(&Vector3::x_axis(), -truth.roll.angle_rad)
            * Rotation3::from_axis_angle(&Vector3::y_axis(), -truth.pitch.angle_rad);
        if self.is_due(Sensor::Imu, now, self.settings.imu_rate_hz) {
            let felt_mps2 = truth.acceleration_mps2 + truth.tilted(Vector3::z() * GRAVITY_MPS2);
            let rotation_radps = match truth.attitude {
                Some(attitude) => attitude.rotation_radps + Vector3::y() * truth.pitch.rate_radps,
                None => Vector3::new(0.0, truth.pitch.rate_radps, truth.twist.turn_radps),
            };
            let rotation_radps = to_chassis * rotation_radps + Vector3::x() * truth.roll.rate_radps;
            readings.push(self.imu(to_chassis * felt_mps2, rotation_radps));
        }
        readings.extend(self.odometry(now, wheels));
        if self.is_due(Sensor::Compass, now, self.settings.compass_rate_hz) {
            readings.push(self.compass(match truth.attitude {
                Some(_) => truth.chassis().inverse_transform_vector(&self.field_t),
                None => to_chassis * about_z(-truth.pose.yaw_rad) * self.field_t,
            }));
        }
        if self.is_due(Sensor::Gps, now, self.settings.gps_rate_hz) {
            let (on_base, mut antenna) = (self.gps.antenna, truth.pose.place(self.gps.antenna));
            if truth.attitude.is_some() {
                let raised = truth.chassis() * nalgebra::Point3::new(on_base.x, on_base.y, ANTENNA_HEIGHT_M);
                antenna = Point::new(raised.x, raised.y);
            }
            self.gps.measure(now, antenna, worlds);
            readings.extend(self.settings.has_dual_antenna.then(|| {
                let yaw_rad = self.heading_rad(truth) + self.compass_noise.normal(DUAL_ANTENNA_SIGMA_RAD);
                Reading::Heading(Heading { yaw_rad, sigma_rad: Some(DUAL_ANTENNA_SIGMA_RAD) })
            }));
        }
        readings.extend(self.deliver_fix(now));
        readings
    }

    /// Anticlockwise from true east.
    pub fn heading_rad(&self, truth: &Truth) -> f64 {
        truth.pose.yaw_rad - self.east_rad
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
        let (felt_mps2, rotation_radps) =
            (self.build.imu * felt_mps2, self.build.imu * rotation_radps * self.build.gyro_scale);
        let acceleration_mps2 = (felt_mps2 + noise.normal_vector(settings.accelerometer_sigma_mps2)).into();
        let noise_radps = noise.normal_vector(settings.gyro_sigma_radps);
        let rotation_radps = Some((rotation_radps + self.gyro_bias_radps + noise_radps).into());
        Reading::Imu(ImuSample { acceleration_mps2, rotation_radps, ..ImuSample::default() })
    }

    pub fn compass(&mut self, field_t: Vector3<f64>) -> Reading {
        let iron_deg =
            self.settings.compass_iron_deg * (field_t.y.atan2(field_t.x) - self.build.iron_rad).sin();
        let error_deg = self.settings.compass_bias_deg
            + iron_deg
            + self.compass_noise.normal(self.settings.compass_sigma_deg);
        Reading::MagneticField(about_z(-error_deg.to_radians()) * (self.build.imu * field_t))
    }

    pub fn deliver_fix(&mut self, now: Time) -> Option<Reading> {
        self.gps.deliver(now).map(|fix| Reading::Fix(Some(fix)))
    }
}

fn about_z(angle_rad: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector3::z_axis(), angle_rad)
}
