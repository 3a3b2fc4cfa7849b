//! Learns how noisy the GPS really is, from how the shape of its track differs from dead reckoning's.
//!
//! Take three fixes, with chords a and b between them, and dead reckoning's chords α and β, as complex numbers. Then
//! r = (b·α − a·β) / √(|α|² + |β|²) is zero whatever the heading and the wheels' scale. On a straight drive its
//! variance per axis is 3·white² + diffusion·lag, so a short and a long lag give both.

use crate::space::wrap_angle;
use nalgebra::Complex;
use std::collections::VecDeque;

/// The least lags, and the most by which either may be exceeded.
const SHORT_LAG_S: f64 = 0.09;
const LONG_LAG_S: f64 = 5.0;
const LONGEST_GAP_S: f64 = 2.5;
const LONG_PERIOD_S: f64 = 0.45;
const SHORT_SAMPLES: usize = 150;
const LONG_SAMPLES: usize = 500;
const FEWEST_SAMPLES: usize = 3;
/// A sample counts as at most this many times the median.
const GREATEST_RATIO: f64 = 8.0;
/// A short lag's sample of this many times the usual is a jump, which no long lag may span.
const JUMP_RATIO: f64 = 40.0;

/// The correlation time of a receiver's stated error, and of one that has been learned.
const STATED_TIME_S: f64 = 60.0;
const LEARNED_TIME_S: f64 = 40.0;
/// White noise is taken as this share of the stated error until it has been measured.
const WHITE_SHARE: f64 = 0.25;
const LEAST_WHITE_M: f64 = 0.02;
/// Even an RTK receiver wanders this fast once it has lost its fix among trees.
const DISTURBED_M2PS: f64 = 0.01;
const DISTURBED_FACTOR: f64 = 6.0;
const DISTURBED_MPS: std::ops::RangeInclusive<f64> = 0.1..=1.0;
const DISTURBED_TIME_S: f64 = 20.0;
pub(super) const GLIDE_TIME_S: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GpsCondition {
    Sound,
    /// Its error has made a step. Its fixes still show how the robot moves, but not where it is.
    Jumped,
    /// Its error changes far faster than usual, as under trees: by a level from 1 up.
    Disturbed(i32),
}

impl GpsCondition {
    pub fn disturbance(self) -> i32 {
        if let Self::Disturbed(level) = self { level } else { 0 }
    }
}

/// A fix's error, per axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct GpsNoise {
    /// The standard deviation of what is new in each fix.
    pub white_m: f64,
    /// The standard deviation of the slow part, and how fast the variance of its change grows.
    pub wander_m: f64,
    pub diffusion_m2ps: f64,
    /// The standard deviation of the velocity at which it glides besides.
    pub glide_mps: f64,
}

impl Default for GpsNoise {
    fn default() -> Self {
        Self { white_m: 1.0, wander_m: 1.0, diffusion_m2ps: 0.0, glide_mps: 0.0 }
    }
}

impl GpsNoise {
    /// Over long spans, a velocity of variance σ² that lasts τ adds 2σ²τ.
    pub fn total_diffusion_m2ps(&self) -> f64 {
        self.diffusion_m2ps + 2.0 * self.glide_mps.powi(2) * GLIDE_TIME_S
    }

    pub fn when(self, condition: GpsCondition) -> Self {
        match condition {
            GpsCondition::Disturbed(level) => {
                let usual_mps = (self.total_diffusion_m2ps() / (2.0 * GLIDE_TIME_S)).sqrt();
                let diffusion_m2ps =
                    (4.0 * self.diffusion_m2ps).max(DISTURBED_M2PS * DISTURBED_FACTOR.powi(level - 1));
                Self {
                    white_m: 1.5 * self.white_m,
                    wander_m: (2.0 * self.wander_m).max((diffusion_m2ps * DISTURBED_TIME_S / 2.0).sqrt()),
                    diffusion_m2ps,
                    glide_mps: (5.0 * usual_mps).clamp(*DISTURBED_MPS.start(), *DISTURBED_MPS.end()),
                }
            }
            _ => self,
        }
    }
}

/// A fix beside dead reckoning at the same moment.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub time_s: f64,
    pub fix: Complex<f64>,
    /// `None` unless wheels have driven it.
    pub reckoned: Option<Complex<f64>>,
    pub yaw_rad: f64,
}

