//! Says of each cell whether the robot can drive over it, and at what cost.

use super::elevation::{ElevationMap, INNER, SIDE, SIDES, centre};
use super::features::Features;
use super::shapes::{FeltShapes, Shape};
use super::window::window_sums;
use crate::msg::{GroundKind, TerrainCell};
use crate::robot::RobotSettings;
use crate::space::Grid;

/// A slope is lethal only if it exceeds the limit by so many standard deviations.
const SLOPE_SIGMAS: f32 = 1.0;
/// From this far below the limit across, ground counts as steep.
const STEEP_MARGIN_DEG: f64 = 4.0;
/// What a metre costs beyond level ground at the limit: up, down, and across.
const CLIMB_COST: f32 = 1.5;
const DESCENT_COST: f32 = 0.75;
const SIDE_COST: f32 = 15.0;
/// And more for ground that is too steep to turn on.
const NO_TURNING_COST: f32 = 6.0;
/// A smaller rise per metre is noise.
const LEVEL: f32 = 0.04;
/// Farther off, too few rays go into what may be grass to tell.
const GRASS_JUDGED_M: f32 = 1.8;

pub(super) struct Judge<'a, F> {
    pub map: &'a ElevationMap,
    pub features: &'a Features,
    pub robot: &'a RobotSettings,
    pub felt: &'a FeltShapes,
    /// Whether untried grass may be entered at a place. `None` if no grass may.
    pub may_probe: Option<&'a F>,
    /// The base's place on the map, and its height.
    pub here: [f32; 2],
    pub base_m: f32,
}

/// As rises per metre.
struct Limits {
    along: f32,
    across: f32,
    steep: f32,
}

