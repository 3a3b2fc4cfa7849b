//! What ground of each shape has felt like, and so what it costs wherever it is seen.

use crate::msg::{CostContext, CostKind, CostSample};
use crate::settings::choice;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

choice! {
    /// What the elevation map can tell apart.
    pub(crate) enum Shape {
        Level = "level",
        Uneven = "uneven",
        Rough = "rough",
        ShortGrass = "short_grass",
        TallGrass = "tall_grass",
    }
}

/// Where one shape ends and the next begins.
const UNEVEN_M: f32 = 0.008;
const ROUGH_M: f32 = 0.02;
const TALL_M: f32 = 0.25;
/// The vibration detector samples the ground this often.
const SAMPLE_M: f32 = 0.25;
/// What was felt counts in full after this far, and the means reach this far back.
const PROOF_M: f32 = 2.0;
const MEMORY_M: f32 = 50.0;
/// Grass is harmful if it takes this share of the wheels' travel, or hides a jolt this often.
const HARMFUL_SLIP: f32 = 0.3;
const HARMFUL_SHOCKS_PER_M: f32 = 0.05;
/// What a metre of grass adds. Untried grass is slower than this says, but to try it may save every later way round.
const HARMLESS_COST: f32 = 0.5;
const UNTRIED_COST: f32 = 1.0;
const HARMFUL_COST: f32 = 20.0;

impl Shape {
    pub(super) fn of(roughness_m: f32, grass_m: f32) -> Self {
        match (grass_m, roughness_m) {
            (TALL_M.., _) => Self::TallGrass,
            _ if grass_m > 0.0 => Self::ShortGrass,
            (_, ROUGH_M..) => Self::Rough,
            (_, UNEVEN_M..) => Self::Uneven,
            _ => Self::Level,
        }
    }

    pub(super) fn is_grass(self) -> bool {
        matches!(self, Self::ShortGrass | Self::TallGrass)
    }

    /// What a metre costs beyond level ground before it has been felt.
    fn guessed_cost(self) -> f32 {
        match self {
            Self::Uneven => 0.3,
            Self::Rough => 1.0,
            _ => 0.0,
        }
    }
}

/// Means over the last metres of one shape, in the units of [`CostKind`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Felt {
    pub driven_m: f32,
    pub roughness: f32,
    pub slip: f32,
    /// Within those metres.
    pub shocks: f32,
}

impl Felt {
    fn is_harmful(self) -> bool {
        self.slip > HARMFUL_SLIP || self.shocks > HARMFUL_SHOCKS_PER_M * self.driven_m
    }

    fn of(self, kind: CostKind) -> f32 {
        if kind == CostKind::Slip { self.slip } else { self.roughness }
    }
}

/// By the shape's name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FeltShapes(BTreeMap<String, Felt>);

impl FeltShapes {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_sound(&self) -> bool {
        let values = self.0.values().flat_map(|felt| [felt.driven_m, felt.roughness, felt.slip, felt.shocks]);
        values.into_iter().all(|value| (0.0..1e4).contains(&value))
    }

    /// The shapes that it has driven on.
    pub fn known(&self) -> impl Iterator<Item = (Shape, Felt)> {
        Shape::ALL.iter().filter_map(|shape| Some((*shape, *self.0.get(shape.name())?)))
    }

    fn get(&self, shape: Shape) -> Felt {
        self.0.get(shape.name()).copied().unwrap_or_default()
    }

    /// The wavefront paper's rule, D ← D + δ·(cost − D), with a δ that makes D the mean.
    pub(super) fn learn(&mut self, shape: Shape, sample: &CostSample) {
        let (mut felt, value) = (self.get(shape), sample.value as f32);
        match sample.kind {
            CostKind::Roughness => {
                felt.shocks *= (MEMORY_M / (felt.driven_m + SAMPLE_M)).min(1.0);
                felt.driven_m = (felt.driven_m + SAMPLE_M).min(MEMORY_M);
                felt.roughness += SAMPLE_M / felt.driven_m * (value - felt.roughness);
            }
            // A robot that gets bogged down must not need 50 m to notice.
            CostKind::Slip => felt.slip += SAMPLE_M / PROOF_M * (value - felt.slip),
            CostKind::Fear => return,
        }
        self.0.insert(shape.name().to_owned(), felt);
    }

