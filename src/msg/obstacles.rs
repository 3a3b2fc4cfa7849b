//! What a lidar or a sonar sees, in the base frame.

use crate::space::{Base, Point, Time, Twist};
use nalgebra::Vector2;
use std::borrow::Cow;

/// Nothing is known of the ground between two rays that are farther apart.
const WIDEST_STEP_RAD: f32 = 0.15;
/// A real lidar blurs an edge over a ray or two.
const EDGE_RAYS: usize = 3;
/// A ray that ends within this of an echo's range has met the same surface, or ground that was taken out of the scan.
const FLUSH_M: std::ops::Range<f32> = -0.25..0.6;
/// A gap in the view of fewer sectors, 22° or so, is only the shadow of a mast.
const NARROWEST_BLIND_SECTORS: u32 = 8;

/// How far it is free in one of the base's directions: NaN if that is unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ray {
    direction: Vector2<f32>,
    turn: f32,
    free_m: f32,
    /// How long before the scan's end it was measured.
    age_s: f32,
}

impl Ray {
    /// `direction` is the level part of a unit vector, so a tilted ray counts for less.
    pub fn new(direction: Vector2<f64>, free_m: f32, age_s: f32) -> Self {
        let (direction, level_share) = (direction.cast::<f32>(), direction.norm().max(1e-6) as f32);
        Self {
            direction: direction / level_share,
            turn: turn_of(direction.x, direction.y),
            free_m: free_m * level_share,
            age_s,
        }
    }
}

/// What else is known of an echo.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Echo {
    /// How long before the scan's end it was measured.
    pub age_s: f32,
    /// The beams beside it do not bear it out: it is something thin, or rain, dust or sun.
    pub is_isolated: bool,
    /// Above the sensor, along the base's z axis.
    pub rise_m: f32,
}

/// The directions in which a sensor can see, as 128 sectors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FieldOfView {
    origin: Point<Base>,
    sectors: u128,
}

impl FieldOfView {
    fn sector(turn: f32) -> u128 {
        1 << ((turn * 32.0) as u32).min(127)
    }

    pub fn holds(&self, point: Point<Base>) -> bool {
        self.sectors
            & Self::sector(turn_of((point.x - self.origin.x) as f32, (point.y - self.origin.y) as f32))
            != 0
    }
}

/// What has been mended in a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum ScanFlaw {
    #[error("it gives no return as 0 or NaN, which is taken as free")]
    BlankForNoReturn,
    #[error("its ranges are more or fewer than its angles say, so they are placed by its increment")]
    Miscounted,
    #[error("it sees the robot's own body at the footprint's edge, which is left out")]
    OwnBody,
}

/// One message of a lidar or a sonar.
#[derive(Clone, Debug, Default)]
pub struct Obstacles {
    /// The name of the sensor's ROS topic.
    pub source: String,
    /// When it was measured, by the robot's clock.
    pub measured: Time,
    /// The echoes, in the order of their rays.
    pub points: Vec<Point<Base>>,
    /// The sensor watches the ground behind the robot, so reversing is not blind.
    pub covers_rear: bool,
    /// The width of a sonar's cone, of whose points only one need be real. `None` for a lidar.
    pub cone_rad: Option<f64>,
    /// Where the sensor is.
    pub origin: Point<Base>,
    /// Above the base frame; 0 if nobody has said.
    pub(crate) origin_height_m: f64,
    /// For each of a lidar's points.
    pub(crate) echoes: Vec<Echo>,
    pub(crate) view: FieldOfView,
    /// Nothing that is nearer can be seen to be gone.
    pub(crate) blind_within_m: f32,
    pub(crate) flaws: Vec<ScanFlaw>,
    /// By bearing.
    rays: Vec<Ray>,
    /// Cuts the full turn into as many parts as there are rays, and gives the first ray from each on.
    sectors: Vec<usize>,
}

/// Rises with the bearing of (x, y) from 0 to 4, like its angle but far cheaper.
#[inline]
pub(crate) fn turn_of(x: f32, y: f32) -> f32 {
    2.0 + (1.0 - x / (x.abs() + y.abs()).max(f32::MIN_POSITIVE)).copysign(y)
}

impl Obstacles {
    /// The topic of the event camera, and so the source of what it finds.
    pub(crate) const EVENTS: &str = "events";

    /// Like a sonar's, these points say nothing of the ground round them. They have no rays, so only time clears them.
    pub(crate) fn of_events(measured: Time, points: Vec<Point<Base>>) -> Self {
        const COLUMN_RAD: f64 = 0.02;
        Self {
            source: Self::EVENTS.to_owned(),
            measured,
            points,
            cone_rad: Some(COLUMN_RAD),
            ..Self::default()
        }
    }

    pub(crate) fn set_rays(&mut self, mut rays: Vec<Ray>) {
        rays.sort_by(|a, b| a.turn.total_cmp(&b.turn));
        let (count, mut sectors) = (rays.len(), Vec::new());
        for (index, ray) in rays.iter().enumerate() {
            sectors.resize(sectors.len().max((ray.turn * count as f32 / 4.0) as usize + 1), index);
        }
        sectors.resize(count + 1, count);
        let known = rays.iter().filter(|ray| !ray.free_m.is_nan());
        let known = known.fold(0, |sectors, ray| sectors | FieldOfView::sector(ray.turn));
        // A morphological closing.
        let widened = (0..NARROWEST_BLIND_SECTORS).fold(0, |all, shift| all | known.rotate_left(shift));
        let closed =
            (0..NARROWEST_BLIND_SECTORS).fold(u128::MAX, |all, shift| all & widened.rotate_right(shift));
        (self.view, self.rays, self.sectors) =
            (FieldOfView { origin: self.origin, sectors: closed }, rays, sectors);
    }

