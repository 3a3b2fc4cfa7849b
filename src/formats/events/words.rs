//! The encodings that pack events into 16-bit words: Prophesee's EVT3, and libcaer_cmp.

use crate::msg::Event;

/// No sensor has this coordinate, so events are dropped until the true one has been heard.
const UNKNOWN: u16 = 0x8000;
const COORDINATE: u16 = 0x7ff;
const POLARITY: u16 = 0x800;
const VALUE: u16 = 0xfff;

fn words(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(|word| u16::from_le_bytes(*word))
}

/// Visits `first` plus the index of each set bit.
#[inline(always)]
fn for_each_bit(mut mask: u16, first: u16, mut visit: impl FnMut(u16)) {
    while mask != 0 {
        visit(first.saturating_add(mask.trailing_zeros() as u16));
        mask &= mask - 1;
    }
}

/// The upper bits of a time that wraps around.
#[derive(Clone, Copy, Default)]
pub(super) struct HighTime {
    value: i64,
}

impl HighTime {
    /// Takes the next `bits`-wide value. Sensors step back by up to 10 now and then, which is no wrap.
    pub fn update(&mut self, wrapped: u32, bits: u32) -> i64 {
        let (period, wrapped) = (1 << bits, i64::from(wrapped));
        let last = self.value % period;
        self.value += wrapped - last + if wrapped + 10 < last { period } else { 0 };
        self.value
    }
}

/// EVT3's state lasts from one packet to the next.
#[derive(Clone, Copy)]
pub(super) struct Evt3 {
    high: HighTime,
    has_high: bool,
    has_time: bool,
    time_us: i64,
    y: u16,
    base_x: u16,
    is_on: bool,
}

impl Default for Evt3 {
    fn default() -> Self {
        Self {
            high: HighTime::default(),
            has_high: false,
            has_time: false,
            time_us: 0,
            y: UNKNOWN,
            base_x: UNKNOWN,
            is_on: false,
        }
    }
}

impl Evt3 {
    /// After a gap in the stream, nothing is given until the time and the row have been said again.
    pub fn lose_place(&mut self) {
        *self = Self { high: self.high, ..Self::default() };
    }

    #[inline]
    pub fn decode(&mut self, bytes: &[u8], mut visit: impl FnMut(Event)) {
        let (mut state, mut words) = (*self, words(bytes));
        while !state.has_time
            && let Some(word) = words.next()
        {
            match word >> 12 {
                8 => {
                    (state.has_high, state.time_us) =
                        (true, state.high.update((word & VALUE).into(), 12) << 12)
                }
                6 if state.has_high => {
                    (state.has_time, state.time_us) = (true, state.time_us | i64::from(word & VALUE))
                }
                0 => state.y = word & COORDINATE,
                _ => {}
            }
        }
        for word in words {
            let Self { time_us, y, is_on, base_x, .. } = state;
            // Rows and single events alternate without pattern, so telling them apart must not be a branch.
            state.y = if word >> 12 == 0 { word & COORDINATE } else { y };
            if word >> 12 == 2 {
                if y != UNKNOWN {
                    visit(Event { time_us, x: word & COORDINATE, y, is_on: word & POLARITY != 0 });
                }
            } else if word >> 12 != 0 {
                match word >> 12 {
                    3 => (state.base_x, state.is_on) = (word & COORDINATE, word & POLARITY != 0),
                    code @ (4 | 5) => {
                        let width = if code == 4 { 12 } else { 8 };
                        if y.max(base_x) < UNKNOWN {
                            for_each_bit(word & ((1 << width) - 1), base_x, |x| {
                                visit(Event { time_us, x, y, is_on })
                            });
                        }
                        state.base_x = base_x.saturating_add(width);
                    }
                    6 => state.time_us = time_us & !i64::from(VALUE) | i64::from(word & VALUE),
                    8 => {
                        let high_us = state.high.update((word & VALUE).into(), 12) << 12;
                        // The old low bits belong to the old high ones.
                        state.time_us =
                            if high_us == time_us & !i64::from(VALUE) { time_us } else { high_us };
                    }
                    _ => {}
                }
            }
        }
        *self = state;
    }
}

/// Runs down columns where EVT3 runs along rows, and begins anew in each packet.
#[inline]
pub(super) fn decode_libcaer_cmp(base_us: i64, bytes: &[u8], mut visit: impl FnMut(Event)) {
    let (mut high, mut high_us, mut low_us) = (HighTime::default(), 0, 0);
    let (mut x, mut base_y, mut is_on) = (UNKNOWN, UNKNOWN, false);
    for word in words(bytes) {
        let time_us = base_us + high_us + low_us;
        match word >> 12 {
            0 => high_us = high.update((word & VALUE).into(), 12) << 12,
            1 => low_us = (word & VALUE).into(),
            2 => x = word & COORDINATE,
            3 => visit(Event { time_us, x, y: word & COORDINATE, is_on: word & POLARITY != 0 }),
            4 => (base_y, is_on) = (word & COORDINATE, word & POLARITY != 0),
            5 => {
                for_each_bit(word & 0xff, base_y, |y| visit(Event { time_us, x, y, is_on }));
                base_y = base_y.saturating_add(8);
            }
            _ => {}
        }
    }
}
