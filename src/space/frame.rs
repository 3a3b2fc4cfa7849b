//! Planar points and poses that carry their frame in their type (REP 103 and 105).

use std::f64::consts::{PI, TAU};
use std::marker::PhantomData;

/// The frame of the map: fixed to the earth, but the robot's pose in it may jump.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Map;

/// The frame of wheel odometry: smooth, but it drifts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Odom;

/// A body's own frame: x forward, y left.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Base;

/// A position in metres in the frame `F`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point<F = Map> {
    /// Metres along the frame's x axis.
    pub x: f64,
    /// Metres along the frame's y axis.
    pub y: f64,
    frame: PhantomData<F>,
}

impl<F: Copy> Point<F> {
    /// The point at `x`, `y` metres.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y, frame: PhantomData }
    }

    /// The straight-line distance to `other`.
    pub fn distance_m(self, other: Self) -> f64 {
        let (dx, dy) = (other.x - self.x, other.y - self.y);
        (dx * dx + dy * dy).sqrt()
    }

    /// The distance from the frame's origin.
    pub(crate) fn norm_m(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// The yaw that faces `other` from here.
    pub(crate) fn direction_rad(self, other: Self) -> f64 {
        (other.y - self.y).atan2(other.x - self.x)
    }

    /// The point `fraction` of the way to `other`.
    pub(crate) fn toward(self, other: Self, fraction: f64) -> Self {
        Self::new(self.x + (other.x - self.x) * fraction, self.y + (other.y - self.y) * fraction)
    }

    pub(crate) fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }
}

/// A body's position and direction in the frame `F`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose<F = Map> {
    /// Where the body's origin is.
    pub position: Point<F>,
    /// Anticlockwise from the frame's x axis.
    pub yaw_rad: f64,
}

impl<F: Copy> Pose<F> {
    /// The pose at `x`, `y` metres, facing `yaw_rad`.
    pub const fn new(x: f64, y: f64, yaw_rad: f64) -> Self {
        Self { position: Point::new(x, y), yaw_rad }
    }

    /// Where a point of the body lies in `F`.
    pub fn place(self, point: Point<Base>) -> Point<F> {
        self.axes().place(point)
    }

    /// Where a point of `F` lies as the body sees it.
    pub fn locate(self, point: Point<F>) -> Point<Base> {
        self.axes().locate(point)
    }

    /// How far the body must turn to face `point`.
    pub(crate) fn bearing_rad(self, point: Point<F>) -> f64 {
        wrap_angle(self.position.direction_rad(point) - self.yaw_rad)
    }

    pub(crate) fn axes(self) -> Axes<F> {
        let (sin, cos) = self.yaw_rad.sin_cos();
        Axes { origin: self.position, sin, cos }
    }

    /// Where a pose given relative to the body lies in `F`.
    pub(crate) fn compose(self, relative: Pose<Base>) -> Self {
        Self { position: self.place(relative.position), yaw_rad: wrap_angle(self.yaw_rad + relative.yaw_rad) }
    }

    /// The inverse of [`Self::compose`]: `other` as the body sees it.
    pub(crate) fn relative(self, other: Self) -> Pose<Base> {
        Pose { position: self.locate(other.position), yaw_rad: wrap_angle(other.yaw_rad - self.yaw_rad) }
    }

    /// The pose of the frame `G` in `F`, given the same body's pose in `G`.
    pub(crate) fn origin_of<G: Copy + Default>(self, same_body: Pose<G>) -> Self {
        self.compose(Pose { position: same_body.locate(Point::default()), yaw_rad: -same_body.yaw_rad })
    }

    /// The pose after driving the exact arc of `twist` for `duration_s`.
    pub(crate) fn advanced(self, twist: Twist, duration_s: f64) -> Self {
        let half_turn_rad = twist.turn_radps * duration_s / 2.0;
        let sinc = if half_turn_rad.abs() < 1e-6 { 1.0 } else { half_turn_rad.sin() / half_turn_rad };
        let chord_m = twist.speed_mps * duration_s * sinc;
        let (sin, cos) = (self.yaw_rad + half_turn_rad).sin_cos();
        Self::new(
            self.position.x + chord_m * cos,
            self.position.y + chord_m * sin,
            wrap_angle(self.yaw_rad + 2.0 * half_turn_rad),
        )
    }

