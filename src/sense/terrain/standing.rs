//! What stands on a cell, or hangs over it, at a height where the robot would meet it.

use super::rays::{Rays, Sight};

/// Fewer echoes may be drops of rain that have met by chance, and are forgotten after this long.
const ECHOES_TO_BELIEVE: u8 = 6;
const DOUBT_S: f32 = 0.45;
/// It is gone once rays have passed through it in this many clouds.
const MISSES_TO_CLEAR: u8 = 2;
/// A thinner thing that hangs can lie between two beams, so no ray proves it gone. It is forgotten once rays have
/// passed beneath it for this long: then it is above the lowest beam, and is met again on the way there.
const THIN_M: f32 = 0.15;
const THIN_LIFE_S: f32 = 10.0;
/// A ray must pass this far below its top.
const GRAZE_M: f32 = 0.03;
/// So many echoes from one cell that no ray went past are of a surface.
const SURFACE_ECHOES: u16 = 3;
/// What one cloud counts for in the solidity.
const SOLIDITY_SHARE: f32 = 0.35;

/// What is higher may be a person, and what lets fewer rays through is solid.
const TALLEST_GRASS_M: f32 = 0.7;
const MOST_SOLIDITY: f32 = 0.6;

/// One cloud's echoes from above the ground of one cell.
#[derive(Clone, Copy)]
pub(super) struct Echoes {
    pub count: u16,
    /// With those of the cells beside it; 0 if that is too few.
    pub support: u16,
    /// How many of them had rays right beside them go on, and how many had rays pass beneath.
    pub pierced: u16,
    pub hanging: u16,
    pub span_m: [f32; 2],
    /// Of all that is lower than a person, above the ground. It may be higher than the robot.
    pub top_m: f32,
}

impl Echoes {
    pub const NONE: Self =
        Self { count: 0, support: 0, pierced: 0, hanging: 0, span_m: [f32::MAX, f32::MIN], top_m: 0.0 };
}

#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// The heights of the lowest and the highest echo in the last cloud that had any.
    pub span_m: [f32; 2],
    /// The greatest height above the ground that it has shown.
    pub top_m: f32,
    /// The share of its echoes that no ray beside them went past: near 1 for a surface.
    solidity: f32,
    unseen_s: f32,
    echoes: u8,
    misses: u8,
    /// Rays have passed beneath all its echoes in some cloud, and in most clouds while the lead is above 1.
    hangs: bool,
    hanging_lead: i8,
}

impl Standing {
    pub const NOTHING: Self = Self {
        span_m: [0.0; 2],
        top_m: 0.0,
        solidity: 0.5,
        unseen_s: 0.0,
        echoes: 0,
        misses: 0,
        hangs: false,
        hanging_lead: 0,
    };

    #[inline]
    pub fn is_present(&self) -> bool {
        self.echoes > 0
    }

    #[inline]
    pub fn is_believed(&self) -> bool {
        self.echoes >= ECHOES_TO_BELIEVE
    }

    #[inline]
    pub fn may_be_grass(&self) -> bool {
        self.is_present() && self.is_low() && self.solidity <= MOST_SOLIDITY
    }

    #[inline]
    pub fn is_low(&self) -> bool {
        self.top_m <= TALLEST_GRASS_M
    }

    pub fn is_overhang(&self) -> bool {
        self.hanging_lead > 1
    }

    fn is_thin_and_hangs(&self) -> bool {
        self.hangs && self.span_m[1] - self.span_m[0] < THIN_M
    }

    #[inline]
    pub fn lift(&mut self, rise_m: f32) {
        self.span_m = self.span_m.map(|height_m| height_m + rise_m);
    }

    pub fn on_echoes(&mut self, echoes: &Echoes) {
        // Deep in grass few rays are left to go past an echo, but a surface stops all that come at one place.
        let stopped = echoes.count - echoes.pierced;
        if echoes.pierced > stopped || stopped >= SURFACE_ECHOES {
            self.solidity += SOLIDITY_SHARE * (f32::from(stopped) / f32::from(echoes.count) - self.solidity);
        }
        self.echoes = self.echoes.saturating_add(echoes.support.min(255) as u8);
        let hangs = echoes.hanging == echoes.count;
        (self.hangs, self.hanging_lead) =
            (self.hangs || hangs, self.hanging_lead.saturating_add(if hangs { 1 } else { -2 }));
        (self.span_m, self.top_m) = (echoes.span_m, self.top_m.max(echoes.top_m));
        (self.unseen_s, self.misses) = (0.0, 0);
    }

    /// For a cloud with no echo from it. `place` is its cell, and the sensor is at `sensor_height_m`.
    pub fn on_silence(&mut self, rays: &Rays, place: Sight, sensor_height_m: f32, elapsed_s: f32) {
        let [low_m, high_m] = self.span_m.map(|height_m| height_m - sensor_height_m);
        let is_passed_beneath = rays.pass_below(place, high_m - GRAZE_M);
        self.unseen_s += if is_passed_beneath || !self.is_believed() { elapsed_s } else { 0.0 };
        self.misses += u8::from(match self.hangs {
            true => !self.is_thin_and_hangs() && rays.pass_between(place, [low_m, high_m - GRAZE_M]),
            false => is_passed_beneath,
        });
        let life_s = if self.is_believed() { THIN_LIFE_S } else { DOUBT_S };
        if self.misses >= MISSES_TO_CLEAR || self.unseen_s > life_s {
            *self = Self::NOTHING;
        }
    }
}
