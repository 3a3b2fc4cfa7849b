//! One message of a range sensor, as the sensor gives it and as the base sees it (REP 117).

use crate::msg::{Obstacles, Ray};
use crate::space::Point;
use nalgebra::{Isometry3, Vector3};

/// A sensor covers the rear if it has a ray this near to straight back.
const REARWARD_RAD: f64 = 0.2;
/// An echo may come from anywhere in a sonar's cone, so it counts as this many across it.
const RAYS_PER_CONE: usize = 15;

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
                let mut seen =
                    self.cast((0..RAYS_PER_CONE).map(|ray| (angle_rad(ray), range_m)), mounting)?;
                seen.cone_rad = Some(width_rad.into());
                Ok(seen)
            }
        }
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
        let (mut seen, mut level_rays, mut has_valid_range) = (Obstacles::default(), Vec::new(), false);
        seen.origin = origin;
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
            has_valid_range |= !free_m.is_nan();
            level_rays.push(Ray::new(direction, free_m));
        }
        if !has_valid_range {
            return Err("it has no valid range");
        }
        seen.set_rays(level_rays);
        Ok(seen)
    }
}