#[derive(Default)]
pub(super) struct NoiseLearner {
    /// The accuracy that the receiver states.
    pub stated_m: Option<f64>,
    sightings: VecDeque<Sighting>,
    /// Each is the variance per axis that dead reckoning does not explain, with its lag.
    short: VecDeque<(f64, f64)>,
    long: VecDeque<(f64, f64)>,
    last_long_s: f64,
    /// The robust means of those.
    levels: [Option<(f64, f64)>; 2],
}

impl NoiseLearner {
    pub fn knows_noise(&self) -> bool {
        self.levels[0].is_some()
    }

    /// By the fixes of the last second or so.
    pub fn velocity_mps(&self) -> Complex<f64> {
        let velocity = |last: &Sighting| {
            let before = self.sightings.iter().rfind(|one| last.time_s - one.time_s > 0.9)?;
            Some((last.fix - before.fix) / (last.time_s - before.time_s))
        };
        self.sightings.back().and_then(velocity).unwrap_or_default()
    }

    /// Call when dead reckoning has lost count.
    pub fn interrupt(&mut self) {
        self.sightings.clear();
    }

    pub fn observe(&mut self, new: Sighting) {
        match self.sightings.back().map(|last| new.time_s - last.time_s) {
            Some(0.0..SHORT_LAG_S) => return,
            Some(SHORT_LAG_S..LONGEST_GAP_S) => {}
            _ => self.interrupt(),
        }
        self.sightings.push_back(new);
        while new.time_s - self.sightings[0].time_s > 2.0 * (LONG_LAG_S + LONGEST_GAP_S) {
            self.sightings.pop_front();
        }
        if let Some(sample) = self.sample(SHORT_LAG_S) {
            let usual_m2 = self.levels[0]
                .filter(|_| self.short.len() > 10)
                .map_or(f64::INFINITY, |(level_m2, _)| level_m2);
            if sample.0 > JUMP_RATIO * usual_m2.max(LEAST_WHITE_M.powi(2)) {
                self.sightings.drain(..self.sightings.len() - 2);
            }
            self.levels[0] = add(&mut self.short, sample, SHORT_SAMPLES);
        }
        if (new.time_s - self.last_long_s).abs() > LONG_PERIOD_S
            && self.sightings.iter().all(|sighting| sighting.reckoned.is_some())
            && let Some(sample) = self.sample(LONG_LAG_S)
        {
            (self.levels[1], self.last_long_s) = (add(&mut self.long, sample, LONG_SAMPLES), new.time_s);
        }
    }

    fn sample(&self, least_lag_s: f64) -> Option<(f64, f64)> {
        let before =
            |later: &Sighting| self.sightings.iter().rfind(|one| later.time_s - one.time_s >= least_lag_s);
        let last = self.sightings.back()?;
        let middle = before(last)?;
        let first = before(middle)?;
        let lag_s = (last.time_s - first.time_s) / 2.0;
        let reckoned = |from: &Sighting, to: &Sighting| Some(to.reckoned? - from.reckoned?);
        let by_wheels = reckoned(first, middle).zip(reckoned(middle, last));
        let driven_m = by_wheels.map_or(0.0, |(alpha, beta)| (alpha.norm() + beta.norm()) / 2.0);
        // Without wheels, or while they stand, the velocity is taken as constant.
        let steady = ((middle.time_s - first.time_s).into(), (last.time_s - middle.time_s).into());
        let (alpha, beta) = by_wheels.filter(|_| driven_m > 0.01).unwrap_or(steady);
        let (a, b) = (middle.fix - first.fix, last.fix - middle.fix);
        let variance_m2 = (b * alpha - a * beta).norm_sqr() / (alpha.norm_sqr() + beta.norm_sqr()) / 2.0;
        // Dead reckoning is only as good as the sensors that are yet to be judged, and their faults show in turns and in
        // changes of speed. There a sample counts only if the GPS is coarse beside what such a fault could do.
        let span = self.sightings.iter().filter(|one| one.time_s >= first.time_s);
        let turned_rad = span.map(|one| wrap_angle(one.yaw_rad - middle.yaw_rad).abs()).fold(0.0, f64::max);
        let bent_rad =
            if least_lag_s > SHORT_LAG_S && driven_m > 1.0 { (b / a).arg().abs() - 0.25 } else { 0.0 };
        let change_mps = by_wheels.map_or(0.0, |(alpha, beta)| (alpha.norm() - beta.norm()).abs() / lag_s);
        let fault_m2 =
            (0.3 * turned_rad.max(bent_rad) * (driven_m + 1.0)).powi(2) + (0.5 * change_mps).powi(2);
        let expected_m2 = self
            .learned()
            .map_or(f64::INFINITY, |(white_m2, diffusion_m2ps)| 3.0 * white_m2 + diffusion_m2ps * lag_s);
        // Slip, or else an unknown acceleration.
        let usual_m2 = by_wheels.map_or((0.5 * lag_s * lag_s).powi(2), |_| 0.04f64.powi(2) * driven_m);
        (fault_m2 <= 2.0 * (expected_m2 + usual_m2)).then_some(((variance_m2 - usual_m2).max(0.0), lag_s))
    }

