//! What the robot can run into, and what its range sensors see.

use crate::robot::RobotSettings;
use crate::space::{Body, CostMap, Outline, Point, Pose};
use parry2d_f64::math::{Pose as Isometry, Vector};
use parry2d_f64::query::{distance, intersection_test};
use parry2d_f64::shape::{Cuboid, Shape, SharedShape};
use std::f64::consts::{PI, TAU};

/// On flat ground, the robot drives over what is lower than its wheels can climb, and under what clears its mast.
pub(super) const CLIMBABLE_M: f64 = 0.03;
pub(super) const ROBOT_HEIGHT_M: f64 = 0.45;
/// What is higher reflects the satellites' signals and hides some of them, as far off as this many times its height.
const SHADING_M: f64 = 2.0;
const SHADE_HEIGHTS: f64 = 1.5;

/// Rays at even steps from one place.
pub(super) struct Fan {
    /// Faces along the first ray.
    pub first: Pose,
    pub step_rad: f64,
}

struct Solid {
    pose: Pose,
    outline: Outline,
    shape: SharedShape,
    /// No part of it is farther from its position.
    reach_m: f64,
}

#[derive(Default)]
pub(crate) struct World {
    pub bodies: Vec<Body>,
    solids: Vec<Solid>,
    /// Where a map stands in for a world: its impassable cells are walls.
    walls: Option<CostMap>,
}

/// The robot's shape at `pose`: a rectangle, or else each of its edges, since nothing gets inside without crossing one.
fn for_each_part(robot: &RobotSettings, pose: Pose, mut visit: impl FnMut(Pose, &dyn Shape)) {
    if robot.is_rectangle() {
        let centre = Pose { position: pose.place(robot.centre()), ..pose };
        return visit(centre, &Cuboid::new(Vector::new(robot.length_m, robot.width_m) / 2.0));
    }
    let corners = Vec::from_iter(robot.corners().into_iter().map(|corner| Vector::new(corner.x, corner.y)));
    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        visit(pose, &parry2d_f64::shape::Segment::new(*from, *to));
    }
}

impl World {
    pub fn of_bodies(bodies: Vec<Body>) -> Self {
        let is_in_the_way =
            |body: &&Body| body.solid && body.top_m > CLIMBABLE_M && body.bottom_m < ROBOT_HEIGHT_M;
        let solids = bodies.iter().filter(is_in_the_way).filter_map(Solid::of).collect();
        Self { bodies, solids, walls: None }
    }

    pub fn of_map(map: CostMap) -> Self {
        Self { walls: Some(map), ..Self::default() }
    }

    pub fn is_a_map(&self) -> bool {
        self.walls.is_some()
    }

    /// Whether the robot's footprint at `pose` overlaps anything.
    pub fn touches(&self, robot: &RobotSettings, pose: Pose) -> bool {
        let radius_m = robot.circumscribed_radius_m();
        let overlaps = |other: Pose, shape: &dyn Shape| {
            let mut overlaps = false;
            for_each_part(robot, pose, |place, part| {
                overlaps |= intersection_test(&isometry(place), part, &isometry(other), shape)
                    .is_ok_and(|test| test.intersecting);
            });
            overlaps
        };
        let is_near =
            |solid: &&Solid| solid.pose.position.distance_m(pose.position) <= solid.reach_m + radius_m;
        self.solids.iter().filter(is_near).any(|solid| overlaps(solid.pose, &*solid.shape))
            || self.walls.as_ref().is_some_and(|map| {
                let square = Cuboid::new(Vector::splat(map.placement.cell_size_m / 2.0));
                let yaw_rad = map.placement.origin.yaw_rad;
                wall_centres(map, pose.position, radius_m)
                    .any(|position| overlaps(Pose { position, yaw_rad }, &square))
            })
    }

    /// From the footprint to the nearest body.
    pub(super) fn gap_m(&self, robot: &RobotSettings, pose: Pose) -> f64 {
        self.solids.iter().fold(f64::INFINITY, |mut least_m, solid| {
            let centres_m = solid.pose.position.distance_m(pose.position);
            if centres_m - solid.reach_m - robot.circumscribed_radius_m() > least_m {
                return least_m;
            }
            for_each_part(robot, pose, |place, part| {
                let gap = distance(&isometry(place), part, &isometry(solid.pose), &*solid.shape);
                least_m = gap.map_or(least_m, |gap| least_m.min(gap.distance));
            });
            least_m
        })
    }

