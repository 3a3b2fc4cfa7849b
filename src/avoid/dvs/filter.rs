//! Tells hot pixels, lone events and blinking lamps from edges, in constant time per event.

use crate::msg::{Event, SensorSize};

/// An edge fires its neighbours within this time; noise seldom does.
const COINCIDENCE_US: u32 = 10_000;
/// A pixel that fires so often while none of its neighbours does is hot.
const HOT_REPEATS: u16 = 12;
const NO_PIXEL: u8 = u8::MAX;
/// A blink may be this much of its period early or late.
const BLINK_TOLERANCE: f64 = 0.15;

/// What one square of pixels last did, for one polarity.
#[derive(Clone, Copy)]
struct Square {
    time_us: u32,
    pixel: u8,
    masked_pixel: u8,
    repeats: u16,
}

pub(super) struct CoincidenceFilter {
    /// Squares are 2 to this power wide.
    shift: u32,
    columns: usize,
    squares: Vec<Square>,
}

impl CoincidenceFilter {
    pub fn new(size: SensorSize) -> Self {
        let shift = if size.width > 512 { 3 } else { 2 };
        let [columns, rows] =
            [size.width, size.height].map(|pixels| usize::from(pixels).div_ceil(1 << shift));
        let silent = Square { time_us: u32::MAX / 2, pixel: NO_PIXEL, masked_pixel: NO_PIXEL, repeats: 0 };
        Self { shift, columns, squares: vec![silent; 2 * columns * rows] }
    }

    /// Whether a nearby pixel has just fired with the same polarity; `None` for a hot pixel. The event must lie on the sensor.
    #[inline]
    pub fn has_company(&mut self, event: Event) -> Option<bool> {
        let (x, y, within) = (usize::from(event.x), usize::from(event.y), (1 << self.shift) - 1);
        let square = &mut self.squares
            [2 * ((y >> self.shift) * self.columns + (x >> self.shift)) + usize::from(event.is_on)];
        let pixel = ((y & within) << self.shift | x & within) as u8;
        if pixel == square.masked_pixel {
            return None;
        }
        let is_other = pixel != std::mem::replace(&mut square.pixel, pixel);
        let gap_us =
            (event.time_us as u32).wrapping_sub(std::mem::replace(&mut square.time_us, event.time_us as u32));
        square.repeats = if is_other { 0 } else { square.repeats + 1 };
        if square.repeats >= HOT_REPEATS {
            (square.masked_pixel, square.repeats) = (pixel, 0);
        }
        Some(is_other & (gap_us <= COINCIDENCE_US))
    }

    pub fn masked_pixels(&self) -> usize {
        let masked = |pair: &[Square]| match [pair[0].masked_pixel, pair[1].masked_pixel] {
            [off, on] if off == on => usize::from(on != NO_PIXEL),
            both => both.iter().filter(|pixel| **pixel != NO_PIXEL).count(),
        };
        self.squares.chunks(2).map(masked).sum()
    }
}

/// Finds the pixels that brighten at a lamp's own rate, which no moving edge does for long.
pub(super) struct BlinkFilter {
    periods_us: std::ops::RangeInclusive<u32>,
    width: usize,
    pixels: Vec<Blink>,
}

#[derive(Clone, Copy, Default)]
struct Blink {
    brightened_us: u32,
    is_bright: bool,
    was_on_time: bool,
}

impl BlinkFilter {
    pub fn new(size: SensorSize, blink_hz: f64) -> Self {
        let [shortest, longest] =
            [-1.0, 1.0].map(|sign| ((1.0 + sign * BLINK_TOLERANCE) * 1e6 / blink_hz) as u32);
        Self {
            periods_us: shortest..=longest,
            width: size.width.into(),
            pixels: vec![Blink::default(); size.pixels()],
        }
    }

    /// Whether this event begins a pixel's third flash in step.
    #[inline]
    pub fn passes(&mut self, event: Event) -> bool {
        let blink = &mut self.pixels[usize::from(event.y) * self.width + usize::from(event.x)];
        if std::mem::replace(&mut blink.is_bright, event.is_on) || !event.is_on {
            return false;
        }
        let period_us = (event.time_us as u32)
            .wrapping_sub(std::mem::replace(&mut blink.brightened_us, event.time_us as u32));
        let is_on_time = self.periods_us.contains(&period_us);
        std::mem::replace(&mut blink.was_on_time, is_on_time) && is_on_time
    }
}
