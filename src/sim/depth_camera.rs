//! A stereo depth camera at the robot's nose, such as a RealSense D435.

use super::noise::{Noise, NoiseStream};
use super::relief::{Sheaf, Sight};
use crate::config::{Config, SimSettings};
use crate::wire::DepthImage;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::f64::consts::FRAC_PI_2;

pub(super) const FIELD_OF_VIEW_DEG: f64 = 87.0;
pub(super) const DEPTHS_M: std::ops::Range<f64> = 0.2..8.0;
/// σ = depth² · 0.08 px / (450 px · 0.05 m): the error of the disparity, the focal length and the baseline.
const SIGMA_PER_M: f64 = 0.0036;

/// Its pictures' width and height.
pub(super) fn size_px(settings: &SimSettings) -> [usize; 2] {
    let width = settings.depth_width_px as usize;
    [width, width * 9 / 16]
}

pub(super) struct DepthCamera {
    pub topic: String,
    /// On the chassis, from the ground, with x along its axis: where the robot is told that it is, and where it truly is.
    told: Isometry3<f64>,
    mounting: Isometry3<f64>,
    size_px: [usize; 2],
    focal_px: f64,
    noise: Noise,
}

impl DepthCamera {
    /// `askew` is its true pose in the frame in which it is said to be.
    pub fn new(Config { sim, robot, ros, .. }: &Config, askew: Isometry3<f64>, seed: u64) -> Self {
        let place = Vector3::new(robot.bounds()[1].x, 0.0, sim.depth_height_m);
        let told = Isometry3::new(place, Vector3::y() * sim.depth_pitch_deg.to_radians());
        Self {
            topic: ros.depth_topics.first().map_or("depth/image_rect_raw", String::as_str).to_owned(),
            told,
            mounting: told * askew,
            size_px: size_px(sim),
            focal_px: f64::from(sim.depth_width_px) / 2.0 / (FIELD_OF_VIEW_DEG.to_radians() / 2.0).tan(),
            noise: Noise::new(seed, NoiseStream::DepthCamera),
        }
    }

    /// Where the robot is told that its optical frame is: z along the axis, x to the right and y down.
    pub fn optical_frame(&self) -> Isometry3<f64> {
        self.told * UnitQuaternion::from_euler_angles(-FRAC_PI_2, 0.0, -FRAC_PI_2)
    }

    /// `depths_m` are Gazebo's, row by row from the top, or else empty.
    pub fn take(&mut self, mut depths_m: Vec<f64>, sight: &Sight, chassis: Isometry3<f64>) -> DepthImage {
        let (eye, [width, height]) = (chassis * self.mounting, self.size_px);
        let [axis, left, up] = [Vector3::x(), Vector3::y(), Vector3::z()].map(|axis| eye * axis);
        let tangent = |pixel: usize, count: usize| (pixel as f64 - (count - 1) as f64 / 2.0) / self.focal_px;
        let rises: Vec<f64> = (0..height).map(|row| tangent(row, height)).collect();
        let mut ends = vec![0.0; height];
        depths_m.resize(width * height, DEPTHS_M.end);
        for column in 0..width {
            let forward = axis - left * tangent(column, width);
            for (row, end) in ends.iter_mut().rev().enumerate() {
                *end = depths_m[row * width + column].clamp(0.0, DEPTHS_M.end);
            }
            sight.shorten(
                &Sheaf { origin: eye.translation.vector, forward, up, rises: &rises },
                &mut ends,
                &mut self.noise,
            );
            ends.iter().rev().enumerate().for_each(|(row, end)| depths_m[row * width + column] = *end);
        }
        self.measure(depths_m)
    }

    /// From the true depths, row by row from the top.
    fn measure(&mut self, depths_m: Vec<f64>) -> DepthImage {
        let measure = |depth_m: f64| match DEPTHS_M.contains(&depth_m) {
            true => (1000.0 * (depth_m + self.noise.normal(SIGMA_PER_M * depth_m * depth_m)) + 0.5) as u16,
            false => 0,
        };
        let depths_mm = depths_m.into_iter().map(measure).collect();
        DepthImage { topic: self.topic.clone(), width: self.size_px[0], focal_px: self.focal_px, depths_mm }
    }
}