    /// How far a ray gets among a map's walls, up to `reach_m`.
    pub(super) fn range_to_wall_m(&self, origin: Point, yaw_rad: f64, reach_m: f64) -> f64 {
        self.walls.as_ref().map_or(reach_m, |map| range_to_wall_m(map, origin, yaw_rad, reach_m))
    }

    /// How much of a GPS's sky trees and walls spoil at `point`: up to 1 for each, right beside it.
    pub(super) fn shade(&self, point: Point) -> f64 {
        let shade = |body: &Body| {
            let (centre, away_m) = (body.pose.position, point.distance_m(body.pose.position).max(1e-6));
            let toward = [(centre.x - point.x) / away_m, (centre.y - point.y) / away_m];
            let gap_m = body.crossing(point, toward).map_or(away_m, |inside| inside.start.max(0.0));
            (1.0 - gap_m / (SHADE_HEIGHTS * body.top_m)).max(0.0)
        };
        self.bodies.iter().filter(|body| body.solid && body.top_m > SHADING_M).map(shade).sum()
    }

    /// Cuts each of the fan's rays off where it meets whatever the robot could run into.
    pub(super) fn shorten(&self, Fan { first, step_rad }: &Fan, ranges_m: &mut [f64]) {
        let (origin, count) = (first.position, ranges_m.len());
        let reach_m = ranges_m.iter().copied().fold(0.0, f64::max);
        let yaw_rad = |ray: usize| first.yaw_rad + ray as f64 * step_rad;
        for solid in &self.solids {
            let away_m = origin.distance_m(solid.pose.position);
            if away_m > reach_m + solid.reach_m {
                continue;
            }
            let half_rad = if away_m > solid.reach_m { (solid.reach_m / away_m).asin() } else { PI };
            let middle_rad = (origin.direction_rad(solid.pose.position) - first.yaw_rad).rem_euclid(TAU);
            let from = solid.pose.locate(origin);
            // It may lie across the first ray, from either side.
            for middle_rad in [middle_rad - TAU, middle_rad, middle_rad + TAU] {
                let [start, end] = [-half_rad, half_rad]
                    .map(|edge_rad| (((middle_rad + edge_rad) / step_rad).ceil() as usize).min(count));
                for (ray, range_m) in (start..end).zip(&mut ranges_m[start..end]) {
                    if *range_m > away_m - solid.reach_m
                        && let (sin, cos) = (yaw_rad(ray) - solid.pose.yaw_rad).sin_cos()
                        && let Some(inside) =
                            solid.outline.crossing(from, [cos, sin]).filter(|inside| inside.end > 0.0)
                    {
                        *range_m = range_m.min(inside.start.max(0.0));
                    }
                }
            }
        }
        if let Some(map) = &self.walls {
            for (ray, range_m) in ranges_m.iter_mut().enumerate() {
                *range_m = range_to_wall_m(map, origin, yaw_rad(ray), *range_m);
            }
        }
    }
}

/// Walks from cell to cell along a ray, for `reach_m` at most.
fn range_to_wall_m(map: &CostMap, origin: Point, yaw_rad: f64, reach_m: f64) -> f64 {
    let (sin, cos) = (yaw_rad - map.placement.origin.yaw_rad).sin_cos();
    let ((x, y), cell_m) = (map.placement.coordinates(origin), map.placement.cell_size_m);
    let (mut column, mut row, mut entered) = (x.floor() as i64, y.floor() as i64, 0.0);
    let exit =
        |index: i64, from: f64, pace: f64| ((index as f64 + f64::from(pace >= 0.0) - from) / pace).abs();
    while entered * cell_m < reach_m {
        if map.costs.cell(column, row).is_some_and(|cell| map.costs[cell] == CostMap::IMPASSABLE) {
            return entered * cell_m;
        }
        let (across, up) = (exit(column, x, cos), exit(row, y, sin));
        if across < up {
            (column, entered) = (column + cos.signum() as i64, across);
        } else {
            (row, entered) = (row + if sin >= 0.0 { 1 } else { -1 }, up);
        }
    }
    reach_m
}

