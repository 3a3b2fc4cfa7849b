//! The user's zones as a layer of the costmap. A fence's margin grows with the position's uncertainty.

use crate::msg::{PlanError, Zone, ZoneKind};
use crate::robot::RobotSettings;
use crate::space::{Cell, Grid, Path, Placement, Point, distance_to_edge_m};
use std::f64::consts::FRAC_1_SQRT_2;

/// The extra cost per metre in a costly zone.
pub(super) const COSTLY: f32 = 8.0;
/// Beyond a fence's margin, a band this wide costs more.
pub(super) const COMFORT_M: f64 = 1.0;
/// Plans keep this much farther from a fence than the guard demands, so that it need not step in.
const SLACK_M: f64 = 0.1;
/// Plans allow for this many times the uncertainty, and are made anew once that is too little, or far too much.
const HEADROOM: f64 = 1.1;
const FAR_TOO_MUCH: f64 = 1.5;
const SIGMA_STEP_M: f64 = 0.01;
/// A goal may be missed by so many standard deviations, to keep off a fence.
const MISSED_SIGMAS: f64 = 1.5;
const FIRST_METRES: f64 = 2.0;
/// A robot that is deeper in forbidden ground is probably at another site.
const DEEPEST_M: f64 = 30.0;
/// Distances are worked out for blocks of cells, of which so many span the margin.
const BLOCKS_PER_REACH: f64 = 24.0;

#[derive(Clone, Default)]
pub(super) struct Fences {
    robot: RobotSettings,
    /// In the map frame.
    pub zones: Vec<Zone>,
    /// The uncertainty that the margin allows for.
    pub sigma_m: f64,
}

impl Fences {
    pub fn new(robot: &RobotSettings) -> Self {
        Self { robot: robot.clone(), ..Self::default() }
    }

    fn fences(&self) -> impl Iterator<Item = &Zone> {
        self.zones.iter().filter(|zone| zone.is_fence())
    }

    pub fn are_any(&self) -> bool {
        self.fences().next().is_some()
    }

    /// The longest side of any.
    pub fn size_m(&self) -> f64 {
        self.fences()
            .map(|Zone { area, .. }| (area.high.x - area.low.x).max(area.high.y - area.low.y))
            .fold(0.0, f64::max)
    }

    pub fn margin_m(&self) -> f64 {
        self.robot.fence_margin_m(self.sigma_m) + SLACK_M
    }

    /// With half the usual slack.
    pub fn guards_margin_m(&self, sigma_m: f64) -> f64 {
        self.robot.fence_margin_m(sigma_m) + SLACK_M / 2.0
    }

    /// Returns whether the margin has changed.
    pub fn allow_for(&mut self, sigma_m: f64) -> bool {
        let is_due = sigma_m > self.sigma_m || FAR_TOO_MUCH * sigma_m + 3.0 * SIGMA_STEP_M < self.sigma_m;
        if is_due {
            self.sigma_m = HEADROOM * sigma_m + SIGMA_STEP_M;
        }
        is_due && self.are_any()
    }

    /// Refuses ends that no plan can have.
    pub fn check(&self, start: Point, goal: Point) -> Result<(), PlanError> {
        let clearance_m = Zone::clearance_m(&self.zones, goal);
        if Zone::clearance_m(&self.zones, start) < -DEEPEST_M {
            Err(PlanError::StartBlocked)
        } else if clearance_m < self.robot.fence_margin_m(0.0) {
            Err(PlanError::GoalBlocked)
        } else if clearance_m + MISSED_SIGMAS * self.sigma_m < self.robot.fence_margin_m(self.sigma_m) {
            Err(PlanError::TooUncertain)
        } else {
            Ok(())
        }
    }

    /// Whether the guard will let a robot with this uncertainty drive the first metres of `path`.
    pub fn may_set_off(&self, path: &Path, sigma_m: f64) -> bool {
        let clearance_m =
            |step: u32| Zone::clearance_m(&self.zones, path.point_at(f64::from(step) * FIRST_METRES / 4.0));
        let least_m = self.robot.fence_margin_m(sigma_m).min(clearance_m(0));
        (1..=4).all(|step| clearance_m(step) >= least_m)
    }

