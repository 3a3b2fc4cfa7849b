//! Decides which sightings go into the map.
//!
//! In a turn, a distant tree above the horizon can make a line on the ground look tall. Such a line's foot does not
//! come nearer as the robot drives, so an upright edge that is seen in a turn counts only once it has.

use super::detectors::{Sighting, Sign};
use super::ego_motion::EgoMotion;
use crate::neuro::STEP_S;
use crate::space::{Odom, Point};
use std::collections::VecDeque;

/// The robot has turned if its rate has lately been above this.
const TURNING_RADPS: f64 = 0.03;
const LATELY_S: f64 = 0.3;
/// The same place must have been seen from this share of its distance farther back.
const BASELINE: f64 = 0.2;
/// Two sightings are of one place within this share of the distance.
const TOLERANCE: f64 = 0.1;
/// On rough ground an edge's foot is often found too near. So its distance is a high quantile of at least so many sightings
/// that lie this near its bearing, and within these ratios of its distance.
const FEWEST_SIGHTINGS: usize = 20;
const QUANTILE: f32 = 0.7;
const SAME_BEARING_RAD: f64 = 0.05;
const SAME_THING: std::ops::Range<f64> = 0.6..1.7;
const MOST_KEPT: usize = 512;
/// A robot that stands sees nothing, so what it has found this near is told again this often, lest the map forget it.
const NEAR_M: f64 = 2.0;
const REMINDER_STEPS: u32 = 1000;
/// Of places that are nearer to each other, one is enough for that.
const SPACING_M: f64 = 0.05;

#[derive(Default)]
pub(super) struct Confirmation {
    /// Each place, with where the robot then was.
    earlier: VecDeque<[Point<Odom>; 2]>,
    turn_radps: f64,
    found: Vec<Point<Odom>>,
    steps: u32,
}

impl Confirmation {
    /// Call after each step. Returns the places to tell again.
    pub fn advance(&mut self, motion: &EgoMotion) -> Vec<Point<Odom>> {
        self.turn_radps += (motion.twist.turn_radps.abs() - self.turn_radps) * f64::from(STEP_S) / LATELY_S;
        self.steps = (self.steps + 1) % REMINDER_STEPS;
        if self.steps > 0 {
            return Vec::new();
        }
        let away_m = |place: &Point<Odom>| place.distance_m(motion.pose.position);
        self.found.retain(|place| away_m(place) < 3.0 * NEAR_M);
        self.found.iter().copied().filter(|place| away_m(place) < NEAR_M).collect()
    }

    /// The place of a sighting that counts.
    pub fn check(&mut self, sighting: &Sighting, motion: &EgoMotion) -> Option<Point<Odom>> {
        let place = self.place(sighting, motion)?;
        if self.found.iter().all(|other| other.distance_m(place) > SPACING_M) {
            self.found.push(place);
        }
        Some(place)
    }

    fn place(&mut self, sighting: &Sighting, motion: &EgoMotion) -> Option<Point<Odom>> {
        let (place, robot, away_m) =
            (motion.pose.place(sighting.spot), motion.pose.position, sighting.spot.norm_m());
        match sighting.sign {
            Sign::LowEdge => return None,
            Sign::UpperEdge | Sign::Wall => return Some(place),
            Sign::TallEdge => {}
        }
        let (axes, spot) = (motion.pose.axes(), sighting.spot);
        let (mut ranges_m, mut is_confirmed) = (vec![away_m], false);
        for (earlier, from) in self.earlier.iter().map(|[earlier, from]| (axes.locate(*earlier), from)) {
            let (range_m, aside_m) =
                (earlier.norm_m(), (earlier.y * spot.x - earlier.x * spot.y).abs() / away_m);
            if aside_m < SAME_BEARING_RAD * range_m && SAME_THING.contains(&(range_m / away_m)) {
                ranges_m.push(range_m);
                is_confirmed |= from.distance_m(robot) >= BASELINE * away_m
                    && (range_m - away_m).abs() < TOLERANCE * away_m;
            }
        }
        self.earlier.push_front([place, robot]);
        self.earlier.truncate(MOST_KEPT);
        let rank = (ranges_m.len() as f32 * QUANTILE) as usize;
        let range_m = *ranges_m.select_nth_unstable_by(rank, f64::total_cmp).1;
        let is_straight = self.turn_radps.max(motion.twist.turn_radps.abs()) < TURNING_RADPS;
        (is_confirmed || (is_straight && ranges_m.len() >= FEWEST_SIGHTINGS))
            .then(|| robot.toward(place, range_m / away_m))
    }
}
