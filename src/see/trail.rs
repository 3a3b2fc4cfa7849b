//! Which way a driver would turn, after Hwu and others' trail follower on TrueNorth.
//!
//! The paper has three outputs: left, straight and right. Here each is split in three, so that the steering is smooth,
//! and a tenth neuron says that no trail is in view.

use super::convnet::{Shape, softmax};
use super::picture::{Picture, Window};
use super::spiking::Converted;
use super::training::{Lesson, Random, Target, Training};
use super::variation::{relight, shade, within};
use crate::msg::Image;
use rand::RngExt;

/// The curvature that a turn of 1 stands for, in a model that is taught from a recording.
pub(super) const FULL_TURN_PER_M: f64 = 1.0;
/// The pixels that it sees. Four times as many steered no better.
pub(super) const SIZE: [usize; 2] = [64, 48];
/// Equal parts of the turns from −1 to 1.
const BINS: usize = 9;
pub(super) const OUTPUTS: usize = BINS + 1;
const BIN_WIDTH: f32 = 2.0 / BINS as f32;
const FEWEST_PICTURES: usize = 30;
/// The share of the training pictures that are made to show no trail.
const WITHOUT_TRAIL: f64 = 0.12;

pub(crate) struct TrailExample {
    pub image: Image,
    /// From −1 to 1, left positive.
    pub turn: f32,
}

pub(super) fn teach(examples: &[TrailExample], training: &Training) -> Result<Converted, String> {
    if examples.len() < FEWEST_PICTURES {
        return Err(format!(
            "too few examples: it takes {FEWEST_PICTURES} pictures of driving, not {}",
            examples.len()
        ));
    }
    if examples.iter().all(|example| (example.turn - examples[0].turn).abs() < 0.02) {
        return Err("too few examples: every turn is the same, so drive through some bends".to_owned());
    }
    let convolution = |depth, stride| Shape::Convolution { depth, stride, dilation: 1 };
    Ok(training.run(&Lesson {
        shapes: &[convolution(16, 1), convolution(32, 2), convolution(32, 1), Shape::Dense(OUTPUTS)],
        steps: (10 * examples.len()).min(4000),
        rate: 3e-3,
        decay: 0.1,
        draw: &|random| {
            let example = &examples[random.random_range(0..examples.len())];
            let (mut picture, chances) = if random.random_bool(WITHOUT_TRAIL) {
                spoiled(example, random)
            } else {
                varied(example, random)
            };
            relight(&mut picture, 0.6, random);
            shade(&mut picture, random);
            (picture, Target::OneOf(chances))
        },
    }))
}

/// In a mirror, the driver would have turned the other way.
fn varied(example: &TrailExample, random: &mut Random) -> (Picture, Vec<f32>) {
    let side = if random.random() { -1.0 } else { 1.0 };
    let window = Window {
        centre: [0.5 + within(0.01, random), 0.5 + within(0.03, random)],
        size: [side * within(0.04, random).exp(), within(0.04, random).exp()],
        angle_rad: within(0.03, random),
    };
    let place = ((side * example.turn + 1.0) / BIN_WIDTH - 0.5).clamp(0.0, BINS as f32 - 1.0);
    let mut chances: Vec<f32> = (0..OUTPUTS).map(|bin| (1.0 - (bin as f32 - place).abs()).max(0.0)).collect();
    chances[BINS] = 0.0;
    (Picture::of(&example.image).window(window, SIZE[0], SIZE[1]), chances)
}

/// The same scenery without its trail: upside down, or with a strip from one side spread over all.
fn spoiled(example: &TrailExample, random: &mut Random) -> (Picture, Vec<f32>) {
    let picture = Picture::of(&example.image);
    let mut chances = vec![0.0; OUTPUTS];
    chances[BINS] = 1.0;
    if random.random_bool(0.25) {
        return (picture.warped(SIZE, [2; 2], |[across, down]| [across, 1.0 - down]), chances);
    }
    let (edge, strip) = (f32::from(random.random::<bool>()), random.random_range(0.08..0.25));
    let (height, phase) = (random.random_range(0.4..1.0), random.random::<f32>());
    let folded = |across: f32| strip * (2.0 * (across / (2.0 * strip) + phase).fract() - 1.0).abs();
    (picture.warped(SIZE, [2; 2], |[across, down]| [(edge - folded(across)).abs(), height * down]), chances)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Advice {
    /// From −1 to 1, left positive.
    pub turn: f32,
    /// The chance that a trail is in view, and that the driver's turn would be within 0.5 of this one.
    pub confidence: f32,
}

impl Advice {
    /// The turn is the median. Before a fork, the mean would lead between its branches.
    pub(super) fn from_scores(scores: &[f32]) -> Self {
        let (chances, is_absent) = (softmax(&scores[..BINS]), softmax(scores)[BINS]);
        let (mut turn, mut wanted) = (-1.0, 0.5f32);
        for chance in &chances {
            turn += BIN_WIDTH * (wanted / chance.max(1e-9)).clamp(0.0, 1.0);
            wanted -= chance;
        }
        let near = |(bin, chance): (usize, &f32)| {
            let off = (-1.0 + (bin as f32 + 0.5) * BIN_WIDTH - turn).abs();
            chance * ((0.5 - off) / BIN_WIDTH + 0.5).clamp(0.0, 1.0)
        };
        Self { turn, confidence: (1.0 - is_absent) * chances.iter().enumerate().map(near).sum::<f32>() }
    }
}
