//! Lidar and sonar readings as points around the base (REP 117).

use crate::drive::Obstacles;
use crate::space::Point;
use anyhow::{Result, ensure};
use nalgebra::{Isometry3, Point3, Vector3};
use r2r::sensor_msgs::msg::{LaserScan, Range};
use std::f32::consts::TAU;

/// A ray this near to straight back watches the rear.
const REARWARD_RAD: f64 = 0.2;
/// An echo may come from anywhere in a sonar's cone, so it counts as this many across it.
const RAYS_PER_CONE: u16 = 15;

/// `mounting` is the sensor's pose on the base.
pub(crate) fn scan_obstacles(scan: &LaserScan, mounting: &Isometry3<f64>) -> Result<Obstacles> {
    ensure!(!scan.ranges.is_empty(), "it has no ranges");
    let span_rad = scan.angle_increment * (scan.ranges.len() - 1) as f32;
    // Drivers disagree on whether the last ray lies at angle_max or one step before it.
    ensure!(
        (scan.angle_min + span_rad - scan.angle_max).abs() <= 2.5 * scan.angle_increment.abs() + 0.02
            && span_rad.is_finite(),
        "its {} ranges do not fit its angles",
        scan.ranges.len()
    );
    let angles_rad = (0..).map(|index| scan.angle_min + scan.angle_increment * index as f32);
    obstacles(angles_rad.zip(scan.ranges.iter().copied()), scan.range_min, scan.range_max, mounting)
}

pub(crate) fn range_obstacles(range: &Range, mounting: &Isometry3<f64>) -> Result<Obstacles> {
    ensure!((0.0..=TAU).contains(&range.field_of_view), "its field of view is not an angle");
    let angle_rad = |ray| range.field_of_view * (f32::from(ray) / f32::from(RAYS_PER_CONE - 1) - 0.5);
    // Many sonar drivers pass on an echo from nearer than their own limit, and say 0 for none.
    let range_m = match range.range {
        0.0 => f32::INFINITY,
        near_m if (0.0..range.min_range).contains(&near_m) => range.min_range,
        range_m => range_m,
    };
    let rays = (0..RAYS_PER_CONE).map(|ray| (angle_rad(ray), range_m));
    obstacles(rays, range.min_range, range.max_range, mounting)
}

fn obstacles(
    rays: impl Iterator<Item = (f32, f32)>,
    nearest_m: f32,
    farthest_m: f32,
    mounting: &Isometry3<f64>,
) -> Result<Obstacles> {
    ensure!(
        nearest_m.is_finite() && (0.0..=farthest_m).contains(&nearest_m),
        "its range limits make no sense"
    );
    let mut obstacles = Obstacles::default();
    // A covered or broken lidar says 0 or NaN, which must not pass for a clear view.
    let is_valid = |range_m: f32| range_m.is_infinite() || (range_m >= nearest_m && range_m > 0.0);
    let mut rays = rays.filter(|(_, range_m)| is_valid(*range_m)).peekable();
    ensure!(rays.peek().is_some(), "it has no valid range");
    for (angle_rad, range_m) in rays {
        let (sin, cos) = f64::from(angle_rad).sin_cos();
        let direction = Vector3::new(cos, sin, 0.0);
        obstacles.covers_rear |= (mounting * direction).x < -REARWARD_RAD.cos();
        // Minus infinity is an echo too near to measure.
        let range_m = if range_m == f32::NEG_INFINITY { nearest_m } else { range_m };
        if range_m.is_finite() && (nearest_m..=farthest_m).contains(&range_m) {
            let echo = mounting * Point3::from(direction * f64::from(range_m));
            obstacles.points.push(Point::new(echo.x, echo.y));
        }
    }
    Ok(obstacles)
}
