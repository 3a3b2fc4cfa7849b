//! Sums over the 5 × 5 cells round each cell of the elevation map, which span about a wheelbase.

use super::elevation::SIDE;

pub(super) const CELLS: usize = SIDE * SIDE;
/// From a cell to the next along each axis.
pub(super) const STRIDES: [usize; 2] = [1, SIDE];
const REACH: usize = 2;

/// The sum and the count of the numbers in the square round each cell.
pub(super) fn window_sums(values: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let sum = |values: Vec<f32>| {
        STRIDES.into_iter().fold(values, |values, stride| {
            let mut sums = vec![0.0; CELLS];
            for offset in 0..=2 * REACH {
                let shifted = &values[offset * stride..CELLS - (2 * REACH - offset) * stride];
                sums[REACH * stride..].iter_mut().zip(shifted).for_each(|(sum, value)| *sum += value);
            }
            sums
        })
    };
    (
        sum(values.iter().map(|value| if value.is_nan() { 0.0 } else { *value }).collect()),
        sum(values.iter().map(|value| if value.is_nan() { 0.0 } else { 1.0 }).collect()),
    )
}