    /// The standard deviation of the wander that the fixes have shown.
    pub fn learned_wander_m(&self) -> f64 {
        let (white_m2, diffusion_m2ps) = self.learned().unwrap_or_default();
        // No receiver's error is white alone.
        (diffusion_m2ps * LEARNED_TIME_S / 2.0).max(4.0 * white_m2).sqrt()
    }

    /// The white noise's variance, and the diffusion.
    fn learned(&self) -> Option<(f64, f64)> {
        let (short_m2, short_s) = self.levels[0]?;
        // Until the long lag has spoken, half of what the stated accuracy does not explain may be wander.
        let stated_m2 = 3.0 * (WHITE_SHARE * self.stated_m.unwrap_or(0.0)).powi(2);
        let guess_m2ps = (short_m2 - stated_m2).max(0.0) / short_s.max(0.5) / 2.0;
        let diffusion_m2ps = self.levels[1].map_or(guess_m2ps, |(long_m2, long_s)| {
            let measured_m2ps = (long_m2 - short_m2).max(0.0) / (long_s - short_s);
            let trust = (self.long.len() as f64 / 20.0).min(1.0);
            trust * measured_m2ps + (1.0 - trust) * guess_m2ps.max(measured_m2ps)
        });
        Some(((short_m2 - diffusion_m2ps * short_s).max(short_m2 / 2.0) / 3.0, diffusion_m2ps))
    }

    /// Fixes cannot show a wander that is slower than the drive, so the receiver's own word, or `assumed_m`, is the least.
    pub fn noise(&self, assumed_m: f64) -> GpsNoise {
        let (claimed_m, learned_m) = (self.stated_m.unwrap_or(assumed_m), self.learned_wander_m());
        let (white_m2, diffusion_m2ps) = self
            .learned()
            .unwrap_or(((WHITE_SHARE * claimed_m).powi(2), 2.0 * claimed_m.powi(2) / STATED_TIME_S));
        let least_m = self.stated_m.unwrap_or(claimed_m / 5.0).max(learned_m);
        let total_m2ps = diffusion_m2ps.max(2.0 * least_m.powi(2) / STATED_TIME_S);
        // What the short lag does not show of it is smooth.
        let rough_m2ps =
            self.levels[0].map_or(total_m2ps, |(short_m2, short_s)| total_m2ps.min(0.7 * short_m2 / short_s));
        GpsNoise {
            white_m: white_m2.sqrt().max(LEAST_WHITE_M),
            wander_m: claimed_m.max(learned_m),
            diffusion_m2ps: rough_m2ps,
            glide_mps: ((total_m2ps - rough_m2ps) / (2.0 * GLIDE_TIME_S)).sqrt(),
        }
    }
}

/// Returns the winsorized mean and the mean lag. A mean of few samples is raised, since to err low is the worse.
fn add(samples: &mut VecDeque<(f64, f64)>, sample: (f64, f64), most: usize) -> Option<(f64, f64)> {
    samples.push_back(sample);
    samples.drain(..samples.len().saturating_sub(most));
    let mut variances_m2: Vec<f64> = samples.iter().map(|(variance_m2, _)| *variance_m2).collect();
    let median_m2 = *variances_m2.select_nth_unstable_by(samples.len() / 2, f64::total_cmp).1;
    let (count, greatest_m2) = (samples.len() as f64, GREATEST_RATIO * median_m2);
    let mean_m2 = variances_m2.iter().map(|variance_m2| variance_m2.min(greatest_m2)).sum::<f64>() / count;
    let lag_s = samples.iter().map(|(_, lag_s)| lag_s).sum::<f64>() / count;
    (samples.len() >= FEWEST_SAMPLES).then_some((mean_m2 * (1.0 + 3.0 / count), lag_s))
}
