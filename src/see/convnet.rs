//! A small convolutional network of rates, and its gradient. It is only trained; its spiking form does the work.
//!
//! ```text
//! a' = max(0, W ∗ a + b)
//! ```
//!
//! The last layer is not rectified. Each row of the grid has biases of its own, since what a thing is depends on how far
//! up the picture it lies.

use super::features::FeatureMap;
use crate::neuro::{Kernel, Tap};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

/// One layer, before the size of its input is known.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// Windows of 3 × 3.
    Convolution { depth: usize, stride: usize, dilation: usize },
    /// Each cell by itself.
    Pointwise(usize),
    /// One cell that sees all.
    Dense(usize),
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Layer {
    pub kernel: Kernel,
    pub weights: Vec<f32>,
    /// For each row of target cells, one for each of a cell's neurons.
    pub biases: Vec<f32>,
}

impl Layer {
    /// The bias of each target neuron.
    pub fn each_bias(&self) -> impl Iterator<Item = f32> {
        let columns = self.kernel.target_grid()[0];
        let rows = self.biases.chunks_exact(self.kernel.depths[1]);
        rows.flat_map(move |row| std::iter::repeat_n(row, columns).flatten().copied())
    }
}

/// Hidden layers get He's random weights, and the last begins at zero.
pub(super) fn untrained(input: &FeatureMap, shapes: &[Shape], random: &mut impl Rng) -> Vec<Layer> {
    let (mut grid, mut senders) = ([input.columns, input.rows], input.depth);
    let layer = |(index, shape): (usize, &Shape)| {
        let (depth, window, stride, dilation, padding) = match *shape {
            Shape::Convolution { depth, stride, dilation } => (depth, [3; 2], stride, dilation, dilation),
            Shape::Pointwise(depth) => (depth, [1; 2], 1, 1, 0),
            Shape::Dense(depth) => (depth, grid, 1, 1, 0),
        };
        let kernel = Kernel { grid, depths: [senders, depth], window, stride, dilation, padding };
        (grid, senders) = (kernel.target_grid(), depth);
        let is_last = index + 1 == shapes.len();
        let sigma = if is_last { 0.0 } else { (2.0 * depth as f32 / kernel.weights() as f32).sqrt() };
        let weights =
            (0..kernel.weights()).map(|_| sigma * random.sample::<f32, _>(StandardNormal)).collect();
        Layer { kernel, weights, biases: vec![0.0; grid[1] * depth] }
    };
    shapes.iter().enumerate().map(layer).collect()
}

/// What one layer has seen and done in a pass.
struct Trace {
    taps: Vec<Tap>,
    /// A row for each target cell, with all that is in its window.
    windows: Vec<f32>,
    output: Vec<f32>,
    /// The loss's gradient by the output, and by the windows.
    error: Vec<f32>,
    window_error: Vec<f32>,
}

/// Room for passes through a network.
pub(super) struct Pass(Vec<Trace>);

impl Pass {
    pub fn new(layers: &[Layer]) -> Self {
        let trace = |Layer { kernel, .. }: &Layer| {
            let ([cells, window, _], output) = (dimensions(kernel), vec![0.0; kernel.sizes()[1]]);
            let windows = vec![0.0; cells * window];
            Trace {
                taps: kernel.taps().collect(),
                window_error: windows.clone(),
                windows,
                error: output.clone(),
                output,
            }
        };
        Self(layers.iter().map(trace).collect())
    }

    /// Returns the last layer's output.
    pub fn forward<'a>(&'a mut self, layers: &[Layer], mut input: &'a [f32]) -> &'a [f32] {
        for (index, (layer, trace)) in layers.iter().zip(&mut self.0).enumerate() {
            let (senders, [cells, window, depth]) = (layer.kernel.depths[0], dimensions(&layer.kernel));
            for tap in &trace.taps {
                trace.windows[tap.target * window + tap.place * senders..][..senders]
                    .copy_from_slice(&input[tap.sender * senders..][..senders]);
            }
            trace.output.clear();
            layer.each_bias().for_each(|bias| trace.output.push(bias));
            let factors = [(&trace.windows[..], false), (&layer.weights, false)];
            add_product(&mut trace.output, factors, [cells, window, depth]);
            if index + 1 < layers.len() {
                trace.output.iter_mut().for_each(|rate| *rate = rate.max(0.0));
            }
            input = &trace.output;
        }
        input
    }

