//! A planar lidar and wide-beam sonars.

use super::noise::{Noise, NoiseStream};
use super::world::{Fan, World};
use crate::config::{Config, SimSettings};
use crate::sense::{Beams, Ranges};
use crate::space::{Base, Pose};
use crate::wire::Ranging;

pub(super) const LIDAR_NEAREST_M: f32 = 0.1;
pub(super) const SONAR_NEAREST_M: f32 = 0.03;
/// A sonar hears the nearest thing on any of this many rays across its cone.
const RAYS_PER_CONE: usize = 81;

/// A sensor's topic, and its pose on the base.
pub(crate) type Mounted = (String, Pose<Base>);

pub(super) struct RangeSensors {
    settings: SimSettings,
    pub lidar: Mounted,
    pub sonars: Vec<Mounted>,
    noise: Noise,
}

impl RangeSensors {
    pub fn new(config: &Config, seed: u64) -> Self {
        let sonar = |(index, &[x, y, yaw_rad]): (usize, &[f64; 3])| {
            let topic =
                config.ros.range_topics.get(index).cloned().unwrap_or_else(|| format!("sonar_{index}"));
            (topic, Pose::new(x, y, yaw_rad))
        };
        Self {
            settings: config.sim.clone(),
            lidar: (
                config.ros.scan_topics.first().map_or("scan", String::as_str).to_owned(),
                Pose::new(config.sim.lidar_x_m, 0.0, 0.0),
            ),
            sonars: config.sim.sonars.as_chunks().0.iter().enumerate().map(sonar).collect(),
            noise: Noise::new(seed, NoiseStream::Ranges),
        }
    }

    pub fn scan(&mut self, pose: Pose, worlds: [&World; 2]) -> Ranging {
        let SimSettings { lidar_beams, lidar_span_deg, lidar_range_m, .. } = self.settings;
        let rays_m = vec![lidar_range_m; lidar_beams as usize];
        self.measure_scan(cast(pose.compose(self.lidar.1), lidar_span_deg.to_radians(), rays_m, worlds))
    }

    /// From the true ranges.
    pub fn measure_scan(&mut self, truth_m: Vec<f64>) -> Ranging {
        let SimSettings { lidar_beams, lidar_span_deg, lidar_range_m, lidar_sigma_m, .. } = self.settings;
        let (topic, span_rad) = (self.lidar.0.clone(), lidar_span_deg.to_radians());
        let measure = |range_m: f64| match (range_m + self.noise.normal(lidar_sigma_m)) as f32 {
            _ if range_m >= lidar_range_m => f32::INFINITY,
            ..LIDAR_NEAREST_M => f32::NEG_INFINITY,
            measured_m => measured_m,
        };
        let beams = Beams::Scan {
            first_rad: (-span_rad / 2.0) as f32,
            step_rad: (span_rad / f64::from(lidar_beams - 1)) as f32,
            ranges_m: truth_m.into_iter().map(measure).collect(),
        };
        let ranges = Ranges { beams, nearest_m: LIDAR_NEAREST_M, farthest_m: lidar_range_m as f32 };
        Ranging { topic, ranges }
    }

    pub fn ping(&mut self, pose: Pose, worlds: [&World; 2]) -> Vec<Ranging> {
        let SimSettings { sonar_cone_deg, sonar_range_m, .. } = self.settings;
        let sonars = 0..self.sonars.len();
        let ping = |sonar: usize| {
            let (sensor, rays_m) = (pose.compose(self.sonars[sonar].1), vec![sonar_range_m; RAYS_PER_CONE]);
            self.measure_echo(sonar, cast(sensor, sonar_cone_deg.to_radians(), rays_m, worlds))
        };
        sonars.map(ping).collect()
    }

    /// From the true ranges across that sonar's cone.
    pub fn measure_echo(&mut self, sonar: usize, rays_m: Vec<f64>) -> Ranging {
        let SimSettings { sonar_cone_deg, sonar_range_m, sonar_sigma_m, sonar_miss_share, .. } =
            self.settings;
        let truth_m = rays_m.into_iter().fold(f64::INFINITY, f64::min);
        let measured_m = ((truth_m + self.noise.normal(sonar_sigma_m)) as f32).max(SONAR_NEAREST_M);
        let is_heard = self.noise.between([0.0, 1.0]) >= sonar_miss_share && truth_m < sonar_range_m;
        let range_m = if is_heard { measured_m } else { f32::INFINITY };
        let beams = Beams::Cone { width_rad: sonar_cone_deg.to_radians() as f32, range_m };
        Ranging {
            topic: self.sonars[sonar].0.clone(),
            ranges: Ranges { beams, nearest_m: SONAR_NEAREST_M, farthest_m: sonar_range_m as f32 },
        }
    }
}

fn cast(sensor: Pose, span_rad: f64, mut ranges_m: Vec<f64>, worlds: [&World; 2]) -> Vec<f64> {
    let first = Pose { yaw_rad: sensor.yaw_rad - span_rad / 2.0, ..sensor };
    let fan = Fan { first, step_rad: span_rad / (ranges_m.len() - 1) as f64 };
    worlds.iter().for_each(|world| world.shorten(&fan, &mut ranges_m));
    ranges_m
}
