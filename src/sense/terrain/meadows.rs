//! Finds where grass stands, and the ground beneath it.
//!
//! Grass is low, lets rays through, and covers an area, which tells it from a post, a leg or a fence. What lies in it
//! shows as a patch where no ray has reached the ground.

use super::elevation::{Column, INNER, SIDE, SIDES};
use super::window::window_sums;

/// Of the 25 cells round one, so many hold grass if it lies in a meadow.
const MEADOW_CELLS: f32 = 11.0;
/// An echo is from the ground if it is no higher above the lowest in those cells. Nobody lies so flat.
const BARE_M: f32 = 0.1;

/// For each cell, the mean height of the grass round it; 0 outside a meadow.
pub(super) fn grass_m(columns: &[Column]) -> Vec<f32> {
    let top_m =
        |column: &Column| if column.standing.may_be_grass() { column.standing.top_m } else { f32::NAN };
    let (sums_m, counts) = window_sums(&columns.iter().map(top_m).collect::<Vec<_>>());
    let mut grass_m = vec![0.0; columns.len()];
    for index in INNER.filter(|index| counts[*index] > 0.0) {
        let is_fringe = || {
            columns[index].standing.may_be_grass()
                && SIDES.iter().any(|side| counts[index.wrapping_add_signed(*side)] >= MEADOW_CELLS)
        };
        if counts[index] >= MEADOW_CELLS || is_fringe() {
            grass_m[index] = sums_m[index] / counts[index];
        }
    }
    grass_m
}

/// In a meadow the lowest echo of a cell may still be a blade's. A cell there gets the mean of the bare ground in the
/// nine round it, and no height if there is none: that is room for a person.
pub(super) fn find_ground(columns: &[Column], grass_m: &[f32], heights_m: &mut [f32]) {
    let meadow: Vec<usize> = INNER.filter(|index| grass_m[*index] > 0.0).collect();
    let known_m = |index: usize| {
        let column = &columns[index];
        if column.is_seen() || column.is_driven { column.height_m } else { f32::NAN }
    };
    let mut bare_m = heights_m.to_vec();
    for &index in &meadow {
        let lowest_m = square(index, 2).map(known_m).fold(f32::INFINITY, f32::min);
        bare_m[index] = if known_m(index) - lowest_m < BARE_M { known_m(index) } else { f32::NAN };
    }
    for &index in &meadow {
        let bare = square(index, 1).map(|at| bare_m[at]).filter(|height_m| !height_m.is_nan());
        let (sum_m, count) =
            bare.fold((0.0, 0.0), |(sum_m, count), height_m| (sum_m + height_m, count + 1.0));
        heights_m[index] = sum_m / count;
    }
}

fn square(middle: usize, reach: usize) -> impl Iterator<Item = usize> {
    (0..=2 * reach).flat_map(move |row| {
        (0..=2 * reach).map(move |column| middle - reach * (SIDE + 1) + row * SIDE + column)
    })
}
