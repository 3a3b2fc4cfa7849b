//! One dense layer by ridge regression: the weights at which the delta rule with weight decay comes to rest.
//!
//! ```text
//! (XᵀX + λ·I)·W = XᵀY
//! ```
//!
//! X holds the inputs less their mean, a row for each example. Conjugate gradients solve it for all outputs at once.

use super::convnet::{Layer, add, add_product};
use super::features::FeatureMap;
use crate::neuro::Kernel;

/// λ, as a share of the mean of XᵀX's diagonal.
const RIDGE: f32 = 0.3;
const ROUNDS: usize = 50;

/// `emphases` scale each of a cell's features while it is fitted; `targets` has a row for each input.
pub(super) fn least_squares(
    inputs: &[FeatureMap],
    emphases: &[f32],
    targets: &[f32],
    progress: &dyn Fn(f32),
) -> Layer {
    let [count, size, outputs] = [inputs.len(), inputs[0].values.len(), targets.len() / inputs.len()];
    let mean_of = |rows: &mut dyn Iterator<Item = &[f32]>, size: usize| {
        let mut sums = vec![0.0; size];
        rows.for_each(|row| add(&mut sums, row));
        sums.into_iter().map(|sum| sum / count as f32).collect::<Vec<_>>()
    };
    let means = mean_of(&mut inputs.iter().map(|input| &input.values[..]), size);
    let centred = |input: &FeatureMap| {
        let values = input.values.iter().zip(&means).zip(emphases.iter().cycle());
        values.map(|((value, mean), emphasis)| emphasis * (value - mean)).collect::<Vec<_>>()
    };
    let x: Vec<f32> = inputs.iter().flat_map(centred).collect();
    let ridge =
        RIDGE * x.iter().map(|value| f64::from(value * value)).sum::<f64>() as f32 / size as f32 + 1e-6;
    let by_x_turned = |rows: &[f32], mut sums: Vec<f32>| {
        add_product(&mut sums, [(&x, true), (rows, false)], [size, count, outputs]);
        sums
    };
    let dots = |a: &[f32], b: &[f32]| {
        let mut sums = vec![1e-20; outputs];
        a.iter().zip(b).zip((0..outputs).cycle()).for_each(|((a, b), output)| sums[output] += a * b);
        sums
    };

    let (mut weights, mut residual) =
        (vec![0.0; size * outputs], by_x_turned(targets, vec![0.0; size * outputs]));
    let (mut direction, mut squares) = (residual.clone(), dots(&residual, &residual));
    // Beyond this, rounding errors would build up instead.
    let solved: Vec<f32> = squares.iter().map(|square| 1e-8 * square + 1e-15).collect();
    for round in 1..=ROUNDS {
        let mut moved = vec![0.0; count * outputs];
        add_product(&mut moved, [(&x, false), (&direction, false)], [count, size, outputs]);
        let bent = by_x_turned(&moved, direction.iter().map(|step| ridge * step).collect());
        let curvatures = dots(&direction, &bent);
        for (at, output) in (0..weights.len()).zip((0..outputs).cycle()) {
            let length =
                if squares[output] > solved[output] { squares[output] / curvatures[output] } else { 0.0 };
            weights[at] += length * direction[at];
            residual[at] -= length * bent[at];
        }
        let last = std::mem::replace(&mut squares, dots(&residual, &residual));
        for (at, output) in (0..weights.len()).zip((0..outputs).cycle()) {
            direction[at] = residual[at] + squares[output] / last[output] * direction[at];
        }
        progress(round as f32 / ROUNDS as f32);
    }

    let mut biases = mean_of(&mut targets.chunks_exact(outputs), outputs);
    for ((row, mean), emphasis) in weights.chunks_exact_mut(outputs).zip(&means).zip(emphases.iter().cycle())
    {
        for (weight, bias) in row.iter_mut().zip(&mut biases) {
            *weight *= emphasis;
            *bias -= mean * *weight;
        }
    }
    let (grid, depths) = ([inputs[0].columns, inputs[0].rows], [inputs[0].depth, outputs]);
    Layer {
        kernel: Kernel { grid, depths, window: grid, stride: 1, dilation: 1, padding: 0 },
        weights,
        biases,
    }
}