    pub(crate) fn is_finite(self) -> bool {
        self.position.is_finite() && self.yaw_rad.is_finite()
    }
}

/// A pose with its sine and cosine at hand, for moving many points between two frames.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axes<F> {
    origin: Point<F>,
    sin: f64,
    cos: f64,
}

impl<F: Copy> Axes<F> {
    /// As [`Pose::place`].
    #[inline]
    pub fn place(self, point: Point<Base>) -> Point<F> {
        let Self { origin, sin, cos } = self;
        Point::new(origin.x + cos * point.x - sin * point.y, origin.y + sin * point.x + cos * point.y)
    }

    /// As [`Pose::locate`].
    #[inline]
    pub fn locate(self, point: Point<F>) -> Point<Base> {
        let (dx, dy) = (point.x - self.origin.x, point.y - self.origin.y);
        Point::new(self.cos * dx + self.sin * dy, self.cos * dy - self.sin * dx)
    }
}

/// The velocity of a body that cannot move sideways.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist {
    /// Forwards.
    pub speed_mps: f64,
    /// Anticlockwise.
    pub turn_radps: f64,
}

impl Twist {
    /// Standing still.
    pub const ZERO: Self = Self::new(0.0, 0.0);

    /// The velocity of this speed and turn rate.
    pub const fn new(speed_mps: f64, turn_radps: f64) -> Self {
        Self { speed_mps, turn_radps }
    }

    /// From the speeds of the left and the right wheels.
    pub(crate) fn of_wheels([left_mps, right_mps]: [f64; 2], track_m: f64) -> Self {
        Self::new((left_mps + right_mps) / 2.0, (right_mps - left_mps) / track_m)
    }

    /// Left and right.
    pub(crate) fn wheel_speeds_mps(self, track_m: f64) -> [f64; 2] {
        [-0.5, 0.5].map(|side| self.speed_mps + side * track_m * self.turn_radps)
    }

    /// The same arc, driven `factor` times as fast.
    pub fn scaled(self, factor: f64) -> Self {
        Self::new(self.speed_mps * factor, self.turn_radps * factor)
    }

    pub(crate) fn is_finite(self) -> bool {
        self.speed_mps.is_finite() && self.turn_radps.is_finite()
    }
}

/// The same angle in [−π, π].
pub(crate) fn wrap_angle(angle_rad: f64) -> f64 {
    if angle_rad.abs() <= PI { angle_rad } else { (angle_rad + PI).rem_euclid(TAU) - PI }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn a_quarter_circle_ends_where_geometry_says() {
        let end = Pose::<Map>::default().advanced(Twist::new(2.0, 1.0), PI / 2.0);
        assert!(end.position.distance_m(Point::new(2.0, 2.0)) < 1e-12);
        assert!((end.yaw_rad - PI / 2.0).abs() < 1e-12);
    }

    proptest! {
        #[test]
        fn frames_round_trip(x in -99.0..99.0, y in -99.0..99.0, yaw in -9.0..9.0, other_yaw in -3.0..3.0) {
            let in_map = Pose::<Map>::new(x, y, yaw);
            let point = Point::<Base>::new(y / 3.0, 1.0);
            prop_assert!(in_map.locate(in_map.place(point)).distance_m(point) < 1e-9);

            let odom_origin = in_map.origin_of(Pose::<Odom>::new(4.0, x, other_yaw));
            let again = odom_origin.compose(Pose::new(4.0, x, other_yaw));
            prop_assert!(again.position.distance_m(in_map.position) < 1e-9);
            prop_assert!(wrap_angle(again.yaw_rad - yaw).abs() < 1e-9);
        }
    }
}
