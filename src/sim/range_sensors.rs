//! A planar lidar and wide-beam sonars.

use super::build_errors::BuildErrors;
use super::noise::{Noise, NoiseStream};
use super::relief::{Sheaf, Sight};
use super::sensors::Truth;
use super::world::{Fan, World};
use crate::config::{Config, SimSettings};
use crate::sense::{Beams, Ranges, Scan};
use crate::space::{Base, Pose};
use crate::wire::Ranging;
use nalgebra::{Isometry3, Vector3};
use std::collections::VecDeque;

pub(super) const LIDAR_NEAREST_M: f32 = 0.1;
pub(super) const SONAR_NEAREST_M: f32 = 0.03;
/// A sonar hears the nearest thing on any of this many rays across its cone.
const RAYS_PER_CONE: usize = 81;
/// Above the ground.
const SONAR_HEIGHT_M: f64 = 0.2;
/// Level ground gives a sonar no echo, so on uneven ground its rays are in the upper half of its cone: at these shares.
const SONAR_ELEVATIONS: [f64; 3] = [0.0, 0.25, 0.5];
/// Rain and dust give echoes from no farther.
pub(super) const FARTHEST_FALSE_ECHO_M: f64 = 4.0;
/// The longest sweep that is simulated.
const MOST_POSES: usize = 40;

/// A sensor's topic, and its pose on the base.
pub(super) type Mounted = (String, Pose<Base>);

pub(super) struct RangeSensors {
    settings: SimSettings,
    pub lidar: Mounted,
    pub sonars: Vec<Mounted>,
    build: BuildErrors,
    /// Where the robot was at each of the last ticks, the newest first.
    pub past: VecDeque<Truth>,
    noise: Noise,
}