impl Solid {
    /// `None` for a polygon with no area.
    fn of(body: &Body) -> Option<Self> {
        let shape = match &body.outline {
            Outline::Circle { radius_m } => SharedShape::ball(*radius_m),
            Outline::Rectangle { length_m, width_m } => SharedShape::cuboid(length_m / 2.0, width_m / 2.0),
            Outline::Polygon(corners) => SharedShape::convex_polyline(
                corners.iter().map(|corner| Vector::new(corner.x, corner.y)).collect(),
            )?,
        };
        Some(Self { pose: body.pose, outline: body.outline.clone(), reach_m: body.outline.reach_m(), shape })
    }
}

fn isometry(pose: Pose) -> Isometry {
    Isometry::new(Vector::new(pose.position.x, pose.position.y), pose.yaw_rad)
}

/// The centres of the impassable cells in a square around `point`.
fn wall_centres(map: &CostMap, point: Point, radius_m: f64) -> impl Iterator<Item = Point> {
    let (column, row) = map.placement.coordinates(point);
    let reach = radius_m / map.placement.cell_size_m;
    let span = move |middle: f64| (middle - reach).floor() as i64..=(middle + reach).floor() as i64;
    span(row)
        .flat_map(move |row| span(column).filter_map(move |column| map.costs.cell(column, row)))
        .filter(|cell| map.costs[*cell] == CostMap::IMPASSABLE)
        .map(|cell| map.centre(cell))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::Grid;
    use proptest::prelude::*;

    fn post(bottom_m: f64, top_m: f64) -> World {
        let outline = Outline::Circle { radius_m: 0.2 };
        let pose = Pose::default();
        let post = Body { name: "post".into(), pose, outline, bottom_m, top_m, solid: true, colour: None };
        World::of_bodies(vec![post])
    }

    proptest! {
        #[test]
        fn the_footprint_touches_a_post_where_geometry_says(x in -0.7..0.7, y in -0.7..0.7, yaw in -3.2..3.2) {
            let (robot, pose) = (RobotSettings::default(), Pose::new(x, y, yaw));
            let gap_m = robot.gap_m(pose.locate(Point::default())) - 0.2;
            prop_assume!(gap_m.abs() > 1e-6);
            prop_assert_eq!(post(0.0, 1.0).touches(&robot, pose), gap_m < 0.0);
            prop_assert!(!post(0.0, 0.01).touches(&robot, pose) && !post(2.0, 3.0).touches(&robot, pose));
        }

        #[test]
        fn rays_end_where_geometry_says(x in -3.0..-0.3f64, yaw_rad in -7.0..7.0f64) {
            let fan = Fan { first: Pose::new(x, 0.0, yaw_rad), step_rad: TAU / 100.0 };
            let mut costs = Grid::filled(40, 400, 1.0);
            (0..400).for_each(|row| costs[crate::space::Cell::new(0, row)] = CostMap::IMPASSABLE);
            let placement = crate::space::Placement { origin: Pose::new(0.0, -20.0, 0.0), cell_size_m: 0.1 };
            let (mut to_post_m, mut to_wall_m) = ([9.0; 100], [9.0; 100]);
            post(0.0, 1.0).shorten(&fan, &mut to_post_m);
            World::of_map(CostMap::placed(costs, placement)).shorten(&fan, &mut to_wall_m);
            for ray in 0..100 {
                let (sin, cos) = (yaw_rad + ray as f64 * fan.step_rad).sin_cos();
                let half_chord_m = (0.04 - (x * sin).powi(2)).sqrt();
                let expected_m = if cos > 0.0 { [-x * cos - half_chord_m, -x / cos].map(|range_m| range_m.min(9.0)) } else { [9.0; 2] };
                prop_assert!((to_post_m[ray] - expected_m[0]).abs() + (to_wall_m[ray] - expected_m[1]).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn a_wall_cell_is_touched_by_the_nose_but_not_by_the_narrower_side() {
        let costs = Grid::from_values(2, 1, vec![CostMap::UNKNOWN, CostMap::IMPASSABLE]).unwrap();
        let (world, robot) = (World::of_map(CostMap::unscaled(costs)), RobotSettings::default());
        assert!(world.touches(&robot, Pose::new(0.76, 0.5, 0.0)));
        assert!(!world.touches(&robot, Pose::new(0.76, 0.5, std::f64::consts::FRAC_PI_2)));
    }
}
