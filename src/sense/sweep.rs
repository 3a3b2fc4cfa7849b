//! One message of a range sensor, as the sensor gives it and as the base sees it (REP 117).

use crate::msg::{Echo, Obstacles, Ray};
use crate::space::Point;
use nalgebra::{Isometry3, Vector3};

/// A sensor covers the rear if it has a ray this near to straight back.
const REARWARD_RAD: f64 = 0.2;
/// An echo may come from anywhere in a sonar's cone, so it counts as this many across it.
const RAYS_PER_CONE: usize = 15;
/// Echoes of neighbouring beams are of one surface if their ranges differ by less than this, plus so many beam spacings.
const LINK_M: f32 = 0.05;
const LINK_SPACINGS: f32 = 2.5;
/// Two false echoes can fall side by side. Between beams that are farther apart, so can a whole leg.
const COARSE_STEP_RAD: f32 = 0.02;

/// A lidar's beams, in its own frame.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scan {
    pub first_rad: f32,
    pub step_rad: f32,
    /// From each beam to the next: negative if the last was measured first, and 0 for a scan taken in an instant.
    pub step_s: f32,
    /// For how many more beams than there are the message's angles have room.
    pub missing_beams: i32,
    pub ranges_m: Vec<f32>,
}

impl Scan {
    pub fn duration_s(&self) -> f64 {
        f64::from(self.step_s.abs()) * self.ranges_m.len().saturating_sub(1) as f64
    }

    pub fn angle_rad(&self, beam: usize) -> f32 {
        self.first_rad + self.step_rad * beam as f32
    }

    /// Whether two beams' echoes are near enough to be of one surface.
    pub fn links(&self, a_m: f32, b_m: f32) -> bool {
        (a_m - b_m).abs() < LINK_M + LINK_SPACINGS * a_m.min(b_m) * self.step_rad.abs()
    }

    fn is_isolated(&self, beam: usize) -> bool {
        let range_m =
            |offset: isize| self.ranges_m.get(beam.wrapping_add_signed(offset)).copied().unwrap_or(f32::NAN);
        let is_linked = |offset: isize| {
            self.links(range_m(offset), range_m(offset + 1)) || range_m(offset) == range_m(offset + 1)
        };
        // Along a wall that the beams graze, the echoes lie far apart, but 1 / range changes evenly.
        let is_in_line = |middle: isize| {
            let [a, b, c] = [-1, 0, 1].map(|offset| range_m(middle + offset));
            (a + c).is_finite() && (2.0 * a * c / (a + c) - b).abs() < LINK_M && (a - c).abs() < b / 2.0
        };
        let (before, after) = (is_linked(-1), is_linked(0));
        let is_borne_out = match self.step_rad.abs() > COARSE_STEP_RAD {
            true => before || after,
            false => (before && (after || is_linked(-2))) || (after && is_linked(1)),
        };
        !(is_borne_out || (-1..=1).any(is_in_line))
    }
}

/// In the sensor's own frame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Beams {
    Scan(Scan),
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
            Beams::Scan(ref scan) => {
                let newest = if scan.step_s < 0.0 { 0 } else { scan.ranges_m.len().saturating_sub(1) };
                let age_s = |beam: usize| scan.step_s.abs() * beam.abs_diff(newest) as f32;
                let rays = scan
                    .ranges_m
                    .iter()
                    .enumerate()
                    .map(|(beam, range_m)| (scan.angle_rad(beam), *range_m, age_s(beam)));
                self.cast(rays, |beam| scan.is_isolated(beam), mounting)
            }
            Beams::Cone { width_rad, range_m } => {
                // Many sonar drivers pass on an echo from nearer than their own limit, and say 0 for none.
                let range_m = match range_m {
                    0.0 => f32::INFINITY,
                    near_m if (0.0..self.nearest_m).contains(&near_m) => self.nearest_m,
                    range_m => range_m,
                };
                let angle_rad = |ray| width_rad * (ray as f32 / (RAYS_PER_CONE - 1) as f32 - 0.5);
                let mut seen = self.cast(
                    (0..RAYS_PER_CONE).map(|ray| (angle_rad(ray), range_m, 0.0)),
                    |_| false,
                    mounting,
                )?;
                seen.cone_rad = Some(width_rad.into());
                Ok(seen)
            }
        }
    }

    /// Each ray is an angle, a range and an age.
    fn cast(
        &self,
        rays: impl Iterator<Item = (f32, f32, f32)>,
        is_isolated: impl Fn(usize) -> bool,
        mounting: &Isometry3<f64>,
    ) -> Result<Obstacles, &'static str> {
        let Self { nearest_m, farthest_m, .. } = *self;
        if !(nearest_m.is_finite() && (0.0..=farthest_m).contains(&nearest_m)) {
            return Err("its range limits make no sense");
        }
        let origin = Point::new(mounting.translation.x, mounting.translation.y);
        let [ahead, left] = [Vector3::x(), Vector3::y()].map(|axis| mounting * axis);
        let (mut seen, mut level_rays, mut has_valid_range) = (Obstacles::default(), Vec::new(), false);
        (seen.origin, seen.origin_height_m) = (origin, mounting.translation.z);
        for (index, (angle_rad, range_m, age_s)) in rays.enumerate() {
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
                seen.echoes.push(Echo { age_s, is_isolated: is_isolated(index), rise_m: echo.z as f32 });
            }
            has_valid_range |= !free_m.is_nan();
            level_rays.push(Ray::new(direction.xy(), free_m, age_s));
        }
        if !has_valid_range {
            return Err("it has no valid range");
        }
        seen.set_rays(level_rays);
        Ok(seen)
    }
}
