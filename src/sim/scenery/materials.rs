//! Natural surfaces, drawn anew for each seed from fractal noise and thousands of blades, stones or leaves.

use super::texture::{Rgba, Texture};
use crate::sim::noise::Noise;
use std::f64::consts::TAU;

pub(super) const SIDE: usize = 256;
/// All but asphalt and bark draw their mean brightness from the same range, so it tells none from another.
const BRIGHTNESS: [f64; 2] = [0.38, 0.56];
const DARK_BRIGHTNESS: [f64; 2] = [0.24, 0.34];
/// How far a seed takes each of red, green and blue either way.
const TINT: f64 = 0.07;

const SOIL: [[f32; 3]; 2] = [[0.42, 0.33, 0.24], [0.56, 0.47, 0.36]];
const ROCK: [[f32; 3]; 2] = [[0.5, 0.5, 0.51], [0.62, 0.55, 0.45]];

/// Fractal noise that repeats, of mean 0 and variance 1. Its coarsest octave has `waves` across and down;
/// each further one has twice as many, and `gain` times the height.
pub(super) fn fractal(noise: &mut Noise, waves: [usize; 2], octaves: u32, gain: f32) -> Vec<f32> {
    let mut sum = vec![0.0; SIDE * SIDE];
    for octave in 0..octaves {
        let [columns, rows] = waves.map(|count| (count << octave).min(SIDE));
        let height = gain.powi(octave as i32);
        let knots: Vec<f32> = (0..columns * rows).map(|_| height * noise.grain()[0]).collect();
        // Shifted, so that the octaves' grids do not line up.
        let [across, down] = [columns, rows].map(|count| {
            let shift = noise.index(SIDE);
            let between = |texel: usize| {
                let at = (texel + shift) * count;
                let share = (at % SIDE) as f32 / SIDE as f32;
                (at / SIDE % count, (at / SIDE + 1) % count, share * share * (3.0 - 2.0 * share))
            };
            Vec::from_iter((0..SIDE).map(between))
        });
        for (row, &(top, bottom, lower)) in sum.chunks_exact_mut(SIDE).zip(&down) {
            for (value, &(left, right, share)) in row.iter_mut().zip(&across) {
                let along = |row: usize| {
                    knots[row * columns + left] * (1.0 - share) + knots[row * columns + right] * share
                };
                *value += along(top) * (1.0 - lower) + along(bottom) * lower;
            }
        }
    }
    let mean = sum.iter().sum::<f32>() / sum.len() as f32;
    let sigma = (sum.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / sum.len() as f32).sqrt();
    sum.iter().map(|value| (value - mean) / sigma).collect()
}

/// Many things of a kind that lie about. Their sizes are in texels.
struct Litter {
    count: usize,
    half_length: [f64; 2],
    width_share: [f64; 2],
    colours: [[f32; 3]; 2],
    /// How much lighter or darker one may be.
    variety: f64,
    /// How much its side toward the light is brighter; 0 for a flat thing.
    roundness: f32,
    /// How dark a shadow it casts on what is beneath.
    shadow: f32,
}

impl Litter {
    fn pebbles(count: usize, half_length: [f64; 2]) -> Self {
        let width_share = [0.55, 0.95];
        Self { count, half_length, width_share, colours: ROCK, variety: 0.35, roundness: 0.3, shadow: 0.55 }
    }

    fn blades(count: usize, colours: [[f32; 3]; 2]) -> Self {
        let (half_length, width_share) = ([2.5, 7.0], [0.1, 0.2]);
        Self { count, half_length, width_share, colours, variety: 0.35, roundness: 0.2, shadow: 0.25 }
    }
}

pub(super) struct Canvas<'a> {
    texels: Vec<Rgba>,
    noise: &'a mut Noise,
}

impl<'a> Canvas<'a> {
    pub fn new(noise: &'a mut Noise) -> Self {
        Self { texels: vec![Rgba::default(); SIDE * SIDE], noise }
    }

    pub fn grass(mut self) -> Texture {
        let dryness = self.noise.between([0.0, 0.5]) as f32;
        let [dark, light] = [([0.2, 0.36, 0.12], [0.4, 0.38, 0.2]), ([0.42, 0.55, 0.22], [0.6, 0.56, 0.34])]
            .map(|(lush, dry)| [0, 1, 2].map(|at| lush[at] * (1.0 - dryness) + dry[at] * dryness));
        self.wash([[0.13, 0.2, 0.08], [0.27, 0.26, 0.14]]);
        self.strew(&Litter::blades(7000, [dark, light]));
        self.strew(&Litter::blades(500, [light, [0.7, 0.65, 0.42]]));
        self.mottle([8, 8], 0.13);
        self.finish(BRIGHTNESS)
    }

    pub fn dirt(mut self) -> Texture {
        self.wash(SOIL);
        self.mottle([8, 8], 0.06);
        let count = self.noise.between([150.0, 600.0]) as usize;
        self.strew(&Litter { shadow: 0.3, variety: 0.25, ..Litter::pebbles(count, [0.6, 2.2]) });
        self.finish(BRIGHTNESS)
    }

