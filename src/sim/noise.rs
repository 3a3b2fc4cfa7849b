//! Seeded randomness.

use nalgebra::Vector3;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};

/// Each source of noise has a stream of its own, so that changing one leaves the others as they
/// were, and two settings can be compared under the very same GPS errors.
#[derive(Clone, Copy)]
pub(crate) enum NoiseStream {
    Slip,
    Gps,
    Compass,
    Imu,
    Ground,
    Camera,
    Props,
    Texture,
    Ranges,
    Faults,
    Mounting,
    Multipath,
    Drivers,
    Relief,
    Lidar3d,
    DepthCamera,
    Scenery,
    Trail,
    Blocks,
    Microphone,
    Shake,
    Flicker,
}

pub(crate) struct Noise(ChaCha8Rng);

impl Noise {
    pub fn new(seed: u64, stream: NoiseStream) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream as u64);
        Self(generator)
    }

    pub fn normal(&mut self, sigma: f64) -> f64 {
        sigma * self.0.sample::<f64, _>(StandardNormal)
    }

    pub fn exponential(&mut self, mean: f64) -> f64 {
        mean * self.0.sample::<f64, _>(Exp1)
    }

    /// Evenly drawn.
    pub fn between(&mut self, [from, to]: [f64; 2]) -> f64 {
        from + (to - from) * self.0.random::<f64>()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between([0.0, 1.0]) < probability
    }

    pub fn index(&mut self, count: usize) -> usize {
        self.between([0.0, count as f64]) as usize % count
    }

    /// Three even draws from −1 to 1: coarse, but cheap enough for every pixel.
    #[inline]
    pub fn grain(&mut self) -> [f32; 3] {
        let [a, b, c, _] = self.0.random::<u32>().to_le_bytes();
        let spread = |byte: u8| f32::from(byte) / 127.5 - 1.0;
        [spread(a), spread(b), spread(c)]
    }

    pub fn normal_vector(&mut self, sigma: f64) -> Vector3<f64> {
        Vector3::from_fn(|_, _| self.normal(sigma))
    }
}

/// A first-order Gauss-Markov process of unit variance: x′ = a·x + √(1 − a²)·w, a = e^(−Δt/τ).
pub(super) struct GaussMarkov(f64);

impl GaussMarkov {
    /// Starts anywhere in its steady state, not at zero.
    pub fn new(noise: &mut Noise) -> Self {
        Self(noise.normal(1.0))
    }

    pub fn advance(&mut self, elapsed_s: f64, correlation_s: f64, noise: &mut Noise) -> f64 {
        let kept = (-elapsed_s / correlation_s).exp();
        self.0 = kept * self.0 + noise.normal((1.0 - kept * kept).sqrt());
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gauss_markov_noise_has_unit_variance_and_forgets_in_its_correlation_time() {
        let mut noise = Noise::new(1, NoiseStream::Gps);
        let mut wander = GaussMarkov::new(&mut noise);
        let values: Vec<f64> = (0..400_000).map(|_| wander.advance(1.0, 20.0, &mut noise)).collect();
        let covariance = |lag| values.iter().zip(&values[lag..]).map(|(a, b)| a * b).sum::<f64>() / 4e5;
        assert!((covariance(0) - 1.0).abs() < 0.04);
        assert!((covariance(20) - (-1f64).exp()).abs() < 0.04);
    }
}
