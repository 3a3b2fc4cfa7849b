//! What the networks did in a run, thinned to a bounded size.

use crate::neuro::{STEP_S, SpikeTrain};
use crate::space::{Cell, Grid, Time};
use std::collections::BTreeMap;

/// The populations that a report shows, in its order.
const SHOWN: [&str; 4] = ["cue", "shock", "fear", "response"];
/// Those that it shows whole, with a row for each neuron.
const CROWDS: [&str; 8] = [
    "obstacle_left",
    "obstacle_right",
    "looming",
    "drive_left",
    "drive_right",
    "speed",
    "target",
    "target_memory",
];
const CROWD_ROWS: usize = 32;
const CROWD_COLUMNS: usize = 1000;
const MOST_PER_ROW: usize = 4000;
const FIRST_GAP_S: f64 = 0.005;

/// Values over time, kept farther apart whenever there are too many.
#[derive(Clone, Debug, Default)]
struct Thinned<T> {
    entries: Vec<(f64, T)>,
    least_gap_s: f64,
}

impl<T> Thinned<T> {
    fn push(&mut self, time_s: f64, value: T) {
        if self.entries.last().is_none_or(|last| time_s - last.0 >= self.least_gap_s) {
            self.entries.push((time_s, value));
        }
        while self.entries.len() > MOST_PER_ROW {
            self.least_gap_s = (2.0 * self.least_gap_s).max(FIRST_GAP_S);
            self.entries.dedup_by(|next, kept| next.0 - kept.0 < self.least_gap_s);
        }
    }
}

/// A population's spikes, counted in spans of time that double whenever the run outgrows them.
#[derive(Clone, Debug)]
pub(crate) struct Crowd {
    pub counts: Grid<u32>,
    pub column_s: f64,
}

impl Crowd {
    fn add(&mut self, time_s: f64, row: usize) {
        while time_s >= self.column_s * CROWD_COLUMNS as f64 {
            let halves = |cell: Cell| {
                (2 * cell.column..CROWD_COLUMNS)
                    .take(2)
                    .map(|column| self.counts[Cell::new(column, cell.row)])
                    .sum()
            };
            (self.counts, self.column_s) =
                (Grid::from_fn(CROWD_COLUMNS, self.counts.height(), halves), 2.0 * self.column_s);
        }
        self.counts[Cell::new(((time_s / self.column_s) as usize).min(CROWD_COLUMNS - 1), row)] += 1;
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Activity {
    /// By the population's place in [`SHOWN`], and the neuron.
    spikes: BTreeMap<(usize, u32), Thinned<()>>,
    cues: Vec<(String, Thinned<f32>)>,
    /// The DVS avoider's populations, by their place in [`CROWDS`].
    crowds: BTreeMap<usize, Crowd>,
}

impl Activity {
    /// `end` is when the train's last step ended.
    pub fn on_spikes(&mut self, end: Time, train: &SpikeTrain) {
        let time_s =
            |step: u32| end.seconds() - f64::from(train.steps.saturating_sub(step)) * f64::from(STEP_S);
        if let Some(population) = SHOWN.iter().position(|name| *name == train.population) {
            for spike in &train.spikes {
                self.spikes.entry((population, spike.neuron)).or_default().push(time_s(spike.step), ());
            }
        } else if let Some(population) = CROWDS.iter().position(|name| *name == train.population) {
            let empty = || Crowd {
                counts: Grid::filled(CROWD_COLUMNS, train.size.clamp(1, CROWD_ROWS), 0),
                column_s: 0.01,
            };
            let crowd = self.crowds.entry(population).or_insert_with(empty);
            for spike in &train.spikes {
                crowd.add(time_s(spike.step), spike.neuron as usize * crowd.counts.height() / train.size);
            }
        }
    }

    /// In the order of the cue neurons.
    pub fn on_weights(&mut self, now: Time, weights: &[(String, f32)]) {
        self.cues.resize_with(weights.len(), Default::default);
        for ((known_name, curve), (name, weight)) in self.cues.iter_mut().zip(weights) {
            known_name.clone_from(name);
            curve.push(now.seconds(), *weight);
        }
    }

    /// Each neuron that fired, with the times at which it did.
    pub fn rasters(&self) -> impl Iterator<Item = (String, Vec<f64>)> {
        self.spikes.iter().map(|(&(population, neuron), times)| {
            let cue = self.cues.get(neuron as usize).filter(|_| SHOWN[population] == "cue");
            let name = cue.map_or(SHOWN[population], |(name, _)| name);
            (name.to_owned(), times.entries.iter().map(|(time_s, ())| *time_s).collect())
        })
    }

    pub fn crowds(&self) -> impl Iterator<Item = (&str, &Crowd)> {
        self.crowds.iter().map(|(index, crowd)| (CROWDS[*index], crowd))
    }

    /// Each cue, with its weight over time.
    pub fn weight_curves(&self) -> impl Iterator<Item = (&str, &[(f64, f32)])> {
        self.cues.iter().map(|(name, curve)| (&**name, &curve.entries[..]))
    }
}
