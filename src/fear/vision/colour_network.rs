//! The default network: retina → features → each patch's colours → cues.

use super::cue_network::CueNetwork;
use super::dictionary::{CHANNELS, COLOURS, Dictionary, LEAST_COLOUR, Patch, WHITE, direction, dot};
use super::lca::{HZ_PER_UNIT, Lca, rivalry};
use super::locate::Locator;
use super::retina::{PATCH_COLUMNS, PATCHES, Retina};
use crate::msg::{Cue, Cues, Image};
use crate::neuro::{Network, Population, PopulationId, Projection, Spike, SpikeTrain, Weights};
use crate::robot::CameraSettings;

/// Each colour anywhere in the picture, and then in each third of it.
#[rustfmt::skip]
const CUE_NAMES: [[&str; COLOURS]; 4] = [
    ["red", "yellow", "green", "cyan", "blue", "magenta", "white"],
    ["red_left", "yellow_left", "green_left", "cyan_left", "blue_left", "magenta_left", "white_left"],
    ["red_ahead", "yellow_ahead", "green_ahead", "cyan_ahead", "blue_ahead", "magenta_ahead", "white_ahead"],
    ["red_right", "yellow_right", "green_right", "cyan_right", "blue_right", "magenta_right", "white_right"],
];
const THIRDS: usize = 3;

const COLOUR_GAIN: f32 = 3.0;
/// So many spikes a second from the patches bring a cue neuron to its threshold: about one full patch.
const CUE_THRESHOLD_HZ: f32 = 150.0;

pub(super) struct ColourNetwork {
    network: Network,
    lca: Lca,
    retina: Retina,
    frame: Option<Image>,
    locator: Locator,
}

impl ColourNetwork {
    pub fn new(dictionary: &Dictionary, camera: &CameraSettings, raised_range_m: f64) -> Self {
        let mut network = Network::default();
        let lca = Lca::add_to(&mut network, dictionary, PATCHES);
        let colours = add_colours(&mut network, lca.features, dictionary);
        // Both populations saturate, so that a cue's rate does not depend on its size. Those for a third of
        // the picture saturate at half the rate, so that colour counts for more than position.
        let [anywhere, thirds] =
            [("cue", 1, 0.01), ("cue_in_third", THIRDS, 0.02)].map(|(name, parts, refractory_s)| {
                let cues = network.add(Population::leaky_with(name, parts * COLOURS, 0.02, refractory_s));
                network.project(colours, cues, pooling(parts), 0.03);
                cues
            });
        network.log(&[lca.features, colours, anywhere, thirds]);
        network.offer("colours", &[lca.features], &[colours, anywhere, thirds]);
        let locator = Locator { camera: camera.clone(), raised_range_m };
        Self { network, lca, retina: Retina::default(), frame: None, locator }
    }
}

/// Each colour neuron reads the patch that the features reconstruct, and inhibits its neighbours in hue.
fn add_colours(network: &mut Network, features: PopulationId, dictionary: &Dictionary) -> PopulationId {
    let bias = -COLOUR_GAIN * LEAST_COLOUR * HZ_PER_UNIT;
    let colours = network.add(Population::integrating("colour", PATCHES * COLOURS, -2.0).tuned(1.0, bias));
    let directions: [_; COLOURS] = std::array::from_fn(direction);
    let share = |atom: &Patch, direction: &[f32]| {
        let receptors = atom.chunks(CHANNELS);
        COLOUR_GAIN / receptors.len() as f32 * receptors.map(|receptor| dot(receptor, direction)).sum::<f32>()
    };
    let read_out =
        dictionary.atoms.iter().flat_map(|atom| directions.map(|direction| share(atom, &direction)));
    network.connect(Projection::new(features, colours, Weights::Tiled(PATCHES, read_out.collect())));

    let mut inhibition = rivalry(&directions, |overlap| overlap.max(0.0));
    // What is bright and coloured is not white.
    (0..WHITE).for_each(|hue| inhibition[hue * COLOURS + WHITE] = -1.0);
    network.project(colours, colours, Weights::Tiled(PATCHES, inhibition), 0.0);
    colours
}

fn part_of(patch: usize, parts: usize) -> usize {
    (2 * (patch % PATCH_COLUMNS) + 1) * parts / (2 * PATCH_COLUMNS)
}

/// From each patch's colours to the same colours of its part of the picture.
fn pooling(parts: usize) -> Weights {
    let mut matrix = vec![0.0; PATCHES * COLOURS * parts * COLOURS];
    for (neuron, row) in matrix.chunks_exact_mut(parts * COLOURS).enumerate() {
        row[part_of(neuron / COLOURS, parts) * COLOURS + neuron % COLOURS] = 1.0 / CUE_THRESHOLD_HZ;
    }
    Weights::Matrix(matrix)
}

impl CueNetwork for ColourNetwork {
    fn network(&mut self) -> &mut Network {
        &mut self.network
    }

    fn show(&mut self, frame: Image, since_last_s: f64) {
        self.lca.show(&mut self.network, &self.retina.look(&frame, since_last_s));
        self.frame = Some(frame);
    }

    fn run(&mut self, steps: u32) -> (Cues, Vec<SpikeTrain>) {
        (0..steps).for_each(|_| self.network.step());
        let [features, colours, mut spikes, thirds] = self.network.take_logs();
        spikes.size += thirds.size;
        spikes.spikes.extend(
            thirds.spikes.iter().map(|spike| Spike { neuron: spike.neuron + COLOURS as u32, ..*spike }),
        );
        spikes.spikes.sort_by_key(|spike| spike.step);

        let mut is_lit = [[false; PATCHES]; COLOURS];
        for neuron in colours.spikes.iter().map(|spike| spike.neuron as usize) {
            is_lit[neuron % COLOURS][neuron / COLOURS] = true;
        }
        let cue = |(index, name): (usize, &&'static str)| {
            let (colour, third) = (index % COLOURS, (index / COLOURS).checked_sub(1));
            let is_its = |patch: &usize| {
                is_lit[colour][*patch] && third.is_none_or(|third| part_of(*patch, THIRDS) == third)
            };
            // The lowest in the picture is the nearest on the ground.
            let lowest = (0..PATCHES).rfind(is_its).zip(self.frame.as_ref());
            let place = lowest.map(|(patch, frame)| {
                self.locator.place(frame, &self.retina, colour, &is_lit[colour], patch)
            });
            Cue { name: (*name).into(), place }
        };
        let cues = CUE_NAMES.as_flattened().iter().enumerate().map(cue).collect();
        (Cues { cues, spikes }, vec![features, colours])
    }
}
