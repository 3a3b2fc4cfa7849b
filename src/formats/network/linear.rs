//! NIR's nodes that have no state: each is a list of synapses, and a bias.

use super::graph::{MOST_VALUES, Node, PASSAGE};
use crate::neuro::{Synapse, entry_of};

pub(super) struct Linear {
    pub shape: Vec<usize>,
    pub synapses: Vec<Synapse>,
    /// One for all, or one for each output.
    pub biases: Vec<f32>,
}

fn synapse(from: usize, to: usize, weight: f32) -> Synapse {
    Synapse { from: from as u32, to: to as u32, weight, delay_steps: 0 }
}

/// A field with one value for all of `size` elements, or one for each.
pub(super) fn elementwise<'a>(node: &'a Node, key: &str, size: usize) -> Result<&'a [f32], String> {
    let values = &node.field(key)?.values;
    let fits = [1, size].contains(&values.len());
    fits.then_some(&values[..])
        .ok_or_else(|| format!("its `{key}` has {} values for {size} elements", values.len()))
}

impl Linear {
    /// What `node` does to an input of this shape. `None` for a kind that is not linear.
    pub fn of(node: &Node, input: &[usize], step_s: f32) -> Result<Option<Self>, String> {
        let size: usize = input.iter().product();
        let each = |shape: &[usize], make: &dyn Fn(usize) -> Synapse| Self {
            shape: shape.to_vec(),
            synapses: (0..size).map(make).collect(),
            biases: Vec::new(),
        };
        Ok(Some(match &*node.kind {
            "Flatten" => each(&[size], &|index| synapse(index, index, 1.0)),
            PASSAGE => each(input, &|index| synapse(index, index, 1.0)),
            "Scale" => {
                let scales = elementwise(node, "scale", size)?;
                each(input, &|index| synapse(index, index, entry_of(scales, index)))
            }
            "Delay" => {
                let delays_s = elementwise(node, "delay", size)?;
                let steps = |index| (entry_of(delays_s, index) / step_s).round() as u32;
                each(input, &|index| Synapse { delay_steps: steps(index), ..synapse(index, index, 1.0) })
            }
            "Linear" | "Affine" => Self::matrix(node, size)?,
            "Conv1d" | "Conv2d" | "SumPool2d" | "AvgPool2d" => Self::convolution(node, input)?,
            _ => return Ok(None),
        }))
    }

    fn matrix(node: &Node, senders: usize) -> Result<Self, String> {
        let weight = node.field("weight")?;
        let (.., &[targets, columns]) = weight.shape.split_last_chunk().ok_or("its `weight` is no matrix")?;
        if columns != senders || weight.values.len() != targets * columns {
            return Err(format!(
                "its `weight` has the shape {:?}, but its input has {senders} elements",
                weight.shape
            ));
        }
        let synapses = weight
            .values
            .iter()
            .enumerate()
            .map(|(pair, weight)| synapse(pair % senders, pair / senders, *weight));
        let biases =
            if node.kind == "Affine" { elementwise(node, "bias", targets)?.to_vec() } else { Vec::new() };
        Ok(Self {
            shape: vec![targets],
            synapses: synapses.filter(|one| one.weight != 0.0).collect(),
            biases,
        })
    }

    /// A pool is a convolution of each channel by itself, and one along a line has a single row.
    fn convolution(node: &Node, input: &[usize]) -> Result<Self, String> {
        let is_line = node.kind == "Conv1d";
        let pair = |key: &str, usual: usize| match node.fields.get(key).map(|tensor| &tensor.values[..]) {
            None => Ok([usual; 2]),
            Some(values) if values.iter().any(|value| !(usual as f32..=65_536.0).contains(value)) => {
                Err(format!("its `{key}` must be from {usual} to 65536"))
            }
            Some(&[along]) => Ok([if is_line { usual } else { along as usize }, along as usize]),
            Some(&[down, across]) => Ok([down as usize, across as usize]),
            Some(_) => Err(format!("its `{key}` must be one or two numbers")),
        };
        let (channels, grid) = match (is_line, input) {
            (true, &[channels, length]) => (channels, [1, length]),
            (false, &[channels, rows, columns]) => (channels, [rows, columns]),
            _ => return Err(format!("its input must have channels and a grid, but has the shape {input:?}")),
        };
        let (weights, [targets, senders], window) = match node.fields.get("weight") {
            Some(weight) => match (is_line, &weight.shape[..]) {
                (true, &[targets, senders, width]) => (weight.values.clone(), [targets, senders], [1, width]),
                (false, &[targets, senders, height, width]) => {
                    (weight.values.clone(), [targets, senders], [height, width])
                }
                (_, shape) => return Err(format!("its `weight` cannot have the shape {shape:?}")),
            },
            None => {
                let window = node.field("kernel_size").and_then(|_| pair("kernel_size", 1))?;
                let share = if node.kind == "AvgPool2d" { 1.0 / (window[0] * window[1]) as f32 } else { 1.0 };
                (vec![share], [channels, 1], window)
            }
        };
        if weights.is_empty()
            || !channels.is_multiple_of(senders)
            || !targets.is_multiple_of(channels / senders)
        {
            return Err(format!("its `weight` does not fit an input of {channels} channels"));
        }
        let (stride, dilation) = (pair("stride", 1)?, pair("dilation", 1)?);
        let reach = [0, 1].map(|axis| (window[axis] - 1) * dilation[axis]);
        let (padding, both_sides) = match node.padding.as_deref() {
            Some("same") => (reach.map(|reach| reach / 2), reach),
            _ => pair("padding", 0).map(|padding| (padding, padding.map(|side| 2 * side)))?,
        };
        let [rows, columns] = [0, 1]
            .map(|axis| (grid[axis] + both_sides[axis]).saturating_sub(reach[axis]).div_ceil(stride[axis]));
        let (cells, taps) = (rows * columns, window[0] * window[1]);
        if !(1..=MOST_VALUES).contains(&(cells.saturating_mul(targets)).saturating_mul(senders * taps)) {
            return Err(format!("it must make from 1 to {MOST_VALUES} synapses"));
        }
        let mut synapses = Vec::new();
        for (to, tap) in (0..targets * cells).flat_map(|to| (0..senders * taps).map(move |tap| (to, tap))) {
            let along = |axis: usize, cell: usize, tap: usize| {
                (cell * stride[axis] + tap * dilation[axis])
                    .checked_sub(padding[axis])
                    .filter(|at| *at < grid[axis])
            };
            let (target, cell, place) = (to / cells, to % cells, tap % taps);
            let Some((row, column)) =
                along(0, cell / columns, place / window[1]).zip(along(1, cell % columns, place % window[1]))
            else {
                continue;
            };
            let channel = target / (targets / (channels / senders)) * senders + tap / taps;
            let weight = entry_of(&weights, target * senders * taps + tap);
            synapses.push(synapse((channel * grid[0] + row) * grid[1] + column, to, weight));
        }
        let biases = if node.fields.contains_key("bias") { elementwise(node, "bias", targets)? } else { &[] };
        let biases = (0..targets * cells).map(|to| entry_of(biases, to / cells)).collect();
        Ok(Self {
            shape: if is_line { vec![targets, columns] } else { vec![targets, rows, columns] },
            synapses,
            biases,
        })
    }
}