    /// The goal, or else the place nearest to it that the guard allows on the way from `last`.
    pub fn end(&self, last: Point, goal: Point) -> Point {
        let is_allowed =
            |point: &Point| Zone::clearance_m(&self.zones, *point) >= self.robot.fence_margin_m(self.sigma_m);
        let nearer = (1..=20).map(|step| last.toward(goal, f64::from(step) / 20.0));
        Some(goal).filter(is_allowed).or(nearer.take_while(is_allowed).last()).unwrap_or(last)
    }

    pub fn add_costs(&self, costs: &mut Grid<f32>, placement: Placement) {
        let mut is_costly = costs.map(|_| false);
        for zone in self.zones.iter().filter(|zone| zone.kind == ZoneKind::Costly) {
            zone.area
                .cells_within(placement, [costs.width(), costs.height()])
                .for_each(|cell| is_costly[cell] = true);
        }
        let costly =
            costs.values_mut().iter_mut().zip(is_costly.values()).filter(|(_, is_costly)| **is_costly);
        costly.for_each(|(cost, _)| *cost += COSTLY);
    }

    pub fn has_costs(&self) -> bool {
        self.zones.iter().any(|zone| zone.kind == ZoneKind::Costly)
    }

    /// For each cell, how far all of it lies beyond the margin; negative within it. `None` without fences.
    pub fn room_m(&self, placement: Placement, [width, height]: [usize; 2]) -> Option<Grid<f32>> {
        let block =
            (((self.margin_m() + COMFORT_M) / BLOCKS_PER_REACH / placement.cell_size_m) as usize).max(1);
        let blocks = Placement { cell_size_m: placement.cell_size_m * block as f64, ..placement };
        let margin_m = self.margin_m() + FRAC_1_SQRT_2 * blocks.cell_size_m;
        let size = [width, height].map(|count| count.div_ceil(block));
        let clearances = self.are_any().then(|| self.clearances_m(blocks, size, margin_m + COMFORT_M))?;
        let room_m =
            |cell: Cell| clearances[Cell::new(cell.column / block, cell.row / block)] - margin_m as f32;
        Some(Grid::from_fn(width, height, room_m))
    }

    /// From each cell's centre to the nearest fence, up to `reach_m`; negative on the wrong side of any.
    fn clearances_m(
        &self,
        placement: Placement,
        size @ [width, height]: [usize; 2],
        reach_m: f64,
    ) -> Grid<f32> {
        let (mut distances, reach) =
            (Grid::filled(width, height, reach_m as f32), reach_m / placement.cell_size_m);
        for edge in self.fences().flat_map(|zone| zone.area.edges()) {
            let edge @ [a, b] = edge.map(|end| placement.coordinates(end)).map(|(x, y)| Point::new(x, y));
            let span = |from: f64, to: f64, count: usize| {
                (from.min(to) - reach) as usize..((from.max(to) + reach + 1.0) as usize).min(count)
            };
            for row in span(a.y, b.y, height) {
                // Only the part of the edge that is within reach of this row.
                let [from, to] = [-reach, reach].map(|shift| (row as f64 + 0.5 + shift - a.y) / (b.y - a.y));
                let [from, to] = if a.y == b.y {
                    [a, b]
                } else {
                    [from, to].map(|share| a.toward(b, share.clamp(0.0, 1.0)))
                };
                for column in span(from.x, to.x, width) {
                    let cells = distance_to_edge_m(Point::new(column as f64 + 0.5, row as f64 + 0.5), edge);
                    let least_m = &mut distances[Cell::new(column, row)];
                    *least_m = least_m.min((cells * placement.cell_size_m) as f32);
                }
            }
        }
        let keep_ins = self.fences().filter(|zone| zone.kind == ZoneKind::KeepIn).count() as i32;
        let mut broken = Grid::filled(width, height, keep_ins);
        for zone in self.fences() {
            let change = if zone.kind == ZoneKind::KeepIn { -1 } else { 1 };
            zone.area.cells_within(placement, size).for_each(|cell| broken[cell] += change);
        }
        let wrong = distances.values_mut().iter_mut().zip(broken.values()).filter(|(_, broken)| **broken > 0);
        wrong.for_each(|(distance_m, _)| *distance_m = -*distance_m);
        distances
    }
}
