//! One message of a range sensor, as the sensor gives it and as the base sees it (REP 117).

use crate::space::{Base, Point, Pose};
use nalgebra::{Isometry3, Vector2, Vector3};

/// A ray this near to straight back watches the rear.
const REARWARD_RAD: f64 = 0.2;
/// An echo may come from anywhere in a sonar's cone, so it counts as this many across it.
const RAYS_PER_CONE: usize = 15;
/// Nothing is known of the ground between two rays that are farther apart.
const WIDEST_STEP_RAD: f32 = 0.15;

/// In the sensor's own frame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Beams {
    Scan { first_rad: f32, step_rad: f32, ranges_m: Vec<f32> },
    Cone { width_rad: f32, range_m: f32 },
}

/// A range is +∞ for no echo, −∞ for one too near to measure, and NaN if the reading failed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ranges {
    pub beams: Beams,
    pub nearest_m: f32,
    pub farthest_m: f32,
}

/// How far it is free in one of the base's directions: NaN if that is unknown.
#[derive(Clone, Copy, Debug)]
struct Ray {
    direction: Vector2<f32>,
    turn: f32,
    free_m: f32,
}

/// What one range sensor sees now.
#[derive(Clone, Debug, Default)]
pub(crate) struct Obstacles {
    /// The echoes, in the order of their rays.
    pub points: Vec<Point<Base>>,
    /// The sensor watches the ground behind the robot, so reversing is not blind.
    pub covers_rear: bool,
    /// For a sonar, of whose points only one need be real.
    pub cone_rad: Option<f64>,
    pub origin: Point<Base>,
    /// By bearing.
    rays: Vec<Ray>,
    /// Cuts the full turn into as many parts as there are rays, and gives the first ray from each on.
    sectors: Vec<usize>,
}

impl Ranges {
    /// `mounting` is the sensor's pose on the base. An error says what is wrong with the reading.
    pub fn seen_from(&self, mounting: &Isometry3<f64>) -> Result<Obstacles, &'static str> {
        match self.beams {
            Beams::Scan { first_rad, step_rad, ref ranges_m } => {
                let angles_rad = (0..).map(|index| first_rad + step_rad * index as f32);
                self.cast(angles_rad.zip(ranges_m.iter().copied()), mounting)
            }
            Beams::Cone { width_rad, range_m } => {
                // Many sonar drivers pass on an echo from nearer than their own limit, and say 0 for none.
                let range_m = match range_m {
                    0.0 => f32::INFINITY,
                    near_m if (0.0..self.nearest_m).contains(&near_m) => self.nearest_m,
                    range_m => range_m,
                };
                let angle_rad = |ray| width_rad * (ray as f32 / (RAYS_PER_CONE - 1) as f32 - 0.5);
                let seen = self.cast((0..RAYS_PER_CONE).map(|ray| (angle_rad(ray), range_m)), mounting)?;
                Ok(Obstacles { cone_rad: Some(width_rad.into()), ..seen })
            }
        }
    }

    /// For a sensor that is mounted level.
    pub fn seen_from_pose(&self, mounting: Pose<Base>) -> Result<Obstacles, &'static str> {
        let place = Vector3::new(mounting.position.x, mounting.position.y, 0.0);
        self.seen_from(&Isometry3::new(place, Vector3::z() * mounting.yaw_rad))
    }

    fn cast(
        &self,
        rays: impl Iterator<Item = (f32, f32)>,
        mounting: &Isometry3<f64>,
    ) -> Result<Obstacles, &'static str> {
        let Self { nearest_m, farthest_m, .. } = *self;
        if !(nearest_m.is_finite() && (0.0..=farthest_m).contains(&nearest_m)) {
            return Err("its range limits make no sense");
        }
        let origin = Point::new(mounting.translation.x, mounting.translation.y);
        let [ahead, left] = [Vector3::x(), Vector3::y()].map(|axis| (mounting * axis).xy());
        let mut seen = Obstacles { origin, ..Obstacles::default() };
        for (angle_rad, range_m) in rays {
            let (sin, cos) = angle_rad.sin_cos();
            let direction = ahead * f64::from(cos) + left * f64::from(sin);
            let (free_m, is_echo) = match range_m {
                f32::NEG_INFINITY => (nearest_m, true),
                // Drivers commonly give the greatest range itself for "nothing".
                _ if range_m >= farthest_m => (farthest_m, false),
                _ if range_m >= nearest_m && range_m > 0.0 => (range_m, true),
                // A covered or broken lidar says 0 or NaN, which must not pass for a clear view.
                _ => (f32::NAN, false),
            };
            seen.covers_rear |= direction.x < -REARWARD_RAD.cos() && !free_m.is_nan();
            if is_echo {
                let echo = direction * f64::from(free_m);
                seen.points.push(Point::new(origin.x + echo.x, origin.y + echo.y));
            }
            let (direction, level_share) = (direction.cast::<f32>(), direction.norm().max(1e-6) as f32);
            let turn = turn_of(direction.x, direction.y);
            seen.rays.push(Ray { direction: direction / level_share, turn, free_m: free_m * level_share });
        }
        if seen.rays.iter().all(|ray| ray.free_m.is_nan()) {
            return Err("it has no valid range");
        }
        seen.rays.sort_by(|a, b| a.turn.total_cmp(&b.turn));
        let count = seen.rays.len();
        for (index, ray) in seen.rays.iter().enumerate() {
            seen.sectors.resize(seen.sectors.len().max((ray.turn * count as f32 / 4.0) as usize + 1), index);
        }
        seen.sectors.resize(count + 1, count);
        Ok(seen)
    }
}

/// Rises with the bearing of (x, y) from 0 to 4, like its angle but far cheaper.
#[inline]
fn turn_of(x: f32, y: f32) -> f32 {
    2.0 + (1.0 - x / (x.abs() + y.abs()).max(f32::MIN_POSITIVE)).copysign(y)
}

impl Obstacles {
    /// Whether the rays on both sides of `point`, and all that come within `beyond_m` of it, went that far
    /// past it. Otherwise rays that graze a wall would wear it away.
    pub fn sees_past(&self, point: Point<Base>, beyond_m: f64) -> bool {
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
