//! The places that the associator has asked the planner to keep away from.

use crate::msg::{CostKind, CostSample};
use crate::space::{Freshness, Point, Time};
use std::collections::VecDeque;

const MARK_PERIOD_S: f64 = 0.2;
/// After this long, the planner has had enough samples of a place to avoid it.
const SETTLING_S: f64 = 0.5;
const MOST_PLACES: usize = 256;

pub(super) struct FearedPlaces {
    radius_m: f64,
    /// Each with the time at which it was first marked.
    places: VecDeque<(Time, Point)>,
    last: Freshness,
}

impl FearedPlaces {
    pub fn new(radius_m: f64) -> Self {
        Self { radius_m, places: VecDeque::new(), last: Freshness::default() }
    }

    /// Marks `position` as feared, and returns the cost sample for the planner. Rate-limited.
    pub fn mark(&mut self, now: Time, position: Point) -> Option<CostSample> {
        if self.last.age_s(now) < MARK_PERIOD_S {
            return None;
        }
        self.last.mark(now);
        if self.places.iter().all(|(_, place)| place.distance_m(position) > self.radius_m / 4.0) {
            self.places.truncate(MOST_PLACES - 1);
            self.places.push_front((now, position));
        }
        Some(CostSample { kind: CostKind::Fear, value: 1.0, position, radius_m: self.radius_m })
    }

    pub fn is_settled(&self, now: Time, position: Point) -> bool {
        self.places.iter().any(|(first, place)| {
            now.seconds_since(*first).abs() >= SETTLING_S && place.distance_m(position) <= self.radius_m
        })
    }
}
