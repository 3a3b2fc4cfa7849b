//! Where a patch of ground lies in the picture. The ground is taken to be the plane that the robot stands on.

use crate::msg::Image;
use crate::robot::CameraSettings;
use crate::space::{Base, Point};
use std::ops::Range;

/// Farther off, one row of pixels spans too much ground.
pub(super) const FARTHEST_M: f64 = 8.0;
/// Pixels that are nearer to the horizon than this share of the picture mix ground with what stands on it.
const HORIZON_BAND: f64 = 5.0 / Image::HEIGHT as f64;

/// The cells of a grid over the picture that show one patch.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Region {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Region {
    /// In a grid of this many columns, row by row.
    pub fn indices(&self, columns: usize) -> impl Iterator<Item = usize> {
        self.rows.clone().flat_map(move |row| self.columns.clone().map(move |column| row * columns + column))
    }
}

/// The inverse of [`CameraSettings::line_of_sight`].
#[derive(Clone, Copy)]
pub(super) struct Perspective {
    x_m: f64,
    height_m: f64,
    pitch: (f64, f64),
    /// The focal length, as a share of the picture's width and of its height.
    focal: [f64; 2],
}

impl Perspective {
    pub fn new(camera: &CameraSettings, aspect: f64) -> Self {
        let focal = 0.5 / (camera.field_of_view_deg.to_radians() / 2.0).tan();
        let pitch = camera.pitch_deg.to_radians().sin_cos();
        Self { x_m: camera.x_m, height_m: camera.height_m, pitch, focal: [focal, focal * aspect] }
    }

    /// Across and down, as shares of the picture; `None` behind the camera.
    fn project(&self, ahead_m: f64, left_m: f64) -> Option<[f64; 2]> {
        let ((sin, cos), ahead_m) = (self.pitch, ahead_m - self.x_m);
        let (depth_m, down_m) = (ahead_m * cos + self.height_m * sin, self.height_m * cos - ahead_m * sin);
        (depth_m > 0.0)
            .then(|| [0.5 - self.focal[0] * left_m / depth_m, 0.5 + self.focal[1] * down_m / depth_m])
    }

    /// What shows the square of `side_m` round `place`, in a grid of these columns and rows; `None` if its middle is
    /// out of sight.
    pub fn region(&self, place: Point<Base>, side_m: f64, [columns, rows]: [usize; 2]) -> Option<Region> {
        let (middle, half_m) = (self.project(place.x, place.y)?, side_m / 2.0);
        if place.norm_m() > FARTHEST_M || !middle.iter().all(|share| (0.0..1.0).contains(share)) {
            return None;
        }
        // The cells whose centres lie within it, and at least the one that holds its middle.
        let span = |from: f64, middle: f64, to: f64, count: usize| {
            let (own, edge) =
                ((middle * count as f64) as usize, |share: f64| (share * count as f64).round() as usize);
            edge(from).min(own)..edge(to).clamp(own + 1, count)
        };
        let [left, _] = self.project(place.x, place.y + half_m)?;
        let [_, top] = self.project(place.x + half_m, place.y)?;
        let bottom = self.project(place.x - half_m, place.y).map_or(1.0, |[_, down]| down);
        let region = Region {
            columns: span(left, middle[0], 2.0 * middle[0] - left, columns),
            rows: span(top, middle[1], bottom, rows),
        };
        let horizon = 0.5 - self.focal[1] * self.pitch.0 / self.pitch.1;
        ((region.rows.start as f64 + 0.5) / rows as f64 > horizon + HORIZON_BAND).then_some(region)
    }
}