impl<F: Fn([f32; 2]) -> bool> Judge<'_, F> {
    /// Also notes each cell's shape.
    pub fn cells(&self, shapes: &mut Vec<Option<Shape>>) -> Grid<TerrainCell> {
        let RobotSettings { max_slope_deg, max_side_slope_deg, .. } = *self.robot;
        let steep_deg = (max_side_slope_deg - STEEP_MARGIN_DEG).max(max_side_slope_deg / 2.0);
        let [along, across, steep] =
            [max_slope_deg, max_side_slope_deg, steep_deg].map(|deg| deg.to_radians().tan() as f32);
        let (limits, mut cells) =
            (Limits { along, across, steep }, Grid::filled(SIDE, SIDE, TerrainCell::UNSEEN));
        let shape_costs: Vec<f32> = Shape::ALL.iter().map(|shape| self.felt.cost(*shape)).collect();
        let leanings = self.leanings(&limits);
        *shapes = vec![None; SIDE * SIDE];
        for index in INNER {
            let (height_m, cell) = (self.features.heights_m[index], &mut cells.values_mut()[index]);
            let shape = Shape::of(self.features.roughness_m[index], self.features.grass_m[index]);
            cell.kind = self.kind(index, shape, &limits);
            if !height_m.is_nan() {
                cell.height_mm = (1000.0 * (height_m - self.base_m)).max(-32_000.0) as i16;
                cell.sigma_mm = (1000.0 * self.features.sigmas_m[index]) as u8;
            }
            if cell.kind != GroundKind::Unseen && !cell.kind.is_lethal() {
                cell.cost = (10.0
                    * (self.slope_cost(index, &limits)
                        + SIDE_COST * leanings[index]
                        + shape_costs[shape as usize])) as u8;
                shapes[index] = Some(shape).filter(|_| cell.kind != GroundKind::Presumed);
            }
        }
        cells
    }

    fn kind(&self, index: usize, shape: Shape, limits: &Limits) -> GroundKind {
        let (column, features) = (&self.map.columns[index], self.features);
        let grass = if shape.is_grass() { self.grass_kind(index, shape) } else { None };
        if column.is_under_robot {
            return grass.unwrap_or(GroundKind::Ground);
        }
        let may_be_grass = self.may_probe.is_some() && self.may_be_grass(index);
        let is_too_far = || self.may_probe.is_some() && self.way_to(index).1 > GRASS_JUDGED_M;
        if column.standing.is_believed() && !(may_be_grass && grass.is_some()) {
            return match shape.is_grass() {
                false if may_be_grass && is_too_far() => GroundKind::Unseen,
                false if column.standing.is_overhang() => GroundKind::Overhang,
                _ => GroundKind::Obstacle,
            };
        }
        let steepness = features.steepness(index);
        let plain = match grass {
            Some(grass) => grass,
            _ if steepness > limits.steep => GroundKind::Steep,
            _ if !column.is_seen() && !column.is_driven && !column.height_m.is_nan() => GroundKind::Presumed,
            _ => GroundKind::Ground,
        };
        // The brink, or the body, may reach into the last cell that has ground. A brink is kept another cell away: it
        // is passed blind, and on a slope the wheels creep sideways unnoticed.
        let near = |index: usize| SIDES.iter().chain(&[0]).map(move |side| index.wrapping_add_signed(*side));
        let is_near_hole = || near(index).any(|near| self.is_hole(near));
        let is_near_brink =
            || near(index).flat_map(near).any(|near| self.is_hole(near) && features.grass_m[near] == 0.0);
        let hazard = match () {
            _ if column.is_driven => return plain,
            _ if shape.is_grass() && grass.is_none() => return GroundKind::Obstacle,
            _ if is_near_hole() && shape.is_grass() => GroundKind::Obstacle,
            _ if is_near_hole() || (!features.heights_m[index].is_nan() && is_near_brink()) => {
                GroundKind::Drop
            }
            _ if features.heights_m[index].is_nan() => return GroundKind::Unseen,
            _ if features.is_step[index] => GroundKind::Step,
            _ if steepness - SLOPE_SIGMAS * features.gradient_sigmas[index] > limits.along => {
                GroundKind::Slope
            }
            _ => return plain,
        };
        if (column.is_veiled || shape.is_grass()) && is_too_far() { GroundKind::Unseen } else { hazard }
    }

    /// Ground should have shown there, and has not.
    #[inline]
    fn is_hole(&self, index: usize) -> bool {
        let (column, features) = (&self.map.columns[index], self.features);
        features.heights_m[index].is_nan()
            && (column.is_missing || (features.grass_m[index] > 0.0 && !column.height_m.is_nan()))
    }

    /// In a meadow, one cell may seem solid by chance.
    fn may_be_grass(&self, index: usize) -> bool {
        let standing = |side: &isize| &self.map.columns[index.wrapping_add_signed(*side)].standing;
        let is_alone = || SIDES.iter().map(standing).all(|other| other.may_be_grass() || !other.is_present());
        standing(&0).may_be_grass()
            || (standing(&0).is_low() && self.features.grass_m[index] > 0.0 && is_alone())
    }

    /// `None` if it may not be entered.
    fn grass_kind(&self, index: usize, shape: Shape) -> Option<GroundKind> {
        let may_probe = self.may_probe?;
        match self.felt.is_harmless(shape) {
            true => Some(GroundKind::Grass),
            false => may_probe(centre(index)).then_some(GroundKind::UntriedGrass),
        }
    }

    /// The direction from the robot to a cell, and the distance.
    fn way_to(&self, index: usize) -> ([f32; 2], f32) {
        let [x, y] = centre(index);
        let (x, y) = (x - self.here[0], y - self.here[1]);
        let away_m = (x * x + y * y).sqrt().max(1e-3);
        ([x / away_m, y / away_m], away_m)
    }

    /// The rise per metre along the way and across it. A neuron's delay is the same for all directions, so a slope is
    /// priced for a robot that comes straight from where it is now.
    fn rises(&self, index: usize) -> (f32, f32) {
        let ([x, y], [rise_x, rise_y]) =
            (self.way_to(index).0, [0, 1].map(|axis| self.features.gradients[axis][index]));
        (rise_x * x + rise_y * y, (rise_x * y - rise_y * x).abs())
    }

    fn slope_cost(&self, index: usize, limits: &Limits) -> f32 {
        let steepness = self.features.steepness(index);
        if steepness < LEVEL {
            return 0.0;
        }
        let (along, across) = self.rises(index);
        (along / limits.along).powi(2) * if along > 0.0 { CLIMB_COST } else { DESCENT_COST }
            + (across / limits.across).powi(2) * CLIMB_COST
            + ((steepness - limits.across) / (limits.along - limits.across).max(LEVEL)).clamp(0.0, 1.0)
                * NO_TURNING_COST
    }

    /// For each cell, from 0 to 1: how near the robot would come to its limit across. It is spread by 0.4 m, since the
    /// robot cuts the plan's corners.
    fn leanings(&self, limits: &Limits) -> Vec<f32> {
        let leaning = |index: usize| match self.features.steepness(index) > limits.steep {
            true => (2.0 * (self.rises(index).1 - limits.steep) / (limits.across - limits.steep) - 0.6)
                .clamp(0.0, 1.0),
            false => 0.0,
        };
        let own: Vec<f32> = (0..SIDE * SIDE).map(leaning).collect();
        if own.iter().all(|leaning| *leaning == 0.0) {
            return own;
        }
        let spread = window_sums(&window_sums(&own).0).0;
        own.iter().zip(spread).map(|(own, sum)| own.max(2.0 * sum / 625.0).min(1.0)).collect()
    }
}
