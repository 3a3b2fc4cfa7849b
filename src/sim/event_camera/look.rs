//! The log intensities of things that have no texture of the scenery's: a shade and a faint grain.

use crate::config::Config;
use crate::sim::noise::{Noise, NoiseStream};
use crate::sim::view::{FLAT_M, Hit};

/// Shades are as a screen would show them; the light itself goes with this power of them.
const GAMMA: f32 = 2.2;
const GROUND_SHADE: f32 = 0.85;
pub(super) const SKY_SHADE: f32 = 0.7;
const UNPAINTED_SHADE: f32 = 0.5;
/// How far a body's grain takes its log intensity either way.
const BODY_GRAIN: f32 = 0.2;
/// A texture's spots are this share of the camera's height across, so that it suits any size of robot.
const SPOT_SHARE: f64 = 0.3;
pub(super) const TEXTURE_SIDE: usize = 256;
const TEXELS_PER_SPOT: usize = 8;

/// Its levels are log intensities against the plain ground's.
pub(super) struct Look {
    contrast: f32,
    ground_grain: f32,
    /// Smooth noise from −1 to 1, which repeats.
    texture: Vec<f32>,
    pub texels_per_m: f64,
}

impl Look {
    pub fn new(config: &Config, seed: u64) -> Self {
        Self {
            contrast: config.sim.contrast as f32,
            ground_grain: config.sim.ground_grain as f32,
            texture: texture(&mut Noise::new(seed, NoiseStream::Texture)),
            texels_per_m: TEXELS_PER_SPOT as f64 / (SPOT_SHARE * config.event_camera.height_m),
        }
    }

    pub fn level_of(&self, shade: f32) -> f32 {
        self.contrast * GAMMA * (shade.max(0.02) / GROUND_SHADE).ln()
    }

    /// `light` is the share of full sun on that face.
    pub fn body_level(&self, Hit { body, entry, .. }: &Hit, light: f32) -> f32 {
        let shade =
            body.colour.map_or(UNPAINTED_SHADE, |[red, green, blue]| 0.3 * red + 0.59 * green + 0.11 * blue);
        // Its grain runs upright, as in a wooden block.
        let texel = self.texel((entry.x * self.texels_per_m) as f32, (entry.y * self.texels_per_m) as f32);
        let grain = if body.top_m > FLAT_M { BODY_GRAIN * self.contrast * texel } else { 0.0 };
        self.level_of(shade * light) + grain
    }

    /// The ground's, in a pixel that covers `length_m` of it. A grain that is finer than that blurs away.
    pub fn grain(&self, length_m: f64) -> f32 {
        self.ground_grain * (TEXELS_PER_SPOT as f64 / self.texels_per_m / length_m).min(1.0) as f32
    }

    #[inline]
    pub fn texel(&self, column: f32, row: f32) -> f32 {
        // Adding 1.5 · 2²³ leaves the nearest whole number in the low bits, faster than a conversion.
        let wrapped = |at: f32| (at + 12_582_912.0).to_bits() as usize % TEXTURE_SIDE;
        self.texture[wrapped(row) * TEXTURE_SIDE + wrapped(column)]
    }
}

/// Random values on a coarse grid, with straight slopes between them.
fn texture(noise: &mut Noise) -> Vec<f32> {
    const SPOTS: usize = TEXTURE_SIDE / TEXELS_PER_SPOT;
    let corners: Vec<f32> = (0..SPOTS * SPOTS).map(|_| noise.between([-1.0, 1.0]) as f32).collect();
    let neighbours = |texel: usize| {
        let share = (texel % TEXELS_PER_SPOT) as f32 / TEXELS_PER_SPOT as f32;
        [(texel / TEXELS_PER_SPOT, 1.0 - share), ((texel / TEXELS_PER_SPOT + 1) % SPOTS, share)]
    };
    let texel = |index: usize| {
        let along_row = |row: usize| {
            neighbours(index % TEXTURE_SIDE).map(|(column, share)| share * corners[row * SPOTS + column])
        };
        neighbours(index / TEXTURE_SIDE)
            .iter()
            .map(|(row, share)| share * along_row(*row).iter().sum::<f32>())
            .sum()
    };
    (0..TEXTURE_SIDE * TEXTURE_SIDE).map(texel).collect()
}
