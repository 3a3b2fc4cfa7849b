//! The things that stand or lie in a world, seen from above.

use super::frame::{Base, Point, Pose};
use std::ops::Range;

/// A shape around its own origin.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outline {
    Circle {
        radius_m: f64,
    },
    /// `length_m` runs along x.
    Rectangle {
        length_m: f64,
        width_m: f64,
    },
    /// Convex, anticlockwise.
    Polygon(Vec<Point<Base>>),
}

/// An upright prism: an obstacle, or a patch of ground.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Body {
    pub name: String,
    pub pose: Pose,
    pub outline: Outline,
    /// Heights of its underside and top above the ground.
    pub bottom_m: f64,
    pub top_m: f64,
    /// False for what is only drawn, such as a road.
    pub solid: bool,
    /// Red, green and blue from 0 to 1.
    pub colour: Option<[f32; 3]>,
}

impl Body {
    pub fn covers(&self, point: Point) -> bool {
        self.crossing(point, [1.0, 0.0]).is_some_and(|inside| inside.contains(&0.0))
    }

    /// The values of t for which `from` + t·`direction` is inside.
    pub fn crossing(&self, from: Point, direction: [f64; 2]) -> Option<Range<f64>> {
        let ahead = self.pose.locate(Point::new(from.x + direction[0], from.y + direction[1]));
        let from = self.pose.locate(from);
        self.outline.crossing(from, [ahead.x - from.x, ahead.y - from.y])
    }
}

impl Outline {
    /// No part of it is farther from its origin.
    pub fn reach_m(&self) -> f64 {
        match self {
            Self::Circle { radius_m } => *radius_m,
            Self::Rectangle { length_m, width_m } => (length_m * length_m + width_m * width_m).sqrt() / 2.0,
            Self::Polygon(corners) => corners.iter().map(|corner| corner.norm_m()).fold(0.0, f64::max),
        }
    }

    /// How far inside its edge a point lies; negative outside, where near a corner it may be farther.
    pub fn inside_m(&self, point: Point<Base>) -> f64 {
        match self {
            Self::Circle { radius_m } => radius_m - point.norm_m(),
            Self::Rectangle { length_m, width_m } => {
                (length_m / 2.0 - point.x.abs()).min(width_m / 2.0 - point.y.abs())
            }
            Self::Polygon(corners) => (corners.iter().zip(corners.iter().cycle().skip(1)))
                .map(|(a, b)| {
                    ((b.x - a.x) * (point.y - a.y) - (b.y - a.y) * (point.x - a.x)) / a.distance_m(*b)
                })
                .fold(f64::INFINITY, f64::min),
        }
    }

    /// As [`Body::crossing`], in the outline's own frame.
    #[inline]
    pub fn crossing(&self, from: Point<Base>, [x, y]: [f64; 2]) -> Option<Range<f64>> {
        let mut inside = f64::NEG_INFINITY..f64::INFINITY;
        // Keeps the side of an edge on which normal · point ≤ offset.
        let mut cut = |[normal_x, normal_y]: [f64; 2], offset: f64| {
            let room = offset - normal_x * from.x - normal_y * from.y;
            let approach = normal_x * x + normal_y * y;
            if approach < 0.0 {
                inside.start = inside.start.max(room / approach);
            } else {
                inside.end = inside.end.min(room / approach.abs());
            }
        };
        match self {
            Self::Circle { radius_m } => {
                let square = x * x + y * y;
                let nearest = -(from.x * x + from.y * y) / square;
                let half_squared =
                    nearest * nearest - (from.x * from.x + from.y * from.y - radius_m * radius_m) / square;
                return (half_squared > 0.0)
                    .then(|| nearest - half_squared.sqrt()..nearest + half_squared.sqrt());
            }
            Self::Rectangle { length_m, width_m } => {
                for sign in [-1.0, 1.0] {
                    cut([sign, 0.0], length_m / 2.0);
                    cut([0.0, sign], width_m / 2.0);
                }
            }
            Self::Polygon(corners) => {
                for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                    let normal = [b.y - a.y, a.x - b.x];
                    cut(normal, normal[0] * a.x + normal[1] * a.y);
                }
            }
        }
        (inside.start < inside.end).then_some(inside)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_enters_and_leaves_each_outline_where_geometry_says() {
        let square = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(|(x, y)| Point::new(x, y));
        for outline in [
            Outline::Circle { radius_m: 1.0 },
            Outline::Rectangle { length_m: 2.0, width_m: 2.0 },
            Outline::Polygon(square.to_vec()),
        ] {
            assert_eq!(outline.crossing(Point::new(5.0, 0.0), [-2.0, 0.0]), Some(2.0..3.0));
            assert_eq!(outline.crossing(Point::new(5.0, 1.1), [-2.0, 0.0]), None);
            assert_eq!(outline.crossing(Point::new(0.0, 0.0), [0.0, 1.0]), Some(-1.0..1.0));
            assert_eq!([0.75, 3.0].map(|x| outline.inside_m(Point::new(x, 0.0))), [0.25, -2.0]);
        }
    }
}
