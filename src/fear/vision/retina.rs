//! From a frame to patches of contrast that do not change with the exposure.
//!
//! Each receptor gives brightness against the picture's median, and two axes of colour against its
//! own brightness. What its row has long looked like, such as sky or grass, is then taken away.

use super::dictionary::{CHANNELS, PATCH_SIDE, Patch};
use crate::msg::Image;

pub(super) const COLUMNS: usize = 33;
pub(super) const ROWS: usize = 25;
/// Patches overlap by one receptor.
pub(super) const STRIDE: usize = 2;
pub(crate) const PATCH_COLUMNS: usize = (COLUMNS - PATCH_SIDE) / STRIDE + 1;
pub(super) const PATCH_ROWS: usize = (ROWS - PATCH_SIDE) / STRIDE + 1;
pub(super) const PATCHES: usize = PATCH_COLUMNS * PATCH_ROWS;

const ADAPTATION_S: f64 = 20.0;
/// Levels below this are mostly a sensor's noise.
const DARK_LEVEL: f32 = 4.0;

/// Brightness from −1 to 1, then colour toward red and toward green-yellow, of length up to 1.
pub(super) type Opponent = [f32; CHANNELS];

#[derive(Default)]
pub(crate) struct Retina {
    /// The running mean of each row.
    background: [Opponent; ROWS],
    median_level: f32,
}

impl Retina {
    /// The patches row by row from the top. If `since_last_s` is infinite, the frame is its own background.
    pub fn look(&mut self, frame: &Image, since_last_s: f64) -> Vec<Patch> {
        let levels = frame.binned(COLUMNS, ROWS);
        self.median_level = median(levels.iter().map(|rgb| rgb.iter().sum::<f32>() / 3.0)).max(DARK_LEVEL);
        let mut receptors: Vec<Opponent> = levels.into_iter().map(|rgb| self.opponent(rgb)).collect();
        let share = 1.0 - (-since_last_s / ADAPTATION_S).exp() as f32;
        for (row, background) in receptors.chunks_exact_mut(COLUMNS).zip(&mut self.background) {
            for (channel, usual) in background.iter_mut().enumerate() {
                *usual += share * (median(row.iter().map(|receptor| receptor[channel])) - *usual);
            }
            row.iter_mut().for_each(|receptor| *receptor = against(*receptor, *background));
        }
        let patch = |index: usize| {
            let corner = STRIDE * (index / PATCH_COLUMNS * COLUMNS + index % PATCH_COLUMNS);
            std::array::from_fn(|value| {
                let (pixel, channel) = (value / CHANNELS, value % CHANNELS);
                receptors[corner + pixel / PATCH_SIDE * COLUMNS + pixel % PATCH_SIDE][channel]
            })
        };
        (0..PATCHES).map(patch).collect()
    }

    /// One pixel of the last frame, as a receptor there would give it.
    pub fn pixel(&self, frame: &Image, column: usize, row: usize) -> Opponent {
        against(
            self.opponent(frame.pixel(column, row).map(f32::from)),
            self.background[row * ROWS / Image::HEIGHT],
        )
    }

    fn opponent(&self, [red, green, blue]: [f32; 3]) -> Opponent {
        let level = (red + green + blue) / 3.0;
        // The colour of a shadow is uncertain, so it counts for less.
        let scale = red.max(green).max(blue) + 0.2 * self.median_level + DARK_LEVEL;
        [
            (level - self.median_level) / (level + self.median_level),
            (red - (green + blue) / 2.0) / scale,
            3f32.sqrt() / 2.0 * (green - blue) / scale,
        ]
    }
}

/// A colour is only ever weakened, so that a grey road in green grass does not look magenta.
fn against([brightness, x, y]: Opponent, [usual_brightness, usual_x, usual_y]: Opponent) -> Opponent {
    let kept = (1.0 - (x * usual_x + y * usual_y) / (x * x + y * y).max(1e-6)).clamp(0.0, 1.0);
    [brightness - usual_brightness, kept * x, kept * y]
}

fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}
