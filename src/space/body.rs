//! The things that stand or lie in a world, seen from above.

use super::frame::{Base, Point, Pose};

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