    pub fn outputs(&self) -> impl Iterator<Item = &[f32]> {
        self.0.iter().map(|trace| &trace.output[..])
    }

    /// Adds the gradient of a loss to `sums`, given its gradient by the last pass's output.
    pub fn backward(&mut self, layers: &[Layer], error: &[f32], sums: &mut [Layer]) {
        self.0[layers.len() - 1].error.copy_from_slice(error);
        for (index, (layer, sum)) in layers.iter().zip(sums).enumerate().rev() {
            let (earlier, [trace, ..]) = self.0.split_at_mut(index) else { return };
            let (senders, [cells, window, depth]) = (layer.kernel.depths[0], dimensions(&layer.kernel));
            add_product(
                &mut sum.weights,
                [(&trace.windows, true), (&trace.error, false)],
                [window, cells, depth],
            );
            let columns = layer.kernel.target_grid()[0];
            for (cell, errors) in trace.error.chunks_exact(depth).enumerate() {
                add(&mut sum.biases[cell / columns * depth..], errors);
            }
            let Some(before) = earlier.last_mut() else { return };
            trace.window_error.fill(0.0);
            let factors = [(&trace.error[..], false), (&layer.weights, true)];
            add_product(&mut trace.window_error, factors, [cells, depth, window]);
            before.error.fill(0.0);
            for tap in &trace.taps {
                let errors = &trace.window_error[tap.target * window + tap.place * senders..][..senders];
                add(&mut before.error[tap.sender * senders..], errors);
            }
            for (error, rate) in before.error.iter_mut().zip(&before.output) {
                *error = if *rate > 0.0 { *error } else { 0.0 };
            }
        }
    }
}

/// The target cells, the senders in a window, and a target cell's neurons.
fn dimensions(kernel: &Kernel) -> [usize; 3] {
    let depth = kernel.depths[1];
    [kernel.sizes()[1] / depth, kernel.weights() / depth, depth]
}

pub(super) fn add(sums: &mut [f32], terms: &[f32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// C += A·B, where A is m × k and B is k × n. Each is stored by rows, or else, if its flag is set, by columns.
pub(super) fn add_product(
    sums: &mut [f32],
    [(a, a_turned), (b, b_turned)]: [(&[f32], bool); 2],
    [m, k, n]: [usize; 3],
) {
    assert!(a.len() == m * k && b.len() == k * n && sums.len() == m * n);
    let strides =
        |turned, rows: usize, columns: usize| if turned { (1, rows as isize) } else { (columns as isize, 1) };
    let ((a_down, a_across), (b_down, b_across)) = (strides(a_turned, m, k), strides(b_turned, k, n));
    let (a, b, c) = (a.as_ptr(), b.as_ptr(), sums.as_mut_ptr());
    // SAFETY: the strides cover just the lengths that were asserted.
    unsafe {
        matrixmultiply::sgemm(m, k, n, 1.0, a, a_down, a_across, b, b_down, b_across, 1.0, c, n as isize, 1)
    }
}

/// Chances from scores.
pub(super) fn softmax(scores: &[f32]) -> Vec<f32> {
    let best = scores.iter().copied().fold(f32::MIN, f32::max);
    let total: f32 = scores.iter().map(|score| (score - best).exp()).sum();
    scores.iter().map(|score| (score - best).exp() / total).collect()
}

pub(super) fn logistic(score: f32) -> f32 {
    1.0 / (1.0 + (-score).exp())
}