impl RangeSensors {
    pub fn new(config: &Config, build: BuildErrors, seed: u64) -> Self {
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
            build,
            past: VecDeque::new(),
            noise: Noise::new(seed, NoiseStream::Ranges),
        }
    }

    /// The lidar, if there is one, and the sonars: their topics, and their poses on the chassis, from the ground.
    pub fn mountings(&self) -> impl Iterator<Item = (&str, Isometry3<f64>)> {
        let lidar =
            (self.settings.lidar_rate_hz > 0.0).then_some((&self.lidar, self.settings.lidar_height_m));
        let sonars = self.sonars.iter().map(|sonar| (sonar, SONAR_HEIGHT_M));
        lidar.into_iter().chain(sonars).map(|((topic, pose), height_m)| (&**topic, raised(*pose, height_m)))
    }

    /// Call at every tick.
    pub fn follow(&mut self, truth: Truth) {
        self.past.push_front(truth);
        self.past.truncate(MOST_POSES);
    }

    /// A scan that ends now. Each beam is cast from where the robot was at the nearest tick.
    /// `sight` is given on uneven ground.
    pub fn scan(&mut self, tick_s: f64, worlds: [&World; 2], sight: Option<Sight>) -> Ranging {
        let SimSettings { lidar_beams, lidar_span_deg, lidar_range_m, lidar_height_m, .. } = self.settings;
        let (span_rad, last) = (lidar_span_deg.to_radians(), lidar_beams as usize - 1);
        let sweep_s = if self.settings.lidar_sweeps {
            lidar_span_deg / 360.0 / self.settings.lidar_rate_hz
        } else {
            0.0
        };
        let (step_rad, step_s) =
            (span_rad / last as f64, sweep_s.min(tick_s * MOST_POSES as f64) / last as f64);
        let ticks_ago = |beam: usize| {
            (((last - beam) as f64 * step_s / tick_s).round() as usize).min(self.past.len() - 1)
        };
        let (mut ranges_m, mut first) = (vec![lidar_range_m; last + 1], 0);
        while first <= last {
            let end = (first..=last).find(|beam| ticks_ago(*beam) != ticks_ago(first)).unwrap_or(last + 1);
            let (truth, first_rad) = (self.past[ticks_ago(first)], first as f64 * step_rad - span_rad / 2.0);
            if let Some(sight) = &sight {
                let on_chassis = raised(self.lidar.1.compose(self.build.lidar), lidar_height_m);
                let sensor = truth.chassis()
                    * on_chassis
                    * Isometry3::rotation(Vector3::y() * self.build.lidar_pitch_rad);
                for (index, range_m) in ranges_m[first..end].chunks_mut(1).enumerate() {
                    let sheaf = sheaf(&sensor, first_rad + index as f64 * step_rad, &[0.0]);
                    sight.shorten(&sheaf, range_m, &mut self.noise);
                }
                first = end;
                continue;
            }
            let sensor = truth.pose.compose(self.lidar.1).compose(self.build.lidar);
            let fan = Fan { first: Pose { yaw_rad: sensor.yaw_rad + first_rad, ..sensor }, step_rad };
            worlds.iter().for_each(|world| world.shorten(&fan, &mut ranges_m[first..end]));
            let pitch_rad = truth.pitch.angle_rad + self.build.lidar_pitch_rad;
            for (index, range_m) in ranges_m[first..end].iter_mut().enumerate().filter(|_| pitch_rad != 0.0) {
                let descent = pitch_rad * (first_rad + index as f64 * step_rad).cos();
                *range_m = range_m.min(lidar_height_m / descent.max(0.0));
            }
            first = end;
        }
        self.measure_scan(ranges_m, step_s)
    }

    /// From the true ranges, and the time from each beam to the next.
    pub fn measure_scan(&mut self, truth_m: Vec<f64>, step_s: f64) -> Ranging {
        let SimSettings { lidar_beams, lidar_span_deg, lidar_range_m, lidar_sigma_m, .. } = self.settings;
        let (topic, span_rad) = (self.lidar.0.clone(), lidar_span_deg.to_radians());
        let measure = |range_m: f64| match (range_m + self.noise.normal(lidar_sigma_m)) as f32 {
            _ if range_m >= lidar_range_m => f32::INFINITY,
            ..LIDAR_NEAREST_M => f32::NEG_INFINITY,
            measured_m => measured_m,
        };
        let mut scan = Scan {
            first_rad: (-span_rad / 2.0) as f32,
            step_rad: (span_rad / f64::from(lidar_beams - 1)) as f32,
            step_s: step_s as f32,
            missing_beams: 0,
            ranges_m: truth_m.into_iter().map(measure).collect(),
        };
        add_false_echoes(&mut scan, self.settings.lidar_false_echoes, &mut self.noise);
        let ranges =
            Ranges { beams: Beams::Scan(scan), nearest_m: LIDAR_NEAREST_M, farthest_m: lidar_range_m as f32 };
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

    pub fn ping_uneven(&mut self, chassis: Isometry3<f64>, sight: &Sight) -> Vec<Ranging> {
        let (cone_rad, range_m) = (self.settings.sonar_cone_deg.to_radians(), self.settings.sonar_range_m);
        let rises = SONAR_ELEVATIONS.map(|share| (share * cone_rad).tan());
        let sonars = 0..self.sonars.len();
        let ping = |sonar: usize| {
            let (sensor, mut rays_m) = (chassis * raised(self.sonars[sonar].1, SONAR_HEIGHT_M), Vec::new());
            for ray in 0..RAYS_PER_CONE {
                let (yaw_rad, mut ends) =
                    (cone_rad * (ray as f64 / (RAYS_PER_CONE - 1) as f64 - 0.5), rises.map(|_| range_m));
                sight.shorten(&sheaf(&sensor, yaw_rad, &rises), &mut ends, &mut self.noise);
                rays_m.extend(ends.iter().zip(rises).map(|(end, rise)| end * rise.hypot(1.0)));
            }
            self.measure_echo(sonar, rays_m)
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

/// `count` of them on average, each in front of whatever its beam would have met.
pub(super) fn add_false_echoes(scan: &mut Scan, count: f64, noise: &mut Noise) {
    if count > 0.0 {
        for _ in 0..(count + noise.between([0.0, 1.0])).min(scan.ranges_m.len() as f64) as usize {
            let beam = noise.index(scan.ranges_m.len());
            let false_m = noise.between([LIDAR_NEAREST_M.into(), FARTHEST_FALSE_ECHO_M]) as f32;
            scan.ranges_m[beam] = scan.ranges_m[beam].min(false_m);
        }
    }
}

fn raised(Pose { position, yaw_rad }: Pose<Base>, height_m: f64) -> Isometry3<f64> {
    Isometry3::new(Vector3::new(position.x, position.y, height_m), Vector3::z() * yaw_rad)
}

fn sheaf<'a>(sensor: &Isometry3<f64>, yaw_rad: f64, rises: &'a [f64]) -> Sheaf<'a> {
    let (sin, cos) = yaw_rad.sin_cos();
    let (forward, up) = (sensor * Vector3::new(cos, sin, 0.0), sensor * Vector3::z());
    Sheaf { origin: sensor.translation.vector, forward, up, rises }
}

fn cast(sensor: Pose, span_rad: f64, mut ranges_m: Vec<f64>, worlds: [&World; 2]) -> Vec<f64> {
    let first = Pose { yaw_rad: sensor.yaw_rad - span_rad / 2.0, ..sensor };
    let fan = Fan { first, step_rad: span_rad / (ranges_m.len() - 1) as f64 };
    worlds.iter().for_each(|world| world.shorten(&fan, &mut ranges_m));
    ranges_m
}
