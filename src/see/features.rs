//! The front end of the pathway: what drives the feature cells.
//!
//! A receptor answers a level x with x / (x + m), where m is the picture's mean, so the exposure drops out. Each cell
//! of the grid pools the gradients, grain and colour of the 8 × 8 pixels round it. Its edges are divided by those of
//! its neighbourhood, so that an outline counts the same in sun and in shade.

use super::picture::Picture;
use crate::neuro::{Network, Population, PopulationId, STEP_S};
use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};
use std::ops::Range;

/// Pixels from one cell to the next.
pub(crate) const CELL: usize = 4;
/// Features in each cell.
pub(crate) const DEPTH: usize = 20;

/// By the gradient's direction, whichever side is lighter: first across the picture, and then clockwise in steps of 22.5°.
pub(crate) const EDGES: Range<usize> = 0..8;
/// Lighter toward the right, the left, the bottom and the top.
pub(crate) const POLARITIES: Range<usize> = 8..12;
/// The strength of all edges, and that of detail one pixel wide.
pub(crate) const TEXTURES: Range<usize> = 12..14;
/// Light, dark, red, green, yellow and blue.
pub(crate) const COLOURS: Range<usize> = 14..20;

/// Fainter gradients than this, for each pixel, are not raised to full strength.
const FAINT: f32 = 0.003;
/// The gradient at which a texture feature is at half its range.
const HALF_TEXTURE: f32 = 0.04;

/// Values from 0 to 1: `depth` for each cell, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FeatureMap {
    pub columns: usize,
    pub rows: usize,
    pub depth: usize,
    pub values: Vec<f32>,
}

type Cell = [f32; DEPTH];

pub(crate) fn features(picture: &Picture) -> FeatureMap {
    let (columns, rows) = (picture.width / CELL, picture.height / CELL);
    let mean = picture.pixels.iter().map(|[r, g, b]| r + g + b).sum::<f32>()
        / (3 * picture.pixels.len()) as f32
        + 1.0;
    let mut cells = pooled(picture, mean, columns, rows);
    let energies: Vec<f32> =
        cells.iter().map(|cell| cell[EDGES].iter().map(|edge| edge * edge).sum()).collect();
    for (index, cell) in cells.iter_mut().enumerate() {
        let near = |at: usize, count: usize| [at.saturating_sub(1), at, (at + 1).min(count - 1)];
        let row_energy =
            |row: usize| near(index % columns, columns).map(|column| energies[row * columns + column]);
        let energy = near(index / columns, rows).map(row_energy).as_flattened().iter().sum::<f32>() / 9.0;
        finish(cell, (energy + FAINT * FAINT).sqrt(), mean);
    }
    FeatureMap { columns, rows, depth: DEPTH, values: cells.into_flattened() }
}

/// Each pixel is shared among its four nearest cells. The colours' places hold the mean red, green and blue.
fn pooled(picture: &Picture, mean: f32, columns: usize, rows: usize) -> Vec<Cell> {
    let Picture { width, height, pixels } = picture;
    let receptors: Vec<f32> = pixels.as_flattened().iter().map(|level| level / (level + mean)).collect();
    let line = |row: usize| &receptors.as_chunks::<3>().0[row * width..][..*width];
    let shares = |pixel: usize, cells: usize| {
        let place = ((pixel as f32 + 0.5) / CELL as f32 - 0.5).clamp(0.0, cells as f32 - 1.0);
        let first = place as usize;
        [(first, 1.0 - (place - first as f32)), ((first + 1).min(cells - 1), place - first as f32)]
            .map(|(cell, share)| (cell, share / CELL as f32))
    };
    let add = |sum: &mut Cell, share: f32, cell: &Cell| {
        sum.iter_mut().zip(cell).for_each(|(sum, value)| *sum += share * value);
    };
    let across: Vec<_> = (0..columns * CELL).map(|column| shares(column, columns)).collect();
    let (mut cells, mut band) = (vec![[0.0; DEPTH]; columns * rows], vec![[0.0; DEPTH]; columns]);
    let mut senses = vec![[0.0; DEPTH]; across.len()];
    for row in 0..rows * CELL {
        let [above, here, below] = [row.saturating_sub(1), row, (row + 1).min(height - 1)].map(line);
        for (column, sense) in senses.iter_mut().enumerate() {
            let sides = [here[column.saturating_sub(1)], here[(column + 1).min(width - 1)]];
            sense_pixel(sense, here[column], [sides[0], sides[1], above[column], below[column]]);
            sense[COLOURS][..3].copy_from_slice(&pixels[row * width + column]);
        }
        band.fill([0.0; DEPTH]);
        for (sense, shares) in senses.iter().zip(&across) {
            shares.iter().for_each(|(column, share)| add(&mut band[*column], *share, sense));
        }
        for (row, share) in shares(row, rows) {
            cells[row * columns..].iter_mut().zip(&band).for_each(|(cell, part)| add(cell, share, part));
        }
    }
    cells
}

