//! What the ground is expected to be like by its looks. It is a better guess for ground that has not been felt, and
//! is not kept in the memory: the next look renews it.

use crate::msg::SeenCost;
use crate::space::{Point, Time};
use std::collections::BTreeMap;

/// At each new look at a square, the earlier ones keep this share of their weight.
const KEPT: f32 = 0.7;
/// By then the robot may have learned better.
const LIFETIME_S: f64 = 60.0;
/// A fear below this is what a rare mishap has left on ordinary ground.
const LEAST_FEAR: f32 = 0.5;
/// A taught model that is less sure than this adds nothing.
const LEAST_UNDRIVABLE: f32 = 0.5;

/// The mean of the looks at one square, in which the near ones count most.
#[derive(Clone, Copy, Default)]
pub(super) struct Square {
    /// For each kind of cost, the expected value times the confidence.
    weighted: [f32; 3],
    pub confidence: f32,
    undrivable: f32,
    weight: f32,
    seen: Time,
}

impl Square {
    /// How far a kind's expected value is above `tolerated`, times the confidence.
    pub fn excess(&self, kind: usize, tolerated: f32) -> f32 {
        (self.weighted[kind] - tolerated * self.confidence).max(0.0)
    }

    /// From 0 to 1. Ground that cannot be driven on is shunned like feared ground.
    pub fn fear(&self) -> f32 {
        let undrivable = (self.undrivable - LEAST_UNDRIVABLE).max(0.0) / (1.0 - LEAST_UNDRIVABLE);
        (self.excess(2, LEAST_FEAR) / (1.0 - LEAST_FEAR)).max(undrivable)
    }
}

/// In this run's map frame.
#[derive(Default)]
pub(super) struct SeenGround {
    squares: BTreeMap<[i32; 2], Square>,
}

fn key(point: Point) -> [i32; 2] {
    [point.x, point.y].map(|at_m| (at_m / SeenCost::SIDE_M).floor() as i32)
}

impl SeenGround {
    pub fn observe(&mut self, now: Time, robot: Point, patches: &[SeenCost]) {
        self.squares.retain(|_, square| now.seconds_since(square.seen).abs() < LIFETIME_S);
        for patch in patches {
            let square = self.squares.entry(key(patch.position)).or_default();
            let weight = 1.0 / (1.0 + robot.distance_m(patch.position).powi(2) as f32);
            (square.weight, square.seen) = (KEPT * square.weight + weight, now);
            let rate = weight / square.weight;
            let follow = |mean: &mut f32, value: f32| *mean += rate * (value - *mean);
            square
                .weighted
                .iter_mut()
                .zip(patch.expected)
                .for_each(|(mean, value)| follow(mean, patch.confidence * value));
            follow(&mut square.confidence, patch.confidence);
            follow(&mut square.undrivable, patch.undrivable);
        }
    }

    pub fn at(&self, point: Point) -> Option<&Square> {
        self.squares.get(&key(point))
    }

    /// Each with its middle.
    pub fn squares(&self) -> impl Iterator<Item = (Point, &Square)> {
        let middle_m = |index: i32| (f64::from(index) + 0.5) * SeenCost::SIDE_M;
        self.squares
            .iter()
            .map(move |([column, row], square)| (Point::new(middle_m(*column), middle_m(*row)), square))
    }
}
