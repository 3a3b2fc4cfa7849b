//! Every spike of the last seconds, counted in bins of time and in rows of neurons.

use crate::neuro::{STEP_S, SpikeTrain};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const BIN_S: f64 = 0.1;
const BINS: i64 = 100;
const MOST_ROWS: usize = 32;
const MOST_POPULATIONS: usize = 20;
const CUES: &str = "cue";

#[derive(Clone, Default)]
struct Counts {
    size: usize,
    /// By bin and row.
    spikes: BTreeMap<(i64, usize), u32>,
}

#[derive(Clone, Default)]
pub(super) struct SpikePanel {
    populations: BTreeMap<String, Counts>,
    /// Each cue's name and weight.
    pub cues: Vec<(String, f32)>,
}

impl SpikePanel {
    pub fn on_spikes(&mut self, now_s: f64, train: &SpikeTrain) {
        if self.populations.len() >= MOST_POPULATIONS && !self.populations.contains_key(&*train.population) {
            return;
        }
        let counts = self.populations.entry(train.population.to_string()).or_default();
        counts.size = train.size.max(1);
        let is_named = &*train.population == CUES;
        for spike in &train.spikes {
            let time_s = now_s - f64::from(train.steps.saturating_sub(spike.step)) * f64::from(STEP_S);
            // Each cue keeps a row of its own, however many there are.
            let rows = if is_named { counts.size } else { counts.size.min(MOST_ROWS) };
            let row = spike.neuron as usize * rows / counts.size;
            *counts.spikes.entry(((time_s / BIN_S) as i64, row)).or_default() += 1;
        }
        counts.spikes = counts.spikes.split_off(&((now_s / BIN_S) as i64 - BINS, 0));
    }

    /// A row is a text with a digit for each bin, oldest first: 0 for no spike, and up to 9 for the population's most.
    pub fn state(&self, now_s: f64) -> Value {
        let (first_bin, mut strips) = ((now_s / BIN_S) as i64 + 1 - BINS, Vec::new());
        for (name, Counts { size, spikes }) in &self.populations {
            let recent = || spikes.range((first_bin, 0)..(first_bin + BINS, 0));
            let most = recent().map(|(_, count)| *count).max().unwrap_or(1);
            let mut rows = BTreeMap::<usize, Vec<u8>>::new();
            for ((bin, row), count) in recent() {
                let digits = rows.entry(*row).or_insert_with(|| vec![b'0'; BINS as usize]);
                digits[(bin - first_bin) as usize] += (9 * count).div_ceil(most) as u8;
            }
            let rows =
                rows.into_iter().map(|(row, digits)| (row, String::from_utf8_lossy(&digits).into_owned()));
            if name == CUES && *size == self.cues.len() {
                for (row, digits) in rows.take(MOST_ROWS) {
                    let Some((cue, weight)) = self.cues.get(row) else { continue };
                    strips.push(
                        json!({"name": format!("{cue} {weight:.2}"), "height": 1, "rows": [(0, digits)]}),
                    );
                }
            } else {
                let height = if name == CUES { size } else { size.min(&MOST_ROWS) };
                strips.push(json!({"name": name, "height": height, "rows": rows.collect::<Vec<_>>()}));
            }
        }
        strips.into()
    }
}

#[test]
fn a_busy_row_is_whole_and_a_cue_has_its_name() {
    use crate::neuro::Spike;
    let mut panel =
        SpikePanel { cues: vec![("blue".to_owned(), 0.0), ("red".to_owned(), 0.5)], ..SpikePanel::default() };
    let spikes = (0..50).map(|step| Spike { step, neuron: 1 }).collect();
    let train = SpikeTrain { population: CUES.into(), size: 2, steps: 50, spikes };
    (0..400).for_each(|cycle| panel.on_spikes(f64::from(cycle) * 0.05, &train));
    let state = panel.state(19.95);
    assert_eq!((state.as_array().unwrap().len(), &state[0]["name"]), (1, &json!("red 0.50")));
    assert!(!state[0]["rows"][0][1].as_str().unwrap().contains('0'), "{state}");
}