    pub(super) fn learn_shock(&mut self, shape: Shape) {
        self.0.entry(shape.name().to_owned()).or_default().shocks += 1.0;
    }

    /// What holds for tall grass holds for short, as at a meadow's thin edge.
    pub fn is_harmless(&self, shape: Shape) -> bool {
        let felt = self.get(shape);
        let is_proved =
            felt.driven_m >= PROOF_M || (shape == Shape::ShortGrass && self.is_harmless(Shape::TallGrass));
        is_proved && !felt.is_harmful()
    }

    /// What a metre costs beyond level ground.
    pub fn cost(&self, shape: Shape) -> f32 {
        let (felt, level) = (self.get(shape), self.get(Shape::Level));
        let excess = |(kind, weight): (CostKind, f32)| {
            weight * (felt.of(kind) - kind.tolerated(level.of(kind))).max(0.0)
        };
        let learned: f32 = CostContext::Balanced.weights().into_iter().map(excess).sum();
        let trust = (felt.driven_m.min(level.driven_m) / PROOF_M).min(1.0);
        trust * learned
            + (1.0 - trust) * shape.guessed_cost()
            + match shape.is_grass() {
                false => 0.0,
                true if felt.is_harmful() => HARMFUL_COST,
                true if self.is_harmless(shape) => HARMLESS_COST,
                true => UNTRIED_COST,
            }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::Point;

    fn drive(felt: &mut FeltShapes, shape: Shape, metres: u32, [roughness, slip]: [f64; 2]) {
        for (kind, value) in
            (0..4 * metres).flat_map(|_| [(CostKind::Roughness, roughness), (CostKind::Slip, slip)])
        {
            felt.learn(shape, &CostSample { kind, value, position: Point::default(), radius_m: 0.2 });
        }
    }

    #[test]
    fn a_shape_costs_what_it_has_felt_like_in_place_of_the_guess() {
        let mut felt = FeltShapes::default();
        assert_eq!([Shape::Uneven, Shape::Rough].map(|shape| felt.cost(shape)), [0.3, 1.0]);
        drive(&mut felt, Shape::Level, 5, [0.2, 0.0]);
        drive(&mut felt, Shape::Rough, 5, [0.3, 0.0]);
        drive(&mut felt, Shape::Uneven, 5, [2.5, 0.0]);
        assert_eq!([Shape::Level, Shape::Rough].map(|shape| felt.cost(shape)), [0.0; 2]);
        assert!((felt.cost(Shape::Uneven) - 1.5 * (2.5 - 0.5)).abs() < 1e-4);
    }

    #[test]
    fn grass_is_harmless_only_once_it_has_been_felt_without_a_jolt_or_much_slip() {
        let proved = |metres, slip, shocks| {
            let mut felt = FeltShapes::default();
            drive(&mut felt, Shape::TallGrass, metres, [0.3, slip]);
            (0..shocks).for_each(|_| felt.learn_shock(Shape::TallGrass));
            assert_eq!(felt.is_harmless(Shape::ShortGrass), felt.is_harmless(Shape::TallGrass));
            (felt.is_harmless(Shape::TallGrass), felt.cost(Shape::TallGrass))
        };
        assert_eq!([proved(1, 0.1, 0), proved(3, 0.1, 0)], [(false, UNTRIED_COST), (true, HARMLESS_COST)]);
        assert_eq!([proved(3, 0.6, 0), proved(3, 0.1, 1)], [(false, HARMFUL_COST); 2]);
        let mut felt = FeltShapes::default();
        drive(&mut felt, Shape::ShortGrass, 5, [0.3, 0.0]);
        assert!(felt.is_harmless(Shape::ShortGrass) && !felt.is_harmless(Shape::TallGrass));
    }
}
