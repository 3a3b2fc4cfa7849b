//! The words and colours in which the dashboard and the report show what the camera makes of the scene.

use super::style::Colour;
use crate::msg::{Sight, SightCell, SightSource};

/// A finer grid than one cell for four pixels is not shown.
const MOST_CELLS: usize = 64 * 48;
/// From cheap ground to costly. Blue, since green would not show on grass.
const COST_RAMP: &[Colour] = &[Colour::hex(0x2f8cff), Colour::hex(0xffd21a), Colour::hex(0xff2020)];
/// From aversive to attractive.
const VALUE_RAMP: &[Colour] = &[Colour::hex(0xff4040), Colour::hex(0xffffff), Colour::hex(0x3ddc6b)];
/// Of a cell whose cost is certain.
const OPACITY: f32 = 130.0;

pub(super) fn title(source: SightSource) -> &'static str {
    match source {
        SightSource::Ground => "Ground",
        SightSource::Objects => "Objects",
        SightSource::Trail => "Trail",
    }
}

pub(super) fn caption(sight: &Sight) -> String {
    let turn = sight.turn.map(|turn| match turn {
        0.05.. => format!("left {turn:.2}"),
        ..-0.05 => format!("right {:.2}", -turn),
        _ => "straight".to_owned(),
    });
    let sure = sight.confidence.map(|confidence| format!("{:.0}% sure", 100.0 * confidence));
    let parts = turn.into_iter().chain(sure).chain(Some(sight.note.clone()).filter(|note| !note.is_empty()));
    parts.reduce(|all, next| format!("{all}, {next}")).unwrap_or(format!("{} in view", sight.marks.len()))
}

pub(super) fn value_colour(value: f32) -> Colour {
    Colour::along(VALUE_RAMP, f64::from(0.5 + 0.5 * value))
}

/// Red, green, blue and opacity, row by row; none unless the grid is whole.
pub(super) fn cell_colours(sight: &Sight) -> Vec<[u8; 4]> {
    let colour = |cell: &SightCell| {
        let Colour([red, green, blue]) = Colour::along(COST_RAMP, cell.cost.into());
        [red, green, blue, (OPACITY * cell.confidence.clamp(0.0, 1.0)) as u8]
    };
    let is_whole = sight.columns.checked_mul(sight.rows) == Some(sight.cells.len());
    if is_whole && sight.cells.len() <= MOST_CELLS {
        sight.cells.iter().map(colour).collect()
    } else {
        Vec::new()
    }
}
