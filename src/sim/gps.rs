//! A GPS receiver: its errors by a model or from a real drive, multipath, and its delays.

use super::noise::{GaussMarkov, Noise, NoiseStream};
use super::world::World;
use crate::config::{Config, GpsErrors, SimSettings};
use crate::msg::Fix;
use crate::space::{Base, Datum, Point, Time};
use nalgebra::{Rotation2, Vector2};
use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::sync::Arc;

/// Each fix also jitters by this share of the wandering error.
const JITTER_SHARE: f64 = 0.2;

/// `field` errors, after the Husky's and the Victoria Park drive's receivers. Each smooths its fixes over some
/// seconds, has spells of twice the error and more, and makes a step when its satellites change.
const GLIDE_S: f64 = 2.0;
const FIELD_JITTER_SHARE: f64 = 0.07;
const SPELL_S: f64 = 20.0;
const SPELL_LOG_SIGMA: f64 = 0.4;
const STEP_PERIOD_S: f64 = 60.0;
const STEP_SHARE: f64 = 0.7;
const STEP_FADES_S: f64 = 30.0;

/// Multipath changes over this distance, or in this time for a robot that stands.
const MULTIPATH_M: f64 = 5.0;
const MULTIPATH_S: f64 = 30.0;

pub(super) struct Gps {
    settings: SimSettings,
    pub datum: Datum,
    /// Where it truly is.
    pub antenna: Point<Base>,
    errors: Errors,
    noise: Noise,
    multipath: [GaussMarkov; 2],
    multipath_noise: Noise,
    last: (Time, Point),
    in_flight: VecDeque<Fix>,
}

enum Errors {
    GaussMarkov([GaussMarkov; 2]),
    Field { drifts: [GaussMarkov; 2], spell: GaussMarkov, glide: Option<Vector2<f64>>, step: Vector2<f64> },
    Recorded { rows: Arc<Vec<[f64; 3]>>, first_s: f64, turn: Rotation2<f64> },
}

impl Gps {
    /// `recorded` holds a real receiver's errors, or nothing.
    pub fn new(
        config: &Config,
        datum: Datum,
        antenna: Point<Base>,
        recorded: &Arc<Vec<[f64; 3]>>,
        seed: u64,
    ) -> Self {
        let (mut noise, mut multipath_noise) =
            (Noise::new(seed, NoiseStream::Gps), Noise::new(seed, NoiseStream::Multipath));
        let drifts = [(); 2].map(|()| GaussMarkov::new(&mut noise));
        let errors = match (recorded.last(), config.sim.gps_errors) {
            (Some([last_s, ..]), _) => Errors::Recorded {
                rows: Arc::clone(recorded),
                first_s: noise.between([0.0, 2.0 * last_s]),
                turn: Rotation2::new(noise.between([0.0, TAU])),
            },
            (None, GpsErrors::GaussMarkov) => Errors::GaussMarkov(drifts),
            (None, GpsErrors::Field) => Errors::Field {
                drifts,
                spell: GaussMarkov::new(&mut noise),
                glide: None,
                step: Vector2::zeros(),
            },
        };
        Self {
            settings: config.sim.clone(),
            datum,
            antenna,
            errors,
            noise,
            multipath: [(); 2].map(|()| GaussMarkov::new(&mut multipath_noise)),
            multipath_noise,
            last: Default::default(),
            in_flight: VecDeque::new(),
        }
    }

    /// The true standard deviation per axis, under an open sky.
    pub fn sigma_m(&self) -> f64 {
        let Errors::Recorded { rows, .. } = &self.errors else { return self.settings.gps_sigma_m };
        (rows.iter().map(|[_, east_m, north_m]| east_m * east_m + north_m * north_m).sum::<f64>()
            / (2 * rows.len()) as f64)
            .sqrt()
    }

    pub fn multipath_sigma_m(&self, antenna: Point, worlds: [&World; 2]) -> f64 {
        self.settings.gps_multipath_m * worlds.iter().map(|world| world.shade(antenna)).sum::<f64>().min(1.0)
    }

    pub fn measure(&mut self, now: Time, antenna: Point, worlds: [&World; 2]) {
        let (then, before) = std::mem::replace(&mut self.last, (now, antenna));
        let elapsed_s = now.seconds_since(then);
        let mut error_m = self.error_m(now, elapsed_s);
        if self.settings.gps_multipath_m > 0.0 {
            let change = before.distance_m(antenna) / MULTIPATH_M + elapsed_s / MULTIPATH_S;
            let pattern =
                self.multipath.each_mut().map(|axis| axis.advance(change, 1.0, &mut self.multipath_noise));
            error_m += Vector2::from(pattern) * self.multipath_sigma_m(antenna, worlds);
        }
        let place = self.datum.to_earth(Point::new(antenna.x + error_m.x, antenna.y + error_m.y));
        let stated_m = (self.settings.gps_sigma_m * self.settings.gps_stated_share).max(0.005);
        self.in_flight.push_back(Fix::new(now.shifted(self.settings.gps_unstamped_s), place, Some(stated_m)));
    }

    fn error_m(&mut self, now: Time, elapsed_s: f64) -> Vector2<f64> {
        let (SimSettings { gps_sigma_m, gps_drift_s, .. }, noise) = (&self.settings, &mut self.noise);
        match &mut self.errors {
            Errors::GaussMarkov(drifts) => Vector2::from(drifts.each_mut().map(|drift| {
                gps_sigma_m * (drift.advance(elapsed_s, *gps_drift_s, noise) + noise.normal(JITTER_SHARE))
            })),
            Errors::Field { drifts, spell, glide, step } => {
                // Scaled so that the variance stays 1: E[e^(2s)] = e^(2σ²), and the steps add theirs.
                let strength = (SPELL_LOG_SIGMA * spell.advance(elapsed_s, SPELL_S, noise)
                    - SPELL_LOG_SIGMA.powi(2))
                .exp();
                let wander = Vector2::from(
                    drifts.each_mut().map(|drift| drift.advance(elapsed_s, *gps_drift_s, noise)),
                ) * strength;
                let glide = glide.get_or_insert(wander);
                *glide += (wander - *glide) * (1.0 - (-elapsed_s / GLIDE_S).exp());
                *step *= (-elapsed_s / STEP_FADES_S).exp();
                if noise.chance(elapsed_s / STEP_PERIOD_S) {
                    *step += noise.normal_vector(STEP_SHARE).xy();
                }
                let steps_variance = STEP_SHARE.powi(2) * STEP_FADES_S / STEP_PERIOD_S / 2.0;
                (*glide * (1.0 - steps_variance).sqrt()
                    + *step
                    + noise.normal_vector(FIELD_JITTER_SHARE).xy())
                    * *gps_sigma_m
            }
            Errors::Recorded { rows, first_s, turn } => {
                // Forwards and then backwards, so that the table's end makes no step.
                let last_s = rows[rows.len() - 1][0];
                let time_s = last_s - ((*first_s + now.seconds()) % (2.0 * last_s) - last_s).abs();
                let next = rows.partition_point(|row| row[0] <= time_s).clamp(1, rows.len() - 1);
                let [[from_s, from @ ..], [to_s, to @ ..]] = [rows[next - 1], rows[next]];
                *turn * Vector2::from(from).lerp(&to.into(), (time_s - from_s) / (to_s - from_s))
            }
        }
    }

    pub fn deliver(&mut self, now: Time) -> Option<Fix> {
        let age_s = now.seconds_since(self.in_flight.front()?.stamp);
        (age_s >= self.settings.gps_latency_s - 1e-9).then(|| self.in_flight.pop_front())?
    }
}
