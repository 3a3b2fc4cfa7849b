//! How one robot differs from its drawing. Each seed builds another.

use super::noise::{Noise, NoiseStream};
use crate::config::SimSettings;
use crate::space::{Base, Point, Pose};
use nalgebra::{Isometry3, Rotation3, Vector3};
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug)]
pub(super) struct BuildErrors {
    pub antenna: Point<Base>,
    /// In the frame in which the lidar is said to be.
    pub lidar: Pose<Base>,
    pub lidar_pitch_rad: f64,
    pub lidar3d: Isometry3<f64>,
    pub depth_camera: Isometry3<f64>,
    pub event_camera: Isometry3<f64>,
    /// From the base's axes to the IMU's.
    pub imu: Rotation3<f64>,
    pub gyro_scale: f64,
    /// The true size over the supposed one, for the left and the right wheels.
    pub wheel_sizes: [f64; 2],
    /// The heading at which iron does not mislead the compass.
    pub iron_rad: f64,
}

impl BuildErrors {
    pub fn new(settings: &SimSettings, seed: u64) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Mounting);
        let (offset_m, angle_rad) = (settings.mounting_error_m, settings.mounting_error_deg.to_radians());
        let (antenna, lidar) = (noise.normal_vector(offset_m), noise.normal_vector(offset_m / 10.0));
        let (lidar_rad, scales): (Vector3<f64>, _) =
            (noise.normal_vector(angle_rad), noise.normal_vector(settings.scale_error));
        let (imu, iron_rad) = (Rotation3::new(noise.normal_vector(angle_rad)), noise.between([0.0, TAU]));
        let [lidar3d, depth_camera, event_camera] = [(); 3]
            .map(|()| Isometry3::new(noise.normal_vector(offset_m / 10.0), noise.normal_vector(angle_rad)));
        Self {
            lidar3d,
            depth_camera,
            event_camera,
            antenna: Point::new(antenna.x, antenna.y),
            lidar: Pose::new(lidar.x, lidar.y, lidar_rad.z),
            lidar_pitch_rad: lidar_rad.y,
            imu,
            gyro_scale: 1.0 + scales.x,
            wheel_sizes: [-0.125, 0.125].map(|side| 1.0 + scales.y + side * scales.z),
            iron_rad,
        }
    }
}
