//! Lamps on a square grid, each with its pool of light. They take turns: one ripples with the mains, the next is faulty.

use crate::avoid::Emulator;
use crate::sim::noise::{Noise, NoiseStream};
use std::f64::consts::TAU;

/// In heights of the camera, so that they suit any size of robot.
const SPACING_HEIGHTS: f64 = 12.0;
pub(super) const POOL_HEIGHTS: f64 = 3.5;
/// Twice the mains' frequency.
const RIPPLE_HZ: f64 = 100.0;
/// How long a faulty lamp stays on, or off.
const SPELL_S: [f64; 2] = [0.03, 0.4];
/// The light is worked out this many times between two pictures.
const STEPS: usize = 8;

pub(super) struct Flicker {
    depth: f32,
    lamps_per_m: f64,
    /// Of one lamp, in spacings. A row of them lies near the map's x axis.
    origin: [f64; 2],
    phase_rad: f64,
    /// Whether the faulty lamps are on, and until when.
    spell: (bool, i64),
    noise: Noise,
    /// For each pixel, as [`Self::share_at`] gives it.
    pub shares: Vec<f32>,
    /// The last picture, in steady light.
    steady: Vec<f32>,
}

impl Flicker {
    pub fn new(depth: f64, height_m: f64, pixels: usize, seed: u64) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Flicker);
        Self {
            depth: depth as f32,
            lamps_per_m: 1.0 / (SPACING_HEIGHTS * height_m),
            origin: [noise.between([0.0, 2.0]), noise.between([-0.15, 0.15])],
            phase_rad: noise.between([0.0, TAU]),
            spell: (true, 0),
            noise,
            shares: vec![0.0; pixels],
            steady: Vec::new(),
        }
    }

    /// `most` right under a sound lamp, minus that under a faulty one, and 0 outside the pools.
    #[inline]
    pub fn share_at(&self, place_m: [f64; 2], most: f32) -> f32 {
        const RADII: f32 = (SPACING_HEIGHTS / POOL_HEIGHTS) as f32;
        let nearest = |axis: usize| {
            let at = place_m[axis] * self.lamps_per_m - self.origin[axis];
            let lamp = (at + 0.5f64.copysign(at)) as i32;
            (lamp, RADII * (at - f64::from(lamp)) as f32)
        };
        let ((column, x), (row, y)) = (nearest(0), nearest(1));
        (1.0 - x * x - y * y).max(0.0) * if (column ^ row) & 1 == 0 { most } else { -most }
    }

    /// Shows the lit pixels what happens on the way to `picture`, and leaves in it where they end.
    pub fn play(
        &mut self,
        span_us @ [from_us, to_us]: [i64; 2],
        picture: &mut [f32],
        emulator: &mut Emulator,
    ) {
        let lights: [[f32; 2]; STEPS] = std::array::from_fn(|step| {
            let time_us = from_us + (to_us - from_us) * (step as i64 + 1) / STEPS as i64;
            if time_us >= self.spell.1 {
                self.spell = (!self.spell.0, time_us + (self.noise.between(SPELL_S) * 1e6) as i64);
            }
            let ripple = (TAU * RIPPLE_HZ * time_us as f64 / 1e6 + self.phase_rad).cos() as f32;
            [ripple, if self.spell.0 { 1.0 } else { -1.0 }].map(|light| self.depth * light)
        });
        let before = std::mem::replace(&mut self.steady, picture.to_vec());
        for (pixel, (share, before)) in
            self.shares.iter().zip(before).enumerate().filter(|(_, (share, _))| **share != 0.0)
        {
            let (mut levels, change) = ([0.0; STEPS], (picture[pixel] - before) / STEPS as f32);
            for step in 0..STEPS {
                levels[step] = before
                    + change * (step + 1) as f32
                    + share.abs() * lights[step][usize::from(*share < 0.0)];
            }
            picture[pixel] = emulator.ripple(span_us, pixel, &levels);
        }
    }
}
