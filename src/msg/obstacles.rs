//! What a lidar or a sonar sees, in the base frame.

use crate::space::{Base, Point, Time};
use nalgebra::Vector2;

/// Nothing is known of the ground between two rays that are farther apart.
const WIDEST_STEP_RAD: f32 = 0.15;

/// How far it is free in one of the base's directions: NaN if that is unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ray {
    direction: Vector2<f32>,
    turn: f32,
    free_m: f32,
}

impl Ray {
    /// `direction` is the level part of a unit vector, so a tilted ray counts for less.
    pub fn new(direction: Vector2<f64>, free_m: f32) -> Self {
        let (direction, level_share) = (direction.cast::<f32>(), direction.norm().max(1e-6) as f32);
        Self {
            direction: direction / level_share,
            turn: turn_of(direction.x, direction.y),
            free_m: free_m * level_share,
        }
    }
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
    /// By bearing.
    rays: Vec<Ray>,
    /// Cuts the full turn into as many parts as there are rays, and gives the first ray from each on.
    sectors: Vec<usize>,
}

/// Rises with the bearing of (x, y) from 0 to 4, like its angle but far cheaper.
#[inline]
fn turn_of(x: f32, y: f32) -> f32 {
    2.0 + (1.0 - x / (x.abs() + y.abs()).max(f32::MIN_POSITIVE)).copysign(y)
}

impl Obstacles {
    pub(crate) fn set_rays(&mut self, mut rays: Vec<Ray>) {
        rays.sort_by(|a, b| a.turn.total_cmp(&b.turn));
        let (count, mut sectors) = (rays.len(), Vec::new());
        for (index, ray) in rays.iter().enumerate() {
            sectors.resize(sectors.len().max((ray.turn * count as f32 / 4.0) as usize + 1), index);
        }
        sectors.resize(count + 1, count);
        (self.rays, self.sectors) = (rays, sectors);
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
        let needed_m = (x * x + y * y).sqrt() + beyond_m as f32;
        let goes_past = |ray: &Ray| ray.free_m > needed_m;
        let is_near = |ray: &&Ray| (ray.direction.x * y - ray.direction.y * x).abs() < beyond_m as f32;
        [right, left].iter().all(goes_past)
            && right.direction.dot(&left.direction) > WIDEST_STEP_RAD.cos()
            && right.direction.perp(&left.direction) > 0.0
            && self.rays[next..].iter().take_while(is_near).all(goes_past)
            && self.rays[..next].iter().rev().take_while(is_near).all(goes_past)
    }
}
