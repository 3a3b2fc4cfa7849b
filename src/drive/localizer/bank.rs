//! Multiple-hypothesis tracking: a leading filter, and rivals that each suspect one thing of it.
//!
//! A rival starts behind by its prior odds, and takes the lead once the measurements have made that up. One that
//! falls farther behind is raised anew from the leader, as in a CUSUM test. So the rival that wins has read the
//! sensors rightly since the fault began, and its pose is unharmed.

use super::filter::State::*;
use super::gps_noise::{GpsCondition, GpsNoise};
use super::hypothesis::Hypothesis;
use super::measurements::{
    CompassMeasurement, DOUBTFUL, FixMeasurement, JUMP_MEMORY_S, TurnMeasurement, USUAL_WANDER,
};
use super::reckoning::Motion;
use super::suspicion::{Candidate, Suspicion};
use crate::space::{Base, Point, wrap_angle};
use std::f64::consts::TAU;

/// One filter cannot recover from a heading that is wrong by a right angle, so at first this many are tried.
const DIRECTIONS: u32 = 8;
/// The prior odds of a compass's heading against all others together.
const COMPASS_ODDS: f64 = 20.0;
/// A first heading is given up when it is this far behind; a patient rival, when it has lost this much more.
const FIRST_HEADING_COST: f64 = 20.0;
const PATIENT_COST: f64 = 6.0;
/// No rival is given up for losing less, as it may by a measurement that is no concern of its own.
const SLACK_COST: f64 = 0.1;
/// A jump may be the GPS's recovery, so it adds this share of its size to the stated uncertainty, up to a limit.
const JUMP_DOUBT_SHARE: f64 = 1.0 / 3.0;
const GREATEST_JUMP_DOUBT_M: f64 = 1.0;
/// Fixes that are farther off show how the robot moves at most, and do not count as used.
const FARTHEST_USEFUL_M: f64 = 8.0;

struct Rival {
    hypothesis: Hypothesis,
    /// `None` for one of the first headings.
    suspicion: Option<Suspicion>,
    /// Minus the logarithm of its odds against the leader: now, and when it was raised.
    cost: f64,
    first_cost: f64,
    age_s: f64,
}

#[derive(Default)]
pub(super) struct Bank {
    leader: Hypothesis,
    rivals: Vec<Rival>,
    /// Where it is said to be.
    antenna: Point<Base>,
    /// Since this was last cleared, the lead has gone to one that reads the wheels or the gyro otherwise.
    pub has_revised_motion: bool,
}

impl Bank {
    pub fn leader(&self) -> &Hypothesis {
        &self.leader
    }

    pub fn hypotheses(&mut self) -> impl Iterator<Item = &mut Hypothesis> {
        self.rivals.iter_mut().map(|rival| &mut rival.hypothesis).chain([&mut self.leader])
    }

    /// Forgets the heading, and tries every direction. A compass makes its own the likeliest.
    pub fn search_heading(&mut self, compass: Option<&CompassMeasurement>) {
        let sector_rad = TAU / f64::from(DIRECTIONS);
        let yaw_rad = compass.map_or(0.0, |compass| self.leader.compass.gain() * compass.yaw_rad);
        self.leader.rotate(yaw_rad - self.leader.filter[Yaw], self.antenna);
        let facing = |turn_rad: f64, sigma_rad: f64| {
            let mut hypothesis = self.leader.clone();
            hypothesis.rotate(turn_rad, self.antenna);
            hypothesis.filter.reset(Yaw, yaw_rad + turn_rad, sigma_rad);
            compass.into_iter().for_each(|compass| hypothesis.attach_compass(compass));
            hypothesis
        };
        let cost = compass.map_or(0.0, |_| (COMPASS_ODDS * f64::from(DIRECTIONS)).ln());
        let first_heading = |index: u32| Rival {
            hypothesis: facing(f64::from(index) * sector_rad, sector_rad / 2.0),
            suspicion: None,
            cost,
            first_cost: FIRST_HEADING_COST,
            age_s: 0.0,
        };
        let rivals = (1..DIRECTIONS).map(first_heading).collect();
        (self.leader, self.rivals) = (
            facing(0.0, compass.map_or(sector_rad / 2.0, |compass| 2.2 * compass.sigma_rad.max(0.04))),
            rivals,
        );
    }

    pub fn is_searching_heading(&self) -> bool {
        self.rivals.iter().any(|rival| rival.suspicion.is_none())
    }

    pub fn predict(&mut self, motion: &Motion, noise: &GpsNoise) {
        self.hypotheses().for_each(|hypothesis| hypothesis.predict(motion, noise));
        self.rivals.iter_mut().for_each(|rival| rival.age_s += motion.elapsed_s);
    }

    pub fn place(&mut self, fix: &FixMeasurement) {
        self.antenna = fix.antenna;
        self.hypotheses().for_each(|hypothesis| hypothesis.place(fix));
    }

    /// Returns whether the fix has told where the robot is. A jump that lasts `patience_s` is believed.
    pub fn observe_fix(&mut self, fix: &FixMeasurement, patience_s: f64) -> bool {
        self.antenna = fix.antenna;
        for hypothesis in self.hypotheses() {
            if hypothesis.gps == GpsCondition::Jumped && hypothesis.unsound_s > patience_s {
                hypothesis.believe(fix);
            }
        }
        self.raise(&Suspicion::OF_FIX, |suspicion, leader| suspicion.of_fix(leader, fix, patience_s));
        self.weigh(|hypothesis| hypothesis.observe_fix(fix));
        self.raise(&Suspicion::OF_TRACK, |suspicion, leader| suspicion.of_track(leader, fix));
        self.leader.unaided_s == 0.0
            && (self.leader.gps == GpsCondition::Sound
                || self.leader.wander_m().norm() < FARTHEST_USEFUL_M.max(USUAL_WANDER * fix.noise.wander_m))
    }

