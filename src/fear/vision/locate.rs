//! Where on the ground a cue lies: where the line of sight to its lower edge meets level ground.

use super::dictionary::{LEAST_COLOUR, PATCH_SIDE, direction, dot};
use super::retina::{COLUMNS, PATCH_COLUMNS, ROWS, Retina, STRIDE};
use crate::msg::Image;
use crate::robot::CameraSettings;
use crate::space::{Base, Point};

/// A cue whose lower edge is at most this far above the horizon counts as on distant ground.
const HORIZON_RAD: f64 = 0.03;

pub(crate) struct Locator {
    pub camera: CameraSettings,
    pub raised_range_m: f64,
}

impl Locator {
    /// `is_lit` says in which patches the colour's neurons fired; `patch` is one of the lowest.
    pub(super) fn place(
        &self,
        frame: &Image,
        retina: &Retina,
        colour: usize,
        is_lit: &[bool],
        patch: usize,
    ) -> Point<Base> {
        let (patch_row, patch_column) = (patch / PATCH_COLUMNS, patch % PATCH_COLUMNS);
        let is_column_lit = |column: &usize| {
            (patch_row.saturating_sub(1)..=patch_row).any(|row| is_lit[row * PATCH_COLUMNS + column])
        };
        let first = (0..patch_column).rev().take_while(is_column_lit).last().unwrap_or(patch_column);
        let last = (patch_column..PATCH_COLUMNS).take_while(is_column_lit).last().unwrap_or(patch_column);
        let columns =
            STRIDE * first * Image::WIDTH / COLUMNS..(STRIDE * last + PATCH_SIDE) * Image::WIDTH / COLUMNS;
        // The edge may lie in the next patch down, which held too little of the colour to fire.
        let rows = STRIDE * patch_row * Image::HEIGHT / ROWS
            ..((STRIDE * patch_row + PATCH_SIDE + 1) * Image::HEIGHT / ROWS).min(Image::HEIGHT);

        let direction = direction(colour);
        let has_colour = |row: &usize| {
            columns
                .clone()
                .any(|column| dot(&retina.pixel(frame, column, *row), &direction) > 2.0 * LEAST_COLOUR)
        };
        let lower_edge = rows.clone().rfind(has_colour).map_or(rows.start.midpoint(rows.end), |row| row + 1);
        let across = columns.start.midpoint(columns.end) as f64 / Image::WIDTH as f64;
        self.place_of_edge(across, lower_edge as f64 / Image::HEIGHT as f64, frame.aspect)
    }

    /// For a lower edge at these shares of the picture.
    pub fn place_of_edge(&self, across: f64, down: f64, aspect: f64) -> Point<Base> {
        let sight = self.camera.line_of_sight(across, down, aspect);
        let level = sight.x.hypot(sight.y);
        let range_m = if sight.z / level < HORIZON_RAD {
            self.camera.height_m * level / (-sight.z).max(1e-3)
        } else {
            self.raised_range_m
        };
        Point::new(self.camera.x_m + range_m * sight.x / level, range_m * sight.y / level)
    }
}