/// The gradient is that of the channel in which it is strongest, so an edge between two colours counts too.
#[inline]
fn sense_pixel(sense: &mut Cell, here: [f32; 3], [left, right, above, below]: [[f32; 3]; 4]) {
    let gradient = |at: usize| [(right[at] - left[at]) / 2.0, (below[at] - above[at]) / 2.0];
    let square = |[x, y]: [f32; 2]| x * x + y * y;
    let stronger = |a, b| if square(a) >= square(b) { a } else { b };
    let [x, y] = stronger(gradient(1), stronger(gradient(0), gradient(2)));
    let (strength, place) = (square([x, y]).sqrt(), orientation_rad(x, y) * (EDGES.len() as f32 / PI));
    let first = place as i32 as usize;
    sense[EDGES].fill(0.0);
    sense[first % EDGES.len()] = strength * (first as f32 + 1.0 - place);
    sense[(first + 1) % EDGES.len()] = strength * (place - first as f32);
    sense[POLARITIES].copy_from_slice(&[x, -x, y, -y].map(|part| if part > 0.0 { part } else { 0.0 }));
    let grain = (here[1] - (left[1] + right[1] + above[1] + below[1]) / 4.0).abs();
    sense[TEXTURES].copy_from_slice(&[strength, 2.0 * grain]);
}

/// From 0 to π, within 0.004 rad: atan t ≈ t·(π/4 + 0.273·(1 − t)) for t from 0 to 1.
#[inline]
fn orientation_rad(x: f32, y: f32) -> f32 {
    let (is_steep, (x_size, y_size)) = (y.abs() > x.abs(), (x.abs(), y.abs()));
    let tangent = if is_steep { x_size } else { y_size } / (if is_steep { y_size } else { x_size } + 1e-12);
    let angle = tangent * (FRAC_PI_4 + 0.273 * (1.0 - tangent));
    let angle = if is_steep { FRAC_PI_2 - angle } else { angle };
    if x * y < 0.0 { PI - angle } else { angle }
}

/// From the pooled sums to the features. `norm` is the strength of the neighbourhood's edges.
fn finish(cell: &mut Cell, norm: f32, mean: f32) {
    cell[EDGES].iter_mut().for_each(|edge| *edge = (*edge / norm).min(1.0).sqrt());
    cell[POLARITIES].iter_mut().for_each(|part| *part = (*part / (2.0 * norm)).min(1.0).sqrt());
    cell[TEXTURES].iter_mut().for_each(|texture| *texture /= *texture + HALF_TEXTURE);
    let [red, green, blue] = [0, 1, 2].map(|channel| cell[COLOURS.start + channel]);
    let level = (red + green + blue) / 3.0;
    // The colour of a shadow is uncertain, so it counts for less.
    let scale = level + 0.1 * mean;
    let axes =
        [1.5 * (level - mean) / (level + mean), (red - green) / scale, ((red + green) / 2.0 - blue) / scale];
    cell[COLOURS]
        .copy_from_slice(axes.map(|axis| [axis, -axis].map(|part| part.clamp(0.0, 1.0))).as_flattened());
}

/// Integrate-and-fire neurons, each of which fires in the share of the steps that its feature says.
#[derive(Clone, Copy)]
pub(crate) struct FeatureCells {
    pub id: PopulationId,
}

impl FeatureCells {
    pub fn add_to(network: &mut Network, count: usize) -> Self {
        Self { id: network.add(Population::integrating("feature_cell", count, 0.0).tuned(1.0 / STEP_S, 0.0)) }
    }

    pub fn show(&self, network: &mut Network, values: &[f32]) {
        network.input(self.id).copy_from_slice(values);
    }
}
