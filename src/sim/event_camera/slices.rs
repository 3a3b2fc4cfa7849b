//! The bodies before a camera, cut into upright slices. Heights in them are drops: metres down for each metre ahead.

use super::look::Look;
use crate::sim::scenery::Upright;

/// What a slice shows of one body.
pub(super) struct Strip<'a> {
    pub top: f32,
    pub bottom: f32,
    pub level: f32,
    pub lamp_share: f32,
    pub ahead_m: f64,
    pub textured: Option<Upright<'a>>,
}

/// What the bodies add to a pixel's level and lamplight, and how much of it they leave open.
pub(super) struct Cover {
    pub level: f32,
    pub lamp_share: f32,
    pub open: f32,
}

/// Three neighbouring slices in brief, which settles most pixels.
struct Band {
    /// Outside these drops there is nothing.
    outer: [f32; 2],
    /// Within these, the nearest strip of each hides the rest, and is of one level.
    inner: [f32; 2],
    /// The means over a pixel that begins with the first slice, and over one that ends with the last.
    levels: [f32; 2],
    lamp_share: f32,
}

pub(super) struct Slices<'a> {
    height_m: f64,
    focal_px: f64,
    /// Each slice's from near to far, and where each slice's begin.
    strips: Vec<Strip<'a>>,
    starts: Vec<usize>,
    bands: Vec<Band>,
}

impl<'a> Slices<'a> {
    pub fn new(height_m: f64, focal_px: f64) -> Self {
        Self { height_m, focal_px, strips: Vec::new(), starts: vec![0], bands: Vec::new() }
    }

    /// Adds the next slice to the right.
    pub fn push(&mut self, strips: impl Iterator<Item = Strip<'a>>) {
        self.strips.extend(strips);
        self.starts.push(self.strips.len());
        let Some(&[a, b, c, end]) = self.starts.last_chunk() else { return };
        let nothing = [f32::INFINITY, f32::NEG_INFINITY];
        let outer = self.strips[a..end]
            .iter()
            .fold(nothing, |[top, bottom], strip| [top.min(strip.top), bottom.max(strip.bottom)]);
        let plain =
            |from: usize, to: usize| self.strips[from..to].first().filter(|strip| strip.textured.is_none());
        self.bands.push(match (plain(a, b), plain(b, c), plain(c, end)) {
            (Some(left), Some(middle), Some(right)) => Band {
                outer,
                inner: [
                    left.top.max(middle.top).max(right.top),
                    left.bottom.min(middle.bottom).min(right.bottom),
                ],
                levels: [(left.level + middle.level) / 2.0, (middle.level + right.level) / 2.0],
                lamp_share: middle.lamp_share,
            },
            _ => Band { outer, inner: nothing, levels: [0.0; 2], lamp_share: 0.0 },
        });
    }

    /// For a pixel that is one row high about `drop`, and two slices wide from `slice` on.
    #[inline]
    pub fn cover(&self, look: &Look, slice: f32, drop: f32, rows_per_drop: f32) -> Cover {
        let first = slice as i32;
        let (past, rows_to) = (slice - first as f32, |edge: f32| (edge - drop) * rows_per_drop);
        match self.bands.get(first as usize) {
            Some(band) if rows_to(band.outer[0]) < 0.5 && rows_to(band.outer[1]) > -0.5 => {
                if rows_to(band.inner[0]) > -0.5 || rows_to(band.inner[1]) < 0.5 {
                    return self.blend(look, first as usize, past, drop, rows_per_drop);
                }
                let level = band.levels[0] + past * (band.levels[1] - band.levels[0]);
                Cover { level, lamp_share: band.lamp_share, open: 0.0 }
            }
            _ => Cover { level: 0.0, lamp_share: 0.0, open: 1.0 },
        }
    }

    fn blend(&self, look: &Look, first: usize, past: f32, drop: f32, rows_per_drop: f32) -> Cover {
        let mut cover = Cover { level: 0.0, lamp_share: 0.0, open: 0.0 };
        let within = |edge: f32| ((edge - drop) * rows_per_drop).clamp(-0.5, 0.5);
        for (slice, mut open) in (first..).zip([0.5 - past / 2.0, 0.5, past / 2.0]) {
            for strip in &self.strips[self.starts[slice]..self.starts[slice + 1]] {
                let (mut share, mut level) = (open * (within(strip.bottom) - within(strip.top)), strip.level);
                if let Some(upright) = strip.textured.as_ref().filter(|_| share > 0.0) {
                    let height_m = self.height_m - f64::from(drop) * strip.ahead_m;
                    if let Some([shade, opacity]) = upright.shade(height_m, strip.ahead_m / self.focal_px) {
                        (share, level) = (share * opacity, look.level_of(shade));
                    }
                }
                cover.level += share * level;
                cover.lamp_share += share * strip.lamp_share;
                open -= share;
            }
            cover.open += open;
        }
        cover
    }
}