    /// The points that need no other scan to bear them out, or those that do.
    pub(crate) fn points_if(&self, is_isolated: bool) -> impl Iterator<Item = Point<Base>> {
        let flags = self.echoes.iter().map(|echo| echo.is_isolated).chain(std::iter::repeat(false));
        self.points.iter().zip(flags).filter(move |(_, flag)| *flag == is_isolated).map(|(point, _)| *point)
    }

    /// Takes out the flagged points, and lets their rays go `farther_m` on.
    pub(crate) fn remove(&mut self, flags: &[bool], farther_m: f32) {
        for (point, _) in self.points.iter().zip(flags).filter(|(_, flag)| **flag) {
            let own = self.ray_of(*point);
            self.rays.get_mut(own).into_iter().for_each(|ray| ray.free_m += farther_m);
        }
        let (mut for_points, mut for_echoes) = (flags.iter(), flags.iter());
        self.points.retain(|_| for_points.next() != Some(&true));
        self.echoes.retain(|_| for_echoes.next() != Some(&true));
    }

    fn ray_of(&self, echo: Point<Base>) -> usize {
        let turn = turn_of((echo.x - self.origin.x) as f32, (echo.y - self.origin.y) as f32);
        self.rays.partition_point(|ray| ray.turn < turn - 1e-4)
    }

    /// Whether the rays beside a run of echoes end clearly nearer or farther. If not, the run is only a part of something.
    pub(crate) fn stands_out(&self, ends: [Point<Base>; 2]) -> bool {
        let ([a, b], origin, count) = (ends, self.origin, self.rays.len());
        let is_leftward = (a.x - origin.x) * (b.y - origin.y) > (a.y - origin.y) * (b.x - origin.x);
        let [right, left] = if is_leftward { [a, b] } else { [b, a] };
        [(right, count.saturating_sub(EDGE_RAYS)), (left, EDGE_RAYS)].into_iter().all(|(end, onward)| {
            let beside = self.rays.get((self.ray_of(end) + onward) % count.max(1));
            beside.is_none_or(|ray| !FLUSH_M.contains(&(ray.free_m - end.distance_m(origin) as f32)))
        })
    }

    /// The scan as it would be if every beam had been measured at its end, by a robot that moves at `twist`.
    pub(crate) fn deskewed(&self, twist: Twist) -> Cow<'_, Self> {
        let is_instant = self.rays.iter().take(2).all(|ray| ray.age_s == 0.0);
        if is_instant || twist == Twist::ZERO {
            return Cow::Borrowed(self);
        }
        // The turn within a scan is small, so the first terms of its sine and cosine do.
        let carry = |point: Vector2<f32>, age_s: f32| {
            let (turn_rad, back_m) = (-twist.turn_radps as f32 * age_s, -twist.speed_mps as f32 * age_s);
            let (sin, cos) = (turn_rad - turn_rad.powi(3) / 6.0, 1.0 - turn_rad * turn_rad / 2.0);
            Vector2::new(
                back_m + cos * point.x - sin * point.y,
                back_m * turn_rad / 2.0 + sin * point.x + cos * point.y,
            )
        };
        let (mut still, origin) = (self.clone(), Vector2::new(self.origin.x, self.origin.y).cast::<f32>());
        for (point, echo) in still.points.iter_mut().zip(&mut still.echoes) {
            let moved = carry(Vector2::new(point.x, point.y).cast(), std::mem::take(&mut echo.age_s));
            *point = Point::new(moved.x.into(), moved.y.into());
        }
        let mut rays = std::mem::take(&mut still.rays);
        for ray in &mut rays {
            let length_m = if ray.free_m.is_finite() { ray.free_m } else { 10.0 };
            let end = carry(origin + ray.direction * length_m, ray.age_s) - origin;
            *ray = Ray::new((end / end.norm().max(1e-6)).cast(), ray.free_m + (end.norm() - length_m), 0.0);
        }
        still.set_rays(rays);
        Cow::Owned(Self { view: self.view, ..still })
    }

    /// Whether the rays on both sides of `point`, and all that come within `beyond_m` of it, went that far
    /// past it. Otherwise rays that graze a wall would wear it away.
    pub(crate) fn sees_past(&self, point: Point<Base>, beyond_m: f64) -> bool {
        let (x, y) = ((point.x - self.origin.x) as f32, (point.y - self.origin.y) as f32);
        let (turn, count) = (turn_of(x, y), self.rays.len());
        let Some(&first) = self.sectors.get((turn * count as f32 / 4.0) as usize) else { return false };
        let next = first + self.rays[first..].iter().take_while(|ray| ray.turn < turn).count();
        let (right, left) = (
            self.rays[if next == 0 { count } else { next } - 1],
            self.rays[if next == count { 0 } else { next }],
        );
        let away_m = (x * x + y * y).sqrt();
        let needed_m = away_m + beyond_m as f32;
        let goes_past = |ray: &Ray| ray.free_m > needed_m;
        let is_near = |ray: &&Ray| (ray.direction.x * y - ray.direction.y * x).abs() < beyond_m as f32;
        away_m >= self.blind_within_m
            && [right, left].iter().all(goes_past)
            && right.direction.dot(&left.direction) > WIDEST_STEP_RAD.cos()
            && right.direction.perp(&left.direction) > 0.0
            && self.rays[next..].iter().take_while(is_near).all(goes_past)
            && self.rays[..next].iter().rev().take_while(is_near).all(goes_past)
    }
}
