//! What the category neurons are shown of a thing: the pathway's features, pooled so that they outlast a turn.
//!
//! Colour, texture and outline are summed over three rings round the window's centre. The edges' strengths e at the
//! orientations θ give harmonics whose sizes do not change with a turn:
//!
//! ```text
//! hₖ = Σ e·exp(2ikθ) / Σ e        k = 1 for stripes, 2 for a square, 3 for a triangle
//! ```
//!
//! Only the sign of h₁'s real part is kept of the angle itself. It parts upright stripes from level ones at 45°.

use super::attention::{Cutout, WINDOW};
use crate::see::features::{CELL, COLOURS, EDGES, TEXTURES, features};
use std::f32::consts::PI;

/// The rings' radii, in cells. A cell between two is shared.
const RINGS: [f32; 3] = [0.9, 2.2, 3.5];
/// Six colours, texture, and edges along the ring and across it.
const PER_RING: usize = 9;
/// Cells that each answer a narrow band of hues, so that orange is not red.
const HUES: usize = 16;
/// Where texture stands among a ring's values, and how much of it even a plain thing has.
const TEXTURE: usize = 6;
const PLAIN_TEXTURE: f32 = 0.35;
/// The gains even out how much each value differs between kinds of thing.
const RING_GAINS: [f32; PER_RING] = [2.5, 2.5, 0.5, 0.5, 0.5, 0.5, 2.0, 2.0, 2.0];
/// The last is a constant, which keeps a faint pattern apart from the same pattern at full strength.
const SHAPE_GAINS: [f32; 7] = [1.0, 1.0, 0.5, 0.5, 1.5, 3.0, 0.3];
const HUE_GAIN: f32 = 1.5;
pub(super) const INPUTS: usize = RINGS.len() * PER_RING + SHAPE_GAINS.len() + HUES;

/// Of unit length.
pub(super) type Appearance = [f32; INPUTS];

pub(super) fn appearance(Cutout { picture, cover }: &Cutout) -> Appearance {
    let map = features(picture);
    let (mut rings, mut sizes) = ([[0.0; PER_RING]; RINGS.len()], [0.0; RINGS.len()]);
    let (mut inner_edges, mut all_edges, mut hues) = ([0.0; EDGES.end], [0.0; EDGES.end], [0.0; HUES]);
    for (index, cell) in map.values.chunks_exact(map.depth).enumerate() {
        let [x, y] =
            [index % map.columns, index / map.columns].map(|at| at as f32 + 0.5 - (WINDOW / CELL / 2) as f32);
        let texture = cell[TEXTURES.start];
        // The features are square roots, and faint edges are raised to full strength: both are undone here.
        let edges: [f32; EDGES.end] = std::array::from_fn(|edge| texture * cell[edge].powi(2));
        let ([cos, sin], (radial_sin, radial_cos)) = (harmonic(&edges, 1), (2.0 * y.atan2(x)).sin_cos());
        let along = texture * (cos * radial_cos + sin * radial_sin);
        let mut values = [0.0; PER_RING];
        values[..TEXTURE].copy_from_slice(&cell[COLOURS]);
        values[TEXTURE..].copy_from_slice(&[texture, along.max(0.0), (-along).max(0.0)]);

        let shares = RINGS.map(|radius| (1.0 - (x.hypot(y) - radius).abs() / (RINGS[1] - RINGS[0])).max(0.0));
        for ((ring, size), share) in rings.iter_mut().zip(&mut sizes).zip(shares) {
            add(ring, share, values);
            *size += share;
        }
        let inner = shares[0] + shares[1];
        add(&mut inner_edges, inner, edges);
        add(&mut all_edges, 1.0, edges);
        add(&mut hues, inner, hue_bands(values[2] - values[3], values[4] - values[5]));
    }

    let mut inputs = Vec::with_capacity(INPUTS);
    for (ring, size) in rings.into_iter().zip(sizes) {
        let mut means = ring.map(|sum| sum / size);
        means[TEXTURE] = (means[TEXTURE] - PLAIN_TEXTURE).max(0.0);
        inputs.extend(means.into_iter().zip(RING_GAINS).map(|(mean, gain)| gain * mean));
    }
    // The direction of the faint edges in a plain thing means nothing.
    let pattern = (2.0 * rings[0][TEXTURE] / sizes[0]).min(1.0);
    let [cos, sin] = harmonic(&inner_edges, 1);
    let (stripes, upright) =
        (pattern * cos.hypot(sin), (0.5 + 1.5 * cos / (cos.hypot(sin) + 0.05)).clamp(0.0, 1.0));
    let [square, triangle] = [2, 3].map(|order| harmonic(&all_edges, order)).map(|[cos, sin]| cos.hypot(sin));
    let [long, lopsided] = outline(cover);
    let shape = [stripes * upright, stripes * (1.0 - upright), square, triangle, long, lopsided, 1.0];
    inputs.extend(shape.into_iter().zip(SHAPE_GAINS).map(|(value, gain)| gain * value));
    inputs.extend(hues.map(|hue| HUE_GAIN * hue / (sizes[0] + sizes[1])));
    let length = inputs.iter().map(|input| input * input).sum::<f32>().sqrt();
    std::array::from_fn(|input| inputs[input] / length)
}

fn add<const N: usize>(sums: &mut [f32; N], share: f32, values: [f32; N]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += share * value);
}

/// A colour's strength, shared between the two nearest bands.
fn hue_bands(red: f32, yellow: f32) -> [f32; HUES] {
    let (mut bands, hue) = ([0.0; HUES], (yellow.atan2(red) / (2.0 * PI) + 1.0) * HUES as f32);
    for (band, share) in [(hue as usize, 1.0 - hue.fract()), (hue as usize + 1, hue.fract())] {
        bands[band % HUES] = share * red.hypot(yellow).min(1.0);
    }
    bands
}

/// hₖ's real and imaginary parts.
fn harmonic(edges: &[f32; EDGES.end], order: usize) -> [f32; 2] {
    let (mut parts, total) = ([0.0; 2], edges.iter().sum::<f32>() + 1e-6);
    for (edge, strength) in edges.iter().enumerate() {
        let (sin, cos) = (2.0 * PI * (order * edge) as f32 / edges.len() as f32).sin_cos();
        parts = [parts[0] + cos * strength / total, parts[1] + sin * strength / total];
    }
    parts
}

/// The sizes of the silhouette's second and third complex moments: how long it is, and how lopsided or three-cornered.
fn outline(cover: &[f32]) -> [f32; 2] {
    [2, 3].map(|order| {
        let (mut parts, mut total) = ([0.0; 2], 1e-6);
        for (pixel, cover) in cover.iter().enumerate().filter(|(_, cover)| **cover > 0.0) {
            let [x, y] = [pixel % WINDOW, pixel / WINDOW].map(|at| at as f32 + 0.5 - (WINDOW / 2) as f32);
            let [real, imaginary] =
                (0..order).fold([*cover, 0.0], |[a, b], _| [a * x - b * y, a * y + b * x]);
            parts = [parts[0] + real, parts[1] + imaginary];
            total += (real * real + imaginary * imaginary).sqrt();
        }
        parts[0].hypot(parts[1]) / total
    })
}
