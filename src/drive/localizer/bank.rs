//! A Gaussian sum: one filter for each direction that the robot might be facing.
//!
//! A single Kalman filter cannot recover from a heading that is wrong by a right angle. Here every
//! direction is tried at once, and a few metres of GPS motion leave only the true one.

use super::filter::{Filter, Observation};
use crate::space::wrap_angle;
use std::f64::consts::TAU;

const DIRECTIONS: u32 = 12;
/// The prior odds of a hinted heading against all others together, and its standard deviation.
const HINT_ODDS: f64 = 20.0;
const HINT_SIGMA_RAD: f64 = 0.2;
/// A filter whose log-likelihood falls this far below the best one's is dropped.
const PRUNE_LOG_WEIGHT: f64 = -25.0;
/// A fix that is this far from every filter, as a squared Mahalanobis distance, is an outlier.
const OUTLIER_GATE: f64 = 40.0;

struct Hypothesis {
    filter: Filter,
    /// Relative to the best, which comes first.
    log_weight: f64,
}

pub(super) struct FilterBank {
    hypotheses: Vec<Hypothesis>,
}

impl FilterBank {
    /// `hint_rad` is a heading that is probably about right.
    pub fn new(fix: &Observation, hint_rad: Option<f64>) -> Self {
        let sector_rad = TAU / f64::from(DIRECTIONS);
        let hinted = hint_rad.map(|yaw_rad| Hypothesis {
            filter: Filter::new(fix, yaw_rad, HINT_SIGMA_RAD),
            log_weight: (HINT_ODDS * f64::from(DIRECTIONS)).ln(),
        });
        let all_round = (0..DIRECTIONS).map(|index| Hypothesis {
            filter: Filter::new(fix, f64::from(index) * sector_rad, sector_rad / 2.0),
            log_weight: 0.0,
        });
        let mut bank = Self { hypotheses: hinted.into_iter().chain(all_round).collect() };
        bank.rank();
        bank
    }

    pub fn best(&self) -> &Filter {
        &self.hypotheses[0].filter
    }

    /// The spread of the whole mixture about the best heading.
    pub fn yaw_sigma_rad(&self) -> f64 {
        let best_rad = self.best().pose().yaw_rad;
        let (sum, total) =
            self.hypotheses.iter().fold((0.0, 0.0), |(sum, total), Hypothesis { filter, log_weight }| {
                let squared_rad2 =
                    filter.yaw_variance_rad2() + wrap_angle(filter.pose().yaw_rad - best_rad).powi(2);
                (sum + log_weight.exp() * squared_rad2, total + log_weight.exp())
            });
        (sum / total).sqrt()
    }

    pub fn filters(&mut self) -> impl Iterator<Item = &mut Filter> {
        self.hypotheses.iter_mut().map(|hypothesis| &mut hypothesis.filter)
    }

    /// Returns false, and changes nothing, for an outlier.
    pub fn observe_position(&mut self, fix: &Observation) -> bool {
        if !self.filters().any(|filter| filter.fit(fix).mahalanobis_squared <= OUTLIER_GATE) {
            return false;
        }
        for hypothesis in &mut self.hypotheses {
            hypothesis.log_weight += hypothesis.filter.fit(fix).log_likelihood;
            hypothesis.filter.observe_position(fix);
        }
        self.rank();
        true
    }

    /// Puts the best filter first, and drops those that are unlikely or have converged on it.
    fn rank(&mut self) {
        self.hypotheses.sort_by(|a, b| b.log_weight.total_cmp(&a.log_weight));
        let (best_log_weight, best_rad) = (self.hypotheses[0].log_weight, self.best().pose().yaw_rad);
        let agreement_rad = self.best().yaw_variance_rad2().sqrt() / 2.0;
        let (mut rivals, mut best_weight) = (self.hypotheses.split_off(1), 1.0);
        rivals.retain(|rival| {
            let log_weight = rival.log_weight - best_log_weight;
            let agrees = wrap_angle(rival.filter.pose().yaw_rad - best_rad).abs() < agreement_rad;
            best_weight += if agrees { log_weight.exp() } else { 0.0 };
            !agrees && log_weight > PRUNE_LOG_WEIGHT
        });
        rivals.iter_mut().for_each(|rival| rival.log_weight -= best_log_weight + best_weight.ln());
        self.hypotheses[0].log_weight = 0.0;
        self.hypotheses.append(&mut rivals);
    }
}
