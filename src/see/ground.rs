//! Which parts of a picture are drivable ground.

use super::convnet::{Shape, logistic};
use super::picture::{Picture, Window};
use super::spiking::Converted;
use super::training::{Lesson, Random, Target, Training};
use super::variation::{relight, shade, within};
use crate::msg::Image;
use rand::RngExt;

/// What a mask says of a pixel, where it says anything.
pub(crate) const DRIVABLE: u8 = 1;
pub(crate) const NOT_DRIVABLE: u8 = 2;
/// The columns and rows of the answer.
pub(crate) const GRID: [usize; 2] = [16, 12];
const FEWEST_PICTURES: usize = 5;

pub(crate) struct GroundExample {
    pub image: Image,
    /// A byte for each of the image's pixels.
    pub mask: Vec<u8>,
}

impl GroundExample {
    /// From a mask of any size, in rows of `width` bytes.
    pub fn new(image: Image, mask: &[u8], width: usize) -> Self {
        let nearest = |at: usize, pixels: usize, old_pixels: usize| (2 * at + 1) * old_pixels / (2 * pixels);
        let class = |pixel: usize| {
            let row = nearest(pixel / Image::WIDTH, Image::HEIGHT, mask.len() / width);
            mask[row * width + nearest(pixel % Image::WIDTH, Image::WIDTH, width)]
        };
        Self { image, mask: (0..Image::WIDTH * Image::HEIGHT).map(class).collect() }
    }
}

pub(super) fn teach(examples: &[GroundExample], training: &Training) -> Result<Converted, String> {
    let marked: Vec<_> =
        examples.iter().filter(|example| example.mask.iter().any(|class| *class != 0)).collect();
    if marked.len() < FEWEST_PICTURES {
        return Err(format!(
            "too few examples: it takes {FEWEST_PICTURES} pictures with marked ground, not {}",
            marked.len()
        ));
    }
    for (class, name) in [(DRIVABLE, "drivable"), (NOT_DRIVABLE, "not drivable")] {
        if !marked.iter().any(|example| example.mask.contains(&class)) {
            return Err(format!("too few examples: no ground is marked as {name} ({class})"));
        }
    }
    let convolution = |stride, dilation| Shape::Convolution { depth: 32, stride, dilation };
    Ok(training.run(&Lesson {
        shapes: &[
            convolution(2, 1),
            convolution(1, 1),
            convolution(1, 2),
            convolution(1, 4),
            Shape::Pointwise(1),
        ],
        steps: (20 * marked.len()).min(2000),
        rate: 3e-3,
        decay: 0.1,
        draw: &|random| varied(marked[random.random_range(0..marked.len())], random),
    }))
}

fn varied(example: &GroundExample, random: &mut Random) -> (Picture, Target) {
    let (zoom, side) = (random.random_range(0.7..1.05), if random.random() { 1.0 } else { -1.0 });
    let window = Window {
        centre: [(); 2].map(|()| 0.5 + within((1.1 - zoom) / 2.0, random)),
        size: [side * zoom * within(0.1, random).exp(), zoom],
        angle_rad: within(0.12, random),
    };
    let mut picture = Picture::of(&example.image).window(window, Image::WIDTH, Image::HEIGHT);
    relight(&mut picture, 1.0, random);
    shade(&mut picture, random);

    const SAMPLES: usize = 4;
    let (place, [columns, rows]) = (window.placing(), GRID.map(|cells| cells * SAMPLES));
    let mut shares = vec![[0.0; 2]; GRID[0] * GRID[1]];
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let [x, y] = place([(column as f32 + 0.5) / columns as f32, (row as f32 + 0.5) / rows as f32]);
        let pixel = |share: f32, pixels: usize| ((share * pixels as f32) as usize).min(pixels - 1);
        let class = example.mask[pixel(y, Image::HEIGHT) * Image::WIDTH + pixel(x, Image::WIDTH)];
        if let DRIVABLE | NOT_DRIVABLE = class {
            let cell = row / SAMPLES * GRID[0] + column / SAMPLES;
            shares[cell][usize::from(class == NOT_DRIVABLE)] += 1.0 / (SAMPLES * SAMPLES) as f32;
        }
    }
    (picture, Target::YesOrNo(shares))
}

/// The chance that each cell of [`GRID`] is drivable, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Drivable(pub Vec<f32>);

impl Drivable {
    pub(super) fn from_scores(scores: &[f32]) -> Self {
        Self(scores.iter().map(|score| logistic(*score)).collect())
    }

    /// Of the picture.
    pub fn share(&self) -> f32 {
        self.0.iter().filter(|chance| **chance > 0.5).count() as f32 / self.0.len() as f32
    }

    /// [`DRIVABLE`] or [`NOT_DRIVABLE`] for each pixel of a picture of this size.
    pub fn mask(&self, width: usize, height: usize) -> Vec<u8> {
        let chances = Picture {
            width: GRID[0],
            height: GRID[1],
            pixels: self.0.iter().map(|chance| [*chance; 3]).collect(),
        };
        let class = |[chance, ..]: [f32; 3]| if chance > 0.5 { DRIVABLE } else { NOT_DRIVABLE };
        chances.window(Window::WHOLE, width, height).pixels.into_iter().map(class).collect()
    }
}
