//! Measures the elevation map: steps, slope, roughness, and where grass stands.

use super::elevation::{CELL_M, Column, ElevationMap, INNER, SIDES};
use super::meadows;
use super::window::{CELLS, STRIDES, window_sums};

const FEWEST_DIFFERENCES: f32 = 8.0;
/// A notch lies this far below the ground on both its sides.
const NOTCH_M: f32 = 0.02;
/// A step must stand out from the heights' noise by so many standard deviations.
const STEP_SIGMAS: f32 = 4.0;
/// What ground that is only presumed may be off by.
const PRESUMED_SIGMA_M: f32 = 0.03;

/// Each list has one value for each cell.
#[derive(Default)]
pub(super) struct Features {
    /// With narrow gaps filled in; NaN where unknown.
    pub heights_m: Vec<f32>,
    pub sigmas_m: Vec<f32>,
    pub is_step: Vec<bool>,
    /// The rise per metre along each axis, and the standard deviation of that. 0 where too little is known.
    pub gradients: [Vec<f32>; 2],
    pub gradient_sigmas: Vec<f32>,
    /// How far the ground strays from a plane, beyond the noise.
    pub roughness_m: Vec<f32>,
    /// The mean height of the grass round it; 0 outside a meadow.
    pub grass_m: Vec<f32>,
}

impl Features {
    pub fn measure(&mut self, map: &ElevationMap, step_m: f32) {
        let columns = &map.columns;
        let sigma_m =
            |column: &Column| if column.is_seen() { column.variance_m2.sqrt() } else { PRESUMED_SIGMA_M };
        self.sigmas_m = columns.iter().map(sigma_m).collect();
        self.fill_gaps(columns, step_m);
        self.grass_m = meadows::grass_m(columns);
        meadows::find_ground(columns, &self.grass_m, &mut self.heights_m);
        self.find_steps(step_m);
        self.measure_slopes();
    }

    /// The rise per metre, straight uphill.
    #[inline]
    pub fn steepness(&self, index: usize) -> f32 {
        (self.gradients[0][index].powi(2) + self.gradients[1][index].powi(2)).sqrt()
    }

    /// Beams miss a cell or two, and near the robot at most one.
    fn fill_gaps(&mut self, columns: &[Column], step_m: f32) {
        let known: Vec<f32> = columns.iter().map(|column| column.height_m).collect();
        self.heights_m.clone_from(&known);
        for index in INNER {
            let is_missing = columns[index].is_missing;
            if is_missing && !columns[index].is_driven && is_beside_notch(&known, index) {
                self.heights_m[index] = f32::NAN;
                continue;
            } else if !known[index].is_nan() {
                continue;
            }
            let spans =
                STRIDES.into_iter().flat_map(|stride| [(stride, 1, 1), (stride, 1, 2), (stride, 2, 1)]);
            for (stride, back, on) in spans.filter(|(_, back, on)| !is_missing || back + on == 2) {
                let (from, to) = (index - back * stride, index + on * stride);
                if (known[to] - known[from]).abs() < step_m.max(0.4 * CELL_M * (back + on) as f32) {
                    self.heights_m[index] =
                        known[from] + (known[to] - known[from]) * back as f32 / (back + on) as f32;
                    self.sigmas_m[index] = self.sigmas_m[from].max(self.sigmas_m[to]);
                    break;
                }
            }
        }
    }

    /// A step is the part of the rise across a cell that the rises before and after it do not explain.
    fn find_steps(&mut self, step_m: f32) {
        let (heights_m, mut is_sharp) = (&self.heights_m, vec![false; CELLS]);
        for stride in STRIDES {
            for index in INNER {
                let (from, to) = (index - stride, index + stride);
                let rise_m = heights_m[to] - heights_m[from];
                if rise_m.abs() > step_m {
                    let before_m = heights_m[from] - heights_m[from - 2 * stride];
                    let after_m = heights_m[to + 2 * stride] - heights_m[to];
                    // `min` and `max` pass over what is unknown.
                    let explained_m =
                        rise_m.max(before_m.min(after_m).min(0.0)).min(before_m.max(after_m).max(0.0));
                    let noise_m = STEP_SIGMAS * self.sigmas_m[from].max(self.sigmas_m[to]);
                    is_sharp[index] |= (rise_m - explained_m).abs() > step_m.max(noise_m);
                }
            }
        }
        // An edge marks the cells on both its sides, and one false height marks none that touch.
        self.is_step = vec![false; CELLS];
        for index in INNER.filter(|index| is_sharp[*index]) {
            self.is_step[index] =
                STRIDES.iter().any(|stride| is_sharp[index - stride] || is_sharp[index + stride]);
        }
    }

    fn measure_slopes(&mut self) {
        let smooth_m: Vec<f32> = self
            .heights_m
            .iter()
            .zip(&self.is_step)
            .map(|(height_m, is_step)| if *is_step { f32::NAN } else { *height_m })
            .collect();
        let (mut fewest, mut bends_m) = (vec![f32::MAX; CELLS], vec![0.0; CELLS]);
        for (stride, gradients) in STRIDES.into_iter().zip(&mut self.gradients) {
            let mut rises = vec![f32::NAN; CELLS];
            for index in INNER {
                let (before_m, own_m, after_m) =
                    (smooth_m[index - stride], smooth_m[index], smooth_m[index + stride]);
                rises[index] = (after_m - before_m) / (2.0 * CELL_M) + 0.0 * own_m;
                bends_m[index] += (before_m + after_m - 2.0 * own_m).abs() / 4.0;
            }
            let (sums, counts) = window_sums(&rises);
            let mean =
                |(sum, count): (&f32, &f32)| if *count >= FEWEST_DIFFERENCES { sum / count } else { 0.0 };
            *gradients = sums.iter().zip(&counts).map(mean).collect();
            fewest.iter_mut().zip(&counts).for_each(|(fewest, count)| *fewest = fewest.min(*count));
        }
        // Within a row the differences cancel but for those at its ends, so the error is about σ / cell in a full window.
        let sigma = |(sigma_m, count): (&f32, &f32)| 2.5 * sigma_m / CELL_M / count.max(FEWEST_DIFFERENCES);
        self.gradient_sigmas = self.sigmas_m.iter().zip(&fewest).map(sigma).collect();
        let (sums_m, counts) = window_sums(&bends_m);
        let beyond_noise_m = |((sum_m, count), sigma_m): ((&f32, &f32), &f32)| {
            (sum_m / count.max(FEWEST_DIFFERENCES) - sigma_m).max(0.0)
        };
        self.roughness_m = sums_m.iter().zip(&counts).zip(&self.sigmas_m).map(beyond_noise_m).collect();
    }
}

/// Rays reach a little way down the far wall of a narrow trench, and that is all that shows of its depth.
fn is_beside_notch(heights_m: &[f32], index: usize) -> bool {
    let at_m = |offset: isize| heights_m.get(index.wrapping_add_signed(offset)).copied().unwrap_or(f32::NAN);
    let is_notch = |side: isize, wall: isize| {
        at_m(wall) < at_m(-side).max(at_m(-2 * side)) - NOTCH_M
            && at_m(wall) < at_m(wall + side).max(at_m(wall + 2 * side)) - NOTCH_M
    };
    // One low cell may be noise, so the notch must go on beside it.
    SIDES.into_iter().zip(SIDES.into_iter().rev()).any(|(side, across)| {
        let has_notch = |aside: isize| (1..=2).any(|cells| is_notch(side, cells * side + aside));
        has_notch(0) && (has_notch(across) || has_notch(-across))
    })
}