    pub fn gravel(mut self) -> Texture {
        self.wash(SOIL);
        self.strew(&Litter::pebbles(9000, [1.0, 3.0]));
        self.mottle([4, 4], 0.05);
        self.finish(BRIGHTNESS)
    }

    pub fn stones(mut self) -> Texture {
        self.wash(SOIL.map(|colour| colour.map(|level| 0.6 * level)));
        let size = self.noise.between([0.85, 1.2]);
        self.strew(&Litter::pebbles(900, [1.5, 4.0]));
        self.strew(&Litter::pebbles(420, [5.0 * size, 14.0 * size]));
        self.mottle([16, 16], 0.07);
        self.finish(BRIGHTNESS)
    }

    pub fn asphalt(mut self) -> Texture {
        self.wash([[0.3, 0.3, 0.31], [0.33, 0.33, 0.33]]);
        self.mottle([64, 64], 0.1);
        self.mottle([2, 2], 0.03);
        self.finish(DARK_BRIGHTNESS)
    }

    pub fn leaves(mut self) -> Texture {
        self.wash(SOIL.map(|colour| colour.map(|level| 0.4 * level)));
        for colours in [[[0.3, 0.2, 0.12], [0.55, 0.36, 0.18]], [[0.56, 0.3, 0.14], [0.66, 0.55, 0.24]]] {
            let flat = Litter {
                colours,
                width_share: [0.35, 0.65],
                roundness: 0.12,
                ..Litter::pebbles(0, [0.0; 2])
            };
            self.strew(&Litter { count: 1100, half_length: [3.0, 7.5], shadow: 0.4, ..flat });
        }
        self.mottle([4, 4], 0.08);
        self.finish(BRIGHTNESS)
    }

    pub fn bark(mut self) -> Texture {
        self.wash([[0.3, 0.25, 0.2], [0.38, 0.36, 0.29]]);
        self.mottle([32, 4], 0.25);
        self.finish(DARK_BRIGHTNESS)
    }

    /// Covers all with clouds of two colours.
    fn wash(&mut self, [first, second]: [[f32; 3]; 2]) {
        for (texel, cloud) in self.texels.iter_mut().zip(fractal(self.noise, [4, 4], 5, 0.7)) {
            *texel = Rgba::opaque(first).toward(Rgba::opaque(second), (0.5 + 0.22 * cloud).clamp(0.0, 1.0));
        }
    }

    fn mottle(&mut self, waves: [usize; 2], depth: f32) {
        for (texel, cloud) in self.texels.iter_mut().zip(fractal(self.noise, waves, 5, 0.8)) {
            *texel = texel.lit((1.0 + depth * cloud).max(0.1));
        }
    }

    fn strew(&mut self, litter: &Litter) {
        for _ in 0..litter.count {
            let noise = &mut *self.noise;
            let centre = [(); 2].map(|()| noise.between([SIDE as f64, 2.0 * SIDE as f64]) as f32);
            // Small ones are the more common.
            let [least, most] = litter.half_length;
            let length = (least + (most - least) * noise.between([0.0, 1.0]).powf(1.5)) as f32;
            let width = length * noise.between(litter.width_share) as f32;
            let (sin, cos) = (noise.between([0.0, TAU]) as f32).sin_cos();
            let [first, second] = litter.colours.map(Rgba::opaque);
            let colour = first.toward(second, noise.between([0.0, 1.0]) as f32);
            let colour = colour.lit(1.0 + noise.between([-litter.variety, litter.variety]) as f32);
            let [skew, taper, _] = noise.grain();
            // How much of a texel it covers: an ellipse, bent out of true.
            let cover = |x: f32, y: f32| {
                let (along, across) = ((x * cos + y * sin) / length, (y * cos - x * sin) / width);
                let across = across * (1.0 + 0.35 * taper * along) + 0.3 * skew * along * along;
                (0.5 + (1.0 - (along * along + across * across).sqrt()) * width.max(0.7)).clamp(0.0, 1.0)
            };
            let drop = 0.4 + 0.25 * width;
            let span = |middle: f32| {
                (middle - 1.2 * length - 1.0) as usize..=(middle + 1.2 * length + drop) as usize
            };
            for row in span(centre[1]) {
                for column in span(centre[0]) {
                    let (x, y) = (column as f32 - centre[0], row as f32 - centre[1]);
                    let texel = &mut self.texels[row % SIDE * SIDE + column % SIDE];
                    let beneath = texel.lit(1.0 - litter.shadow * cover(x - drop, y - drop));
                    *texel =
                        beneath.toward(colour.lit(1.0 - litter.roundness * (x + y) / length), cover(x, y));
                }
            }
        }
    }

    fn finish(self, brightness: [f64; 2]) -> Texture {
        let tint = Rgba::opaque([(); 3].map(|()| 1.0 + self.noise.between([-TINT, TINT]) as f32));
        let sum: f32 = self.texels.iter().map(|texel| (*texel * tint).brightness()).sum();
        let tint = tint.lit(self.noise.between(brightness) as f32 * self.texels.len() as f32 / sum);
        Texture::new(self.texels.iter().map(|texel| *texel * tint).collect())
    }
}