    pub fn observe_turn(&mut self, turn: &TurnMeasurement) {
        let is_surprise = self.leader.turn_surprise(turn) > DOUBTFUL / 3.0;
        self.raise(&Suspicion::OF_TURN, |suspicion, leader| suspicion.of_turn(leader, turn, is_surprise));
        self.weigh(|hypothesis| hypothesis.observe_turn(turn));
    }

    pub fn observe_compass(&mut self, compass: &CompassMeasurement) {
        let is_surprise = self.leader.compass_surprise(compass) > DOUBTFUL / 3.0;
        self.raise(&Suspicion::OF_COMPASS, |suspicion, leader| {
            suspicion.of_compass(leader, compass, is_surprise)
        });
        self.weigh(|hypothesis| hypothesis.observe_compass(compass));
    }

    /// Makes a rival for each of these suspicions that has none.
    fn raise(&mut self, suspicions: &[Suspicion], candidate: impl Fn(Suspicion, &Hypothesis) -> Candidate) {
        for &suspicion in suspicions {
            if self.rivals.iter().all(|rival| rival.suspicion != Some(suspicion))
                && let Some((hypothesis, cost)) = candidate(suspicion, &self.leader)
            {
                self.rivals.push(Rival {
                    hypothesis,
                    suspicion: Some(suspicion),
                    cost,
                    first_cost: cost,
                    age_s: 0.0,
                });
            }
        }
    }

    /// Shows a measurement to all, gives the lead to the likeliest, and drops those that are out of the running.
    fn weigh(&mut self, mut observe: impl FnMut(&mut Hypothesis) -> f64) {
        let leaders_cost = observe(&mut self.leader);
        self.rivals.iter_mut().for_each(|rival| rival.cost += observe(&mut rival.hypothesis) - leaders_cost);
        let ahead = (0..self.rivals.len()).filter(|index| self.rivals[*index].cost < -1e-9);
        if let Some(index) = ahead.min_by(|a, b| self.rivals[*a].cost.total_cmp(&self.rivals[*b].cost)) {
            self.promote(index);
        }
        let (yaw_rad, sigma_rad) = (self.leader.filter[Yaw], self.leader.filter.variance(Yaw).sqrt());
        self.rivals.retain(|Rival { hypothesis, suspicion, cost, first_cost, age_s }| match suspicion {
            None => cost < first_cost && wrap_angle(hypothesis.filter[Yaw] - yaw_rad).abs() > sigma_rad / 2.0,
            Some(suspicion) if *age_s < suspicion.patience_s() => *cost < first_cost + PATIENT_COST,
            Some(_) => *cost < first_cost + SLACK_COST,
        });
    }

    /// The old leader stays in the running, in case the winner was only lucky.
    fn promote(&mut self, index: usize) {
        let Rival { hypothesis, suspicion, cost, .. } = &mut self.rivals[index];
        std::mem::swap(hypothesis, &mut self.leader);
        let (suspicion, gain, old_yaw_rad) = (*suspicion, -std::mem::take(cost), hypothesis.filter[Yaw]);
        self.has_revised_motion |= suspicion.is_some_and(Suspicion::concerns_motion);
        tracing::debug!("the lead goes to {suspicion:?}");
        let keeps_search = !matches!(
            suspicion,
            None | Some(Suspicion::HeadingLost | Suspicion::HeadingReversed | Suspicion::Driven)
        );
        for rival in &mut self.rivals {
            if keeps_search && rival.suspicion.is_none() {
                // What has been found of the sensors holds whichever way the robot faces.
                let turn_rad = rival.hypothesis.filter[Yaw] - old_yaw_rad;
                rival.hypothesis.clone_from(&self.leader);
                rival.hypothesis.rotate(turn_rad, self.antenna);
                rival.cost = rival.cost.max(0.0);
            } else {
                rival.cost += gain;
            }
        }
    }

    /// The root of the mean, over the whole mixture, of a hypothesis's squared error.
    fn spread(&self, squared: impl Fn(&Hypothesis) -> f64) -> f64 {
        let rivals = self.rivals.iter().map(|rival| ((-rival.cost).exp(), &rival.hypothesis));
        let (sum, total) = rivals.fold((squared(&self.leader), 1.0), |(sum, total), (odds, rival)| {
            (sum + odds * squared(rival), total + odds)
        });
        (sum / total).sqrt()
    }

    pub fn yaw_sigma_rad(&self) -> f64 {
        self.spread(|one| {
            one.filter.variance(Yaw) + wrap_angle(one.filter[Yaw] - self.leader.filter[Yaw]).powi(2)
        })
    }

    /// Per axis.
    pub fn position_sigma_m(&self) -> f64 {
        let leader = &self.leader;
        let fading = |size_m: f64, ago_s: f64| size_m * (1.0 - ago_s / JUMP_MEMORY_S).max(0.0);
        let jump_m = match leader.believed_jump {
            _ if leader.gps != GpsCondition::Sound => leader.wander_m().norm(),
            Some((jump, ago_s)) => fading(jump.norm(), ago_s),
            None => 0.0,
        };
        let filters_m = self.spread(|one| {
            let apart_m2 =
                (one.filter[X] - leader.filter[X]).powi(2) + (one.filter[Y] - leader.filter[Y]).powi(2);
            one.position_variance_m2() + apart_m2.min(100.0) / 2.0
        });
        // A GPS that has gone quiet may still be off.
        let (doubt_m, ago_s) = leader.recent_doubt;
        filters_m.max(fading(doubt_m, ago_s)).hypot((JUMP_DOUBT_SHARE * jump_m).min(GREATEST_JUMP_DOUBT_M))
    }
}
