//! Learns how far the camera's true pitch and height are from its settings, by how the ground flows.
//!
//! While the robot drives s, ground that is r pixels down moves by Δ = 9·s·r / (h·f) rows. If the camera looks δ pixels
//! farther down and is higher by the share ε, that is Δ·(2δ / r − ε) more. Rows near and far tell the two apart.

use super::parallax::Parallax;
use super::retina::{COLUMNS, HORIZON, Optics, ROWS, down_px, row_at};
use nalgebra::{Matrix2, Vector2};

/// The ground is compared with where it was this share of its distance ago.
const BASELINE: f32 = 0.4;
const SHIFT_ROWS: f32 = 1.0;
/// Farther ground is too blurred.
const FIRST_ROW: usize = HORIZON + 13;
/// A row counts only if it is this like the earlier one.
const LEAST_CORRELATION: f32 = 0.4;
/// What is kept of the rows' evidence from one view to the next, and the share of the error that a view corrects.
const KEPT: f32 = 0.98;
const RATE: f32 = 0.01;
/// How firmly the values are held, as so many rows would hold them: for a pixel of pitch, and for the whole height.
const FIRMNESS: [f32; 2] = [0.05, 20.0];
const GREATEST_PITCH_RAD: f32 = 0.06;
const GREATEST_HEIGHT_SHARE: f32 = 0.25;

pub(super) struct Mounting {
    /// How much farther down than its setting it looks.
    pub pitch_rad: f32,
    /// As the flow shows it, so with any error of the speed in it.
    pub height_m: f32,
    given_height_m: f32,
    /// The normal equations for δ and ε.
    normal: Matrix2<f32>,
    moments: Vector2<f32>,
}

impl Mounting {
    pub fn new(height_m: f64) -> Self {
        let height_m = height_m as f32;
        Self {
            pitch_rad: 0.0,
            height_m,
            given_height_m: height_m,
            normal: Matrix2::zeros(),
            moments: Vector2::zeros(),
        }
    }

    /// Call with each new view.
    pub fn learn(&mut self, parallax: &Parallax, optics: &Optics) {
        (self.normal, self.moments) = (KEPT * self.normal, KEPT * self.moments);
        for row in FIRST_ROW..optics.bottom_row.min(ROWS - 1) {
            if let Some((expected_rows, excess_rows)) = self.flow(parallax, optics, row) {
                let slopes = expected_rows * Vector2::new(2.0 / down_px(row as f32 + 0.5), -1.0);
                self.normal += slopes * slopes.transpose();
                self.moments += slopes * excess_rows;
            }
        }
        let firm = self.normal + Matrix2::from_diagonal(&FIRMNESS.into());
        let step = RATE * firm.try_inverse().unwrap_or_default() * self.moments;
        self.pitch_rad =
            (self.pitch_rad + step.x / optics.focal_px).clamp(-GREATEST_PITCH_RAD, GREATEST_PITCH_RAD);
        let [lowest_m, highest_m] =
            [-1.0, 1.0].map(|side| self.given_height_m * (1.0 + side * GREATEST_HEIGHT_SHARE));
        self.height_m = (self.height_m * (1.0 + step.y)).clamp(lowest_m, highest_m);
    }

    /// How many rows this row's ground should have moved, and how many more it has.
    fn flow(&self, parallax: &Parallax, optics: &Optics, row: usize) -> Option<(f32, f32)> {
        let ahead_m = self.height_m * optics.focal_px / optics.middles_px[row];
        let (now, then) = (parallax.view(0.0)?, parallax.view(BASELINE * ahead_m)?);
        let (mut likeness, mut powers, mut expected_rows) = ([0.0; 3], [1e-3; 2], 0.0);
        for column in (0..COLUMNS).step_by(2) {
            let place = [ahead_m, ahead_m * optics.left_per_m(column as f32 + 0.5), self.height_m];
            let Some((earlier_column, earlier_row)) = then.locate(optics, now.camera, place) else {
                continue;
            };
            let earlier = [-SHIFT_ROWS, 0.0, SHIFT_ROWS].map(|shift| {
                let at_px = down_px(earlier_row + shift);
                let lower =
                    optics.middles_px.partition_point(|middle_px| *middle_px < at_px).clamp(1, ROWS - 1);
                let share = (at_px - optics.middles_px[lower - 1])
                    / (optics.middles_px[lower] - optics.middles_px[lower - 1]);
                let [upper, lower] = [lower - 1, lower].map(|row| then.traces[row][earlier_column]);
                upper + share * (lower - upper)
            });
            let own = now.traces[row][column];
            likeness = [0, 1, 2].map(|index| likeness[index] + own * earlier[index]);
            powers = [powers[0] + own * own, powers[1] + earlier[1] * earlier[1]];
            expected_rows = row_at(optics.middles_px[row]) - earlier_row;
        }
        // The top of the parabola through the three.
        let [above, here, below] = likeness;
        let is_like =
            here > LEAST_CORRELATION * (powers[0] * powers[1]).sqrt() && 2.0 * here > 1.1 * (above + below);
        is_like
            .then(|| (expected_rows, (0.5 * (above - below) / (2.0 * here - above - below)).clamp(-0.7, 0.7)))
    }
}
