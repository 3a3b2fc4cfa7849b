//! Takes out of a planar scan what is only the ground, seen in a nod, from a slope or on one, or grass that may be driven.

use crate::msg::{Estimate, Obstacles, Terrain};
use crate::robot::RobotSettings;
use crate::space::{Axes, Base, Point};
use std::borrow::Cow;

/// An echo is low once its beam has come down to this share of the sensor's height.
const LOW_SHARE: f64 = 0.4;
/// A tilted scan meets level ground along a level line. What is narrower may be a person, and what runs more steeply
/// downhill, as a share of the tilt, is a wall.
const NARROWEST_M: f64 = 1.5;
const LEVEL_SHARE: f64 = 0.35;
/// Beams graze the ground, so its echoes lie apart by this share of their range.
const GROUND_LINK_SHARE: f64 = 0.12;
/// In grass, so many echoes this near to each other are something solid.
const SOLID_ECHOES: usize = 6;
const SOLID_LINK_M: f64 = 0.05;
/// A ray that ends on ground which the terrain knows clears what was marked there before it knew.
const CLEARED_M: f32 = 0.4;

/// How the robot stood when a scan was taken.
#[derive(Clone, Copy)]
pub(crate) struct Footing<'a> {
    pub estimate: &'a Estimate,
    pub robot: &'a RobotSettings,
    /// With the scan's base as the terrain's own base sees it.
    pub terrain: Option<(&'a Terrain, Axes<Base>)>,
}

impl Footing<'_> {
    /// Without the echoes that the terrain or the tilt explains.
    pub fn sift<'a>(&self, seen: Cow<'a, Obstacles>) -> Cow<'a, Obstacles> {
        let mut seen = self.sift_by_terrain(seen);
        let (points, mut is_ground) = (&seen.points, Vec::new());
        let [ahead, left] = self.rises();
        let is_low = |index: usize| self.height_m(&seen, index) < LOW_SHARE * self.mounted_m(&seen);
        if seen.cone_rad.is_some() || !(0..points.len()).any(is_low) {
            return seen;
        }
        let is_linked = |a: &usize, b: &usize| {
            is_low(*a)
                && is_low(*b)
                && points[*a].distance_m(points[*b]) < GROUND_LINK_SHARE * points[*a].distance_m(seen.origin)
        };
        for run in Vec::from_iter(0..points.len()).chunk_by(is_linked) {
            let (first, last) = (points[run[0]], points[run[run.len() - 1]]);
            let (width_m, fall_m) =
                (first.distance_m(last), ahead * (last.x - first.x) + left * (last.y - first.y));
            let is_line = width_m > NARROWEST_M && fall_m.abs() < LEVEL_SHARE * ahead.hypot(left) * width_m;
            is_ground.extend(run.iter().map(|_| is_line));
        }
        if is_ground.contains(&true) {
            seen.to_mut().remove(&is_ground, 0.0);
        }
        seen
    }

    /// Without those that the terrain explains. A wall across a slope looks like level ground below it, so the guard
    /// does not trust the tilt alone.
    pub fn sift_by_terrain<'a>(&self, mut seen: Cow<'a, Obstacles>) -> Cow<'a, Obstacles> {
        let Some((terrain, axes)) = self.terrain else { return seen };
        let mut is_ground = Vec::with_capacity(seen.points.len());
        for run in seen.points.chunk_by(|a, b| a.distance_m(*b) < SOLID_LINK_M) {
            for point in run {
                let cell = terrain.at(axes.place(*point)).filter(|cell| !cell.kind.is_lethal());
                let is_low = |ground_m| {
                    self.height_m(&seen, is_ground.len()) - ground_m < LOW_SHARE * self.mounted_m(&seen)
                };
                is_ground.push(cell.is_some_and(|cell| {
                    (cell.kind.is_grass() && run.len() < SOLID_ECHOES) || cell.height_m().is_some_and(is_low)
                }));
            }
        }
        if is_ground.contains(&true) {
            seen.to_mut().remove(&is_ground, CLEARED_M);
        }
        seen
    }

    /// How the base's x and y axes rise.
    fn rises(&self) -> [f64; 2] {
        [-self.estimate.pitch_rad.sin(), self.estimate.roll_rad.sin() * self.estimate.pitch_rad.cos()]
    }

    /// A sensor whose height nobody has given is taken to be on the robot's top, where it sees least of the ground.
    fn mounted_m(&self, seen: &Obstacles) -> f64 {
        if seen.origin_height_m > 0.01 { seen.origin_height_m } else { self.robot.height_m }
    }

    /// An echo's height above the base frame, along gravity.
    fn height_m(&self, seen: &Obstacles, index: usize) -> f64 {
        let ([ahead, left], Point { x, y, .. }) = (self.rises(), seen.points[index]);
        self.mounted_m(seen)
            + ahead * x
            + left * y
            + seen.echoes.get(index).map_or(0.0, |echo| echo.rise_m.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sense::{Beams, Ranges, Scan};
    use nalgebra::Isometry3;

    /// How many echoes are kept of a lidar 0.3 m up, whose base is pitched down by 10°. `range_m` is by bearing.
    fn kept(range_m: impl Fn(f32) -> f32) -> (usize, usize) {
        let ranges_m = (0..200).map(|beam| range_m(-1.0 + 0.01 * beam as f32)).collect();
        let scan = Scan { first_rad: -1.0, step_rad: 0.01, ranges_m, ..Scan::default() };
        let ranges = Ranges { beams: Beams::Scan(scan), nearest_m: 0.1, farthest_m: 20.0 };
        let seen = ranges.seen_from(&Isometry3::translation(0.0, 0.0, 0.3)).unwrap();
        let estimate = Estimate { pitch_rad: 10f64.to_radians(), ..Estimate::default() };
        let footing = Footing { estimate: &estimate, robot: &RobotSettings::default(), terrain: None };
        (footing.sift(Cow::Borrowed(&seen)).points.len(), seen.points.len())
    }

    #[test]
    fn level_ground_below_a_slope_is_no_wall_but_a_person_and_a_wall_on_the_slope_are() {
        let ground_m = |bearing: f32| 3.0 / bearing.cos();
        assert_eq!(kept(ground_m), (0, 200));
        assert_eq!(kept(|bearing| if bearing.abs() < 0.105 { 2.2 } else { ground_m(bearing) }), (21, 200));
        let (left, all) = kept(|bearing| if bearing > 0.1 { 1.0 / bearing.sin() } else { f32::INFINITY });
        assert!(left == all && all > 80);
    }
}
