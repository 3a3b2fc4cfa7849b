//! An upright prism with a level or a sloping top: a body, a plateau, a ramp, a bar or a ditch.

use crate::space::{Axes, Base, Body, Map, Outline, Point, Pose};
use nalgebra::Vector3;
use std::ops::Range;

/// The plane through the places where the wheels touch the ground.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Plane {
    /// Under the robot's centre.
    pub height_m: f64,
    /// The rise per metre ahead, and to the left.
    pub rises: [f64; 2],
}

impl Plane {
    pub fn height_at_m(&self, point: Point<Base>) -> f64 {
        self.height_m + self.rises[0] * point.x + self.rises[1] * point.y
    }
}

/// The room that the robot takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hull {
    pub pose: Pose,
    pub plane: Plane,
    /// The footprint's length and width.
    pub size_m: [f64; 2],
    /// Above the plane: the highest step that the wheels climb, and the robot's top.
    pub span_m: [f64; 2],
}

#[derive(Clone)]
pub(crate) struct Prism {
    /// Its heights are the map's, and its top is measured at its origin.
    pub body: Body,
    /// How much the top rises for each metre along the body's x axis.
    pub rise: f64,
    axes: Axes<Map>,
    reach_m: f64,
    /// Of a box round it, along its own axes.
    half_m: Vector3<f64>,
    middle_m: f64,
}

impl Prism {
    pub fn new(body: Body, rise: f64) -> Self {
        let reach_m = body.outline.reach_m();
        let [along_m, across_m] = match body.outline {
            Outline::Rectangle { length_m, width_m } => [length_m / 2.0, width_m / 2.0],
            _ => [reach_m; 2],
        };
        let highest_m = body.top_m + rise.abs() * along_m;
        Self {
            axes: body.pose.axes(),
            half_m: Vector3::new(along_m, across_m, (highest_m - body.bottom_m) / 2.0),
            middle_m: (highest_m + body.bottom_m) / 2.0,
            body,
            rise,
            reach_m,
        }
    }

    pub fn is_within(&self, distance_m: f64, point: Point) -> bool {
        let local = self.axes.locate(point);
        local.x.abs() <= self.half_m.x + distance_m && local.y.abs() <= self.half_m.y + distance_m
    }

    /// `None` beside it.
    pub fn top_at_m(&self, point: Point) -> Option<f64> {
        let local = self.axes.locate(point);
        let covers = self.is_within(0.0, point)
            && match &self.body.outline {
                Outline::Rectangle { .. } => true,
                other => other.crossing(local, [1.0, 0.0]).is_some_and(|inside| inside.contains(&0.0)),
            };
        covers.then_some(self.body.top_m + self.rise * local.x)
    }

    /// Anticlockwise, in its own frame. A circle has none.
    pub fn corners(&self) -> Vec<Point<Base>> {
        let (x, y) = (self.half_m.x, self.half_m.y);
        match &self.body.outline {
            Outline::Circle { .. } => Vec::new(),
            Outline::Rectangle { .. } => {
                [(x, y), (-x, y), (-x, -y), (x, -y)].map(|(x, y)| Point::new(x, y)).into()
            }
            Outline::Polygon(corners) => corners.clone(),
        }
    }

    /// Whether one of its sides reaches into the hull. Its top does not count, so the foot of a ramp is no step.
    pub fn meets(&self, Hull { pose, plane, size_m: [length_m, width_m], span_m }: &Hull) -> bool {
        if !self.is_within((length_m + width_m) / 2.0, pose.position) {
            return false;
        }
        let is_in_the_way = |point: Point<Base>, top_m: f64| {
            let floor_m = plane.height_at_m(point);
            top_m > floor_m + span_m[0] && self.body.bottom_m < floor_m + span_m[1]
        };
        let (robot, corners) = (pose.axes(), self.corners());
        if corners.is_empty() {
            let centre = robot.locate(self.body.pose.position);
            let [x, y] = [length_m / 2.0, width_m / 2.0];
            let nearest = Point::new(centre.x.clamp(-x, x), centre.y.clamp(-y, y));
            return nearest.distance_m(centre) < self.reach_m && is_in_the_way(nearest, self.body.top_m);
        }
        let footprint = Outline::Rectangle { length_m: *length_m, width_m: *width_m };
        corners.iter().zip(corners.iter().cycle().skip(1)).any(|(first, second)| {
            let [from, to] = [first, second].map(|corner| robot.locate(self.axes.place(*corner)));
            let Some(inside) = footprint.crossing(from, [to.x - from.x, to.y - from.y]) else { return false };
            let shares = [inside.start.max(0.0), inside.end.min(1.0)];
            let top_m = |share: f64| self.body.top_m + self.rise * first.toward(*second, share).x;
            shares[0] <= shares[1]
                && shares.iter().any(|share| is_in_the_way(from.toward(to, *share), top_m(*share)))
        })
    }

    /// A point of the map in its own frame, whose heights are the map's.
    pub fn locate(&self, point: &Vector3<f64>) -> Vector3<f64> {
        let local = self.axes.locate(Point::new(point.x, point.y));
        Vector3::new(local.x, local.y, point.z)
    }

    /// Whether it may lie on both sides of the plane through `origin` with that normal, and whether any of it may lie
    /// on the side to which the normal points. Both are in its own frame.
    pub fn sides(&self, origin: &Vector3<f64>, normal: &Vector3<f64>) -> (bool, bool) {
        let (away, thickness) =
            (normal.z * self.middle_m - normal.dot(origin), normal.abs().dot(&self.half_m));
        (away.abs() <= thickness, away + thickness >= 0.0)
    }

    /// The part of `along` for which `origin` + t·`direction` is inside. Both are in its own frame.
    #[inline]
    pub fn crossing(
        &self,
        origin: &Vector3<f64>,
        direction: &Vector3<f64>,
        along: Range<f64>,
    ) -> Option<Range<f64>> {
        let Range { mut start, mut end } = along;
        // Keeps the part on which t·approach ≤ room. Most rays need no division.
        let mut cut = |room: f64, approach: f64| {
            match (start * approach > room, end * approach > room) {
                (true, true) => return None,
                (true, false) => start = room / approach,
                (false, true) => end = room / approach,
                (false, false) => {}
            }
            Some(())
        };
        cut(self.body.top_m + self.rise * origin.x - origin.z, direction.z - self.rise * direction.x)?;
        cut(origin.z - self.body.bottom_m, -direction.z)?;
        for sign in [-1.0, 1.0] {
            cut(self.half_m.x - sign * origin.x, sign * direction.x)?;
            cut(self.half_m.y - sign * origin.y, sign * direction.y)?;
        }
        if !matches!(self.body.outline, Outline::Rectangle { .. }) {
            let inside =
                self.body.outline.crossing(Point::new(origin.x, origin.y), [direction.x, direction.y])?;
            (start, end) = (start.max(inside.start), end.min(inside.end));
        }
        (start < end).then_some(start..end)
    }
}
