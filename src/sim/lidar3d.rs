//! A spinning lidar with several beams above each other, such as a Velodyne VLP-16.

use super::noise::{Noise, NoiseStream};
use super::range_sensors::{FARTHEST_FALSE_ECHO_M, LIDAR_NEAREST_M};
use super::relief::{Prism, Sheaf, Sight};
use crate::config::Config;
use crate::robot::RobotSettings;
use crate::space::{Body, Outline, Pose};
use crate::wire::{LidarPoint, Sweep};
use nalgebra::{Isometry3, Matrix3x4, Vector3};
use std::f64::consts::{PI, TAU};

/// A Jackal's lid and the mast of its antenna, as shares of its length and width.
const DECK_SHARES: [f64; 3] = [0.83, 0.72, 0.49];
const MAST_SHARES: [f64; 2] = [-0.354, 0.293];
const MAST_RADIUS_M: f64 = 0.01;
/// No real head turns more slowly than 5 Hz. At a lower rate, turns are left out.
const LONGEST_TURN_S: f64 = 0.2;

pub(super) struct Lidar3d {
    pub topic: String,
    /// On the chassis, from the ground: where the robot is told that it is, and where it truly is.
    pub told: Isometry3<f64>,
    mounting: Isometry3<f64>,
    pub range_m: f64,
    sigma_m: f64,
    false_echoes: f64,
    /// How long a turn takes.
    sweep_s: f64,
    /// The tangent and the secant of each beam's elevation, from the lowest up.
    rises: Vec<f64>,
    secants: Vec<f64>,
    /// Where each column looks. The head turns clockwise, from straight back.
    forwards: Vec<Vector3<f64>>,
    /// Column by column, the t at which a ray meets the robot itself or is out of range.
    own_ends: Vec<f64>,
    noise: Noise,
}

impl Lidar3d {
    /// `askew` is its true pose in the frame in which it is said to be.
    pub fn new(config: &Config, askew: Isometry3<f64>, seed: u64) -> Self {
        let (sim, topics) = (&config.sim, &config.ros.cloud_topics);
        let told = Isometry3::new(
            Vector3::z() * sim.lidar3d_height_m,
            Vector3::y() * sim.lidar3d_pitch_deg.to_radians(),
        );
        let elevation_deg =
            |beam: u32| sim.lidar3d_span_deg * (f64::from(beam) / f64::from(sim.lidar3d_beams - 1) - 0.5);
        let rises: Vec<f64> =
            (0..sim.lidar3d_beams).map(|beam| elevation_deg(beam).to_radians().tan()).collect();
        let forward = |column: u32| {
            let (sin, cos) = (PI - TAU * f64::from(column) / f64::from(sim.lidar3d_columns)).sin_cos();
            Vector3::new(cos, sin, 0.0)
        };
        let mut lidar = Self {
            topic: topics.first().map_or("points", String::as_str).to_owned(),
            told,
            mounting: told * askew,
            range_m: sim.lidar3d_range_m,
            sigma_m: sim.lidar3d_sigma_m,
            false_echoes: sim.lidar_false_echoes,
            sweep_s: (1.0 / sim.lidar3d_rate_hz).min(LONGEST_TURN_S),
            secants: rises.iter().map(|rise| rise.hypot(1.0)).collect(),
            rises,
            forwards: (0..sim.lidar3d_columns).map(forward).collect(),
            own_ends: Vec::new(),
            noise: Noise::new(seed, NoiseStream::Lidar3d),
        };
        let (parts, frame) = (own_parts(&config.robot, sim.lidar3d_height_m), frame_of(&lidar.mounting));
        for forward in &lidar.forwards {
            let mut ends: Vec<f64> = lidar.secants.iter().map(|secant| lidar.range_m / secant).collect();
            parts.iter().for_each(|part| sheaf(&frame, forward, &lidar.rises).meet(part, &mut ends));
            lidar.own_ends.extend(ends);
        }
        lidar
    }

    /// A turn that ends now. `chassis` has the chassis's poses at the last ticks, the newest first.
    pub fn sweep(
        &mut self,
        sight: &Sight,
        chassis: impl Iterator<Item = Isometry3<f64>>,
        tick_s: f64,
    ) -> Sweep {
        let ticks = (self.sweep_s / tick_s).ceil() as usize + 1;
        let frames: Vec<_> =
            chassis.take(ticks).map(|chassis| frame_of(&(chassis * self.mounting))).collect();
        let rises = &self.rises;
        let column = |(column, forward)| {
            let ticks_ago = self.age_s(column) / tick_s;
            let [newer, older] =
                [0, 1].map(|more| &frames[(ticks_ago as usize + more).min(frames.len() - 1)]);
            sheaf(&(newer + (older - newer) * ticks_ago.fract()), forward, rises)
        };
        let (columns, mut ends) =
            (Vec::from_iter(self.forwards.iter().enumerate().map(column)), self.own_ends.clone());
        sight.shorten_all(&columns, &mut ends, &mut self.noise);
        self.measure(&ends)
    }

