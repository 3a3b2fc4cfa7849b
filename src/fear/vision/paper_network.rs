//! The thesis's network (its §2.3, Tables 2.4 and 2.5): 48 × 24 pixels, a light and a dark feature for
//! each patch of 3 × 3, and a neuron for each of nine regions. The middle region is the cue.

use super::cue_network::CueNetwork;
use crate::msg::{Cue, Cues, Image};
use crate::neuro::{Network, Population, PopulationId, Projection, STEP_S, SpikeTrain, Weights};
use crate::space::Point;

const COLUMNS: usize = 48;
const ROWS: usize = 24;
const PATCH_COLUMNS: usize = COLUMNS / 3;
const PATCHES: usize = PATCH_COLUMNS * ROWS / 3;
const REGIONS: usize = 9;
const MIDDLE: u32 = 4;
const ONCE_A_STEP_HZ: f32 = 1.0 / STEP_S;
/// Not given in the thesis; chosen so that a region fires when about a third of it is white.
const REGION_WEIGHT: f32 = 0.01;

pub(super) struct PaperNetwork {
    network: Network,
    pixels: PopulationId,
    range_m: f64,
}

impl PaperNetwork {
    pub fn new(range_m: f64) -> Self {
        let mut network = Network::default();
        let pixels = Population::integrating("pixel", 9 * PATCHES, 0.0);
        let pixels = network.add(pixels.tuned(ONCE_A_STEP_HZ / 2.0, ONCE_A_STEP_HZ / 2.0));
        let features = Population::integrating("feature", 2 * PATCHES, 0.0);
        let features = network.add(features.tuned(1.0, -0.85 * ONCE_A_STEP_HZ));
        let regions = network.add(Population::leaky("cue", REGIONS).tuned(0.3, -1.0));
        for (from, matrix) in [(pixels, [0.111, -0.111].repeat(9)), (features, vec![0.0, -1.0, -1.0, 0.0])] {
            network.project(from, features, Weights::Interleaved(PATCHES, matrix), 0.0);
        }
        let mut pooling = vec![0.0; 2 * PATCHES * REGIONS];
        for patch in 0..PATCHES {
            let (column, row) = (patch % PATCH_COLUMNS, patch / PATCH_COLUMNS);
            let third =
                |index: usize, middle: usize| usize::from(index >= middle) + usize::from(index >= middle + 4);
            pooling[patch * REGIONS + 3 * third(row, 2) + third(column, 6)] = REGION_WEIGHT;
        }
        network.connect(Projection::new(features, regions, Weights::Matrix(pooling)));
        network.log(&[features, regions]);
        network.offer("colours", &[pixels], &[regions]);
        Self { network, pixels, range_m }
    }
}

impl CueNetwork for PaperNetwork {
    fn network(&mut self) -> &mut Network {
        &mut self.network
    }

    fn show(&mut self, frame: Image, _since_last_s: f64) {
        let inputs = self.network.input(self.pixels);
        for (index, rgb) in frame.binned(COLUMNS, ROWS).into_iter().enumerate() {
            let (column, row) = (index % COLUMNS, index / COLUMNS);
            let (patch, within) = (row / 3 * PATCH_COLUMNS + column / 3, row % 3 * 3 + column % 3);
            inputs[within * PATCHES + patch] = rgb.iter().sum::<f32>() / (3.0 * 127.5) - 1.0;
        }
    }

    fn run(&mut self, steps: u32) -> (Cues, Vec<SpikeTrain>) {
        (0..steps).for_each(|_| self.network.step());
        let [features, mut spikes] = self.network.take_logs();
        spikes.size = 1;
        spikes.spikes.retain_mut(|spike| std::mem::take(&mut spike.neuron) == MIDDLE);
        let place = (!spikes.spikes.is_empty()).then_some(Point::new(self.range_m, 0.0));
        (Cues { cues: vec![Cue { name: "light".into(), place }], spikes }, vec![features])
    }
}
