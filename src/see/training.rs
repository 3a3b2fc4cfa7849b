//! Training by AdamW on varied copies of the examples. The same examples always give the same network.

use super::convnet::{Layer, Pass, Shape, add, logistic, softmax, untrained};
use super::features::{FeatureMap, features};
use super::picture::Picture;
use super::spiking::Converted;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub(super) type Random = ChaCha8Rng;
/// What turns a picture into the first layer's input.
pub(crate) type FrontEnd = fn(&Picture) -> FeatureMap;

/// A batch is so many parts, whatever the number of cores, so that its sum is the same everywhere.
const PARTS: usize = 4;
const PICTURES_IN_A_PART: usize = 4;
const WARM_UP: f32 = 0.05;
/// Pictures by which the spike rates are scaled.
const SCALING_PICTURES: u64 = 200;

/// How training is done and watched.
pub(crate) struct Training<'a> {
    pub front_end: FrontEnd,
    /// A factor on the usual number of steps.
    pub effort: f32,
    /// Is told the share that is done.
    pub progress: &'a dyn Fn(f32),
}

impl Default for Training<'_> {
    fn default() -> Self {
        Self { front_end: features, effort: 1.0, progress: &|_| {} }
    }
}

/// What the outputs should be.
pub(super) enum Target {
    /// The chance of each.
    OneOf(Vec<f32>),
    /// For each, the shares of its pixels that say yes and that say no.
    YesOrNo(Vec<[f32; 2]>),
}

impl Target {
    /// The gradient of the cross-entropy by the scores.
    fn error(&self, scores: &[f32]) -> Vec<f32> {
        match self {
            Self::OneOf(chances) => {
                softmax(scores).iter().zip(chances).map(|(said, truth)| said - truth).collect()
            }
            Self::YesOrNo(shares) => scores
                .iter()
                .zip(shares)
                .map(|(score, [yes, no])| (yes + no) * logistic(*score) - yes)
                .collect(),
        }
    }
}

/// A task.
pub(super) struct Lesson<'a> {
    pub shapes: &'a [Shape],
    pub steps: usize,
    pub rate: f32,
    /// The share of each weight that is lost in a step, for each unit of rate.
    pub decay: f32,
    /// Gives a varied copy of some example.
    pub draw: &'a (dyn Fn(&mut Random) -> (Picture, Target) + Sync),
}

impl Training<'_> {
    pub(super) fn run(&self, lesson: &Lesson) -> Converted {
        let (front_end, draw) = (self.front_end, lesson.draw);
        let sample = |seed: u64| {
            let (picture, target) = draw(&mut Random::seed_from_u64(seed));
            (front_end(&picture), target)
        };
        let mut layers = untrained(&sample(0).0, lesson.shapes, &mut Random::seed_from_u64(0));
        let mut zeros = layers.clone();
        parameters(&mut zeros).for_each(|values| values.fill(0.0));
        let mut parts: Vec<_> = (0..PARTS).map(|_| (Pass::new(&layers), zeros.clone())).collect();
        let mut adam = Adam { means: zeros.clone(), squares: zeros, steps: 0 };
        let steps = (lesson.steps as f32 * self.effort).ceil() as usize;
        for step in 0..steps {
            parts.par_iter_mut().enumerate().for_each(|(part, (pass, sums))| {
                parameters(sums).for_each(|values| values.fill(0.0));
                for index in 0..PICTURES_IN_A_PART {
                    let (input, target) = sample(((step * PARTS + part) * PICTURES_IN_A_PART + index) as u64);
                    let error = target.error(pass.forward(&layers, &input.values));
                    pass.backward(&layers, &error, sums);
                }
            });
            let ([(_, gradient)], others) = parts.split_at_mut(1) else { unreachable!() };
            for (_, other) in others {
                parameters(gradient).zip(parameters(other)).for_each(|(sums, terms)| add(sums, terms));
            }
            let done = (step + 1) as f32 / steps as f32;
            let rate = lesson.rate * (done / WARM_UP).min((1.0 - done) / (1.0 - WARM_UP));
            adam.step(&mut layers, gradient, rate, lesson.decay);
            (self.progress)(done);
        }
        Converted::from_rates(layers, (0..SCALING_PICTURES).map(|seed| sample(seed).0.values))
    }
}

fn parameters(layers: &mut [Layer]) -> impl Iterator<Item = &mut Vec<f32>> {
    layers.iter_mut().flat_map(|layer| [&mut layer.weights, &mut layer.biases])
}

/// Running means of the gradient and of its square.
struct Adam {
    means: Vec<Layer>,
    squares: Vec<Layer>,
    steps: i32,
}

impl Adam {
    /// m ← β₁·m + (1 − β₁)·g, v ← β₂·v + (1 − β₂)·g², w ← w − η·(m̂ / √v̂ + λ·w).
    fn step(&mut self, layers: &mut [Layer], gradient: &mut [Layer], rate: f32, decay: f32) {
        const KEPT: [f32; 2] = [0.9, 0.99];
        self.steps += 1;
        let [mean_scale, square_scale] = KEPT.map(|kept| 1.0 / (1.0 - kept.powi(self.steps)));
        let moments = parameters(&mut self.means).zip(parameters(&mut self.squares));
        for ((values, slopes), (means, squares)) in parameters(layers).zip(parameters(gradient)).zip(moments)
        {
            for ((value, slope), (mean, square)) in
                values.iter_mut().zip(slopes).zip(means.iter_mut().zip(squares))
            {
                // The small terms keep a silent neuron's moments out of the slow subnormal numbers.
                *mean = KEPT[0] * *mean + (1.0 - KEPT[0]) * *slope + 1e-20;
                *square = KEPT[1] * *square + (1.0 - KEPT[1]) * (*slope * *slope + 1e-12);
                *value -= rate * (mean_scale * *mean / (square_scale * *square).sqrt() + decay * *value);
            }
        }
    }
}