    /// From the ranges that Gazebo measures in an instant: ring by ring, each anticlockwise to straight back.
    #[cfg(feature = "ros")]
    pub fn finish(&mut self, ranges_m: &[f64], sight: &Sight, chassis: Isometry3<f64>) -> Sweep {
        let (frame, mut ends) = (frame_of(&(chassis * self.mounting)), self.own_ends.clone());
        for (column, ends) in ends.chunks_mut(self.rises.len()).enumerate() {
            for ((end, secant), ring_m) in
                ends.iter_mut().zip(&self.secants).zip(ranges_m.chunks_exact(self.forwards.len()))
            {
                *end = end.min(ring_m[ring_m.len() - 1 - column].max(0.0) / secant);
            }
            sight.shorten(&sheaf(&frame, &self.forwards[column], &self.rises), ends, &mut self.noise);
        }
        self.sweep_s = 0.0;
        self.measure(&ends)
    }

    fn age_s(&self, column: usize) -> f64 {
        self.sweep_s * (self.forwards.len() - 1 - column) as f64 / self.forwards.len() as f64
    }

    /// From each ray's true t, column by column.
    fn measure(&mut self, ends: &[f64]) -> Sweep {
        let mut points = Vec::with_capacity(ends.len());
        for (column, ends) in ends.chunks(self.rises.len()).enumerate() {
            let (forward, time_s) = (self.forwards[column], -self.age_s(column) as f32);
            for (ring, ((end, secant), rise)) in ends.iter().zip(&self.secants).zip(&self.rises).enumerate() {
                if (f64::from(LIDAR_NEAREST_M)..self.range_m - 1e-6).contains(&(end * secant)) {
                    let end = end + self.noise.normal(self.sigma_m) / secant;
                    let position = [forward.x * end, forward.y * end, rise * end].map(|way_m| way_m as f32);
                    points.push(LidarPoint { position, ring: ring as u16, time_s });
                }
            }
        }
        let mut sweep = Sweep { topic: self.topic.clone(), points };
        add_false_echoes(&mut sweep, self.false_echoes, &mut self.noise);
        sweep
    }
}

/// `count` of them on average in each ring, each in front of what its beam has met.
pub(super) fn add_false_echoes(Sweep { points, .. }: &mut Sweep, count: f64, noise: &mut Noise) {
    let Some(last_ring) = points.iter().map(|point| point.ring).max().filter(|_| count > 0.0) else { return };
    for _ in 0..(count * f64::from(last_ring + 1) + noise.between([0.0, 1.0])) as usize {
        let index = noise.index(points.len());
        let false_m = noise.between([LIDAR_NEAREST_M.into(), FARTHEST_FALSE_ECHO_M]) as f32;
        let position = Vector3::from(points[index].position);
        points[index].position = (position * (false_m / position.norm()).min(1.0)).into();
    }
}

/// The three axes and the origin, which can be blended from one tick to the next.
fn frame_of(pose: &Isometry3<f64>) -> Matrix3x4<f64> {
    pose.to_homogeneous().fixed_rows::<3>(0).into()
}

fn sheaf<'a>(frame: &Matrix3x4<f64>, forward: &Vector3<f64>, rises: &'a [f64]) -> Sheaf<'a> {
    let forward = frame.column(0) * forward.x + frame.column(1) * forward.y;
    Sheaf { origin: frame.column(3).into(), forward, up: frame.column(2).into(), rises }
}

fn own_parts(robot: &RobotSettings, lidar_height_m: f64) -> [Prism; 2] {
    let part = |x, y, outline, top_m| {
        let (name, pose) = (String::new(), Pose::new(x, y, 0.0));
        Prism::new(Body { name, pose, outline, bottom_m: 0.0, top_m, solid: true, colour: None }, 0.0)
    };
    let RobotSettings { length_m, width_m, height_m, .. } = *robot;
    let deck = Outline::Rectangle { length_m: DECK_SHARES[0] * length_m, width_m: DECK_SHARES[1] * width_m };
    let mast = Outline::Circle { radius_m: MAST_RADIUS_M };
    [
        part(robot.centre().x, robot.centre().y, deck, (DECK_SHARES[2] * length_m).min(lidar_height_m / 2.0)),
        part(
            robot.centre().x + MAST_SHARES[0] * length_m,
            robot.centre().y + MAST_SHARES[1] * width_m,
            mast,
            height_m,
        ),
    ]
}
