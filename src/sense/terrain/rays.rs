//! Where one cloud's rays have passed: for each bearing and range, the elevations of those that went farther.

use crate::msg::turn_of;

pub(super) const COLUMNS: usize = 256;
const BIN_M: f32 = 0.1;
/// The last bin holds all that ends farther off.
const BINS: usize = 72;
/// A ray has passed a place if it ends at least this many bins beyond it.
const BEYOND_BINS: usize = 2;

/// A point as the sensor sees it, in level axes.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    pub column: usize,
    /// Along the level.
    pub range_m: f32,
    pub rise_m: f32,
}

impl Sight {
    #[inline]
    pub fn of([x, y, rise_m]: [f32; 3]) -> Self {
        let column = ((turn_of(x, y) * (COLUMNS / 4) as f32) as usize).min(COLUMNS - 1);
        Self { column, range_m: (x * x + y * y).sqrt().max(1e-3), rise_m }
    }

    /// The middle of its column, not of unit length.
    pub fn direction(self) -> [f32; 2] {
        let turn = (self.column as f32 + 0.5) * 4.0 / COLUMNS as f32 - 2.0;
        let x = 1.0 - turn.abs();
        [x, (1.0 - x.abs()).copysign(turn)]
    }

    #[inline]
    fn bin(self) -> usize {
        ((self.range_m / BIN_M) as usize).min(BINS - 1)
    }

    /// One of 128 from straight down to straight up, each about a degree near the horizon.
    #[inline]
    fn elevation(self, rise_m: f32) -> u32 {
        ((64.0 + 64.0 * rise_m / (rise_m.abs() + self.range_m)) as u32).min(127)
    }
}

pub(super) struct Rays {
    /// By column and bin: the elevations of the rays that end there or farther.
    reaching: Vec<u128>,
}

impl Default for Rays {
    fn default() -> Self {
        Self { reaching: vec![0; COLUMNS * BINS] }
    }
}

impl Rays {
    pub fn cast(&mut self, echoes: impl Iterator<Item = Sight>) {
        self.reaching.fill(0);
        for echo in echoes {
            self.reaching[echo.column * BINS + echo.bin()] |= 1 << echo.elevation(echo.rise_m);
        }
        for column in self.reaching.chunks_mut(BINS) {
            (0..BINS - 1).rev().for_each(|bin| column[bin] |= column[bin + 1]);
        }
    }

    #[inline]
    fn passing(&self, column: usize, place: Sight) -> u128 {
        self.reaching[column % COLUMNS * BINS + (place.bin() + BEYOND_BINS).min(BINS - 1)]
    }

    /// Whether a ray has surely passed lower than `rise_m` at that place.
    #[inline]
    pub fn pass_below(&self, place: Sight, rise_m: f32) -> bool {
        self.passing(place.column, place).trailing_zeros() < place.elevation(rise_m)
    }

    /// Whether one has passed between the two, or just beside them.
    pub fn pass_between(&self, place: Sight, [low_m, high_m]: [f32; 2]) -> bool {
        let low = place.elevation(low_m);
        (self.passing(place.column, place) >> low).trailing_zeros() + low <= place.elevation(high_m)
    }

    /// Whether a ray right beside this echo went on, as rays do in grass.
    #[inline]
    pub fn pierce(&self, echo: Sight) -> bool {
        let beside = [COLUMNS - 1, 0, 1].map(|offset| self.passing(echo.column + offset, echo));
        (beside[0] | beside[1] | beside[2]) >> echo.elevation(echo.rise_m) & 1 == 1
    }
}
