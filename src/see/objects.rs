//! Which of some named kinds of object fills a window. One layer of synapses reads the feature cells.

use super::convnet::softmax;
use super::features::{COLOURS, DEPTH, EDGES};
use super::least_squares::least_squares;
use super::picture::{Picture, Window};
use super::spiking::Converted;
use super::training::{Random, Training};
use super::variation::{relight, within};
use crate::msg::Image;
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;

/// Pixels across the window, as the feature cells see it.
pub(super) const SIDE: usize = 48;
/// Varied copies, of all kinds together.
const VIEWS: usize = 2400;
/// And of things that are of no kind.
const OTHER_VIEWS: usize = 300;
const MOST_KINDS: usize = 300;
/// From the outputs, which are near 0 and 1, to the odds.
const SHARPNESS: f32 = 10.0;

pub(crate) struct ObjectExample {
    pub image: Image,
    pub label: String,
}

/// Returns the labels in the order of the outputs. One more output says that a thing is of none of them.
pub(super) fn teach(
    examples: &[ObjectExample],
    training: &Training,
) -> Result<(Vec<String>, Converted), String> {
    let mut kinds: BTreeMap<&str, Vec<Picture>> = BTreeMap::new();
    for ObjectExample { image, label } in examples {
        kinds.entry(label).or_default().push(Picture::of(image).window(Window::WHOLE, 64, 64));
    }
    match kinds.len() {
        count @ ..2 => {
            return Err(format!("too few examples: it takes pictures of 2 kinds of object, not {count}"));
        }
        2..=MOST_KINDS => {}
        count => return Err(format!("it has {count} labels, but a model tells at most {MOST_KINDS} apart")),
    }
    // Each kind has as many copies, however many pictures it has.
    let copies = (VIEWS / kinds.len()).clamp(8, 300);
    let mut random = Random::seed_from_u64(0);
    let mut views = Vec::new();
    for pictures in kinds.values() {
        let picture = |copy: usize| &pictures[copy * pictures.len().max(copies) / copies % pictures.len()];
        views.extend((0..copies).map(|copy| (training.front_end)(&varied(picture(copy), &mut random))));
    }
    let all: Vec<_> = kinds.values().flatten().collect();
    let other = |_| (training.front_end)(&scrambled(all[random.random_range(0..all.len())], &mut random));
    views.extend((0..OTHER_VIEWS).map(other));
    let depth = views[0].depth;
    let emphases: Vec<f32> =
        (0..depth).map(|feature| if depth == DEPTH { emphasis(feature) } else { 1.0 }).collect();
    let outputs = kinds.len() + 1;
    let is_kind = |index: usize| f32::from((index / outputs / copies).min(kinds.len()) == index % outputs);
    let targets: Vec<f32> = (0..views.len() * outputs).map(is_kind).collect();
    let layer = least_squares(&views, &emphases, &targets, training.progress);
    let network = Converted::from_rates(vec![layer], views.into_iter().map(|view| view.values));
    Ok((kinds.keys().map(|label| label.to_string()).collect(), network))
}

/// One cup says little of the colour of others, so colour decides only where the shapes are alike.
fn emphasis(feature: usize) -> f32 {
    match feature {
        _ if EDGES.contains(&feature) => 1.0,
        _ if COLOURS.contains(&feature) => 0.2,
        _ => 0.3,
    }
}

fn varied(picture: &Picture, random: &mut Random) -> Picture {
    let zoom = within(0.06, random);
    let window = Window {
        centre: [(); 2].map(|()| 0.5 + within(0.024, random)),
        size: [(); 2].map(|()| (zoom + within(0.024, random)).exp()),
        angle_rad: within(0.09, random),
    };
    let mut picture = picture.window(window, SIDE, SIDE);
    relight(&mut picture, 0.2, random);
    picture
}

/// A corner of it, or many small copies, at any angle.
fn scrambled(picture: &Picture, random: &mut Random) -> Picture {
    let scale = if random.random() { random.random_range(0.1..0.5) } else { random.random_range(2.5..8.0) };
    let (centre, angle_rad) = ([(); 2].map(|()| random.random()), within(std::f32::consts::PI, random));
    let place =
        Window { centre, size: [(); 2].map(|()| scale * within(0.7, random).exp()), angle_rad }.placing();
    let mut picture = picture.warped([SIDE; 2], [1; 2], |at| place(at).map(|share| share.rem_euclid(1.0)));
    relight(&mut picture, 1.0, random);
    picture
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recognition {
    pub label: String,
    /// Roughly the chance that it is right.
    pub confidence: f32,
}

impl Recognition {
    pub(super) fn from_scores(scores: &[f32], labels: &[String]) -> Self {
        let chances = softmax(&scores.iter().map(|score| SHARPNESS * score).collect::<Vec<_>>())
            .into_iter()
            .zip(labels);
        let (confidence, label) = chances.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a model has labels");
        Self { label: label.clone(), confidence }
    }
}
