//! Descriptions, and a network that runs by itself.

use super::shared::{Options, apply, packed, refusal};
use crate::config::{BuiltIn, Config};
use crate::formats::{network_json, parse_network};
use crate::neuro::{self, Lesion, Link, Port, Samples, Weights};
use crate::run::describe_networks;
use crate::setup::Setup;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use std::path::PathBuf;

/// Ctrl-C is looked for after so many steps.
const STEPS_AT_ONCE: usize = 1000;

#[pyclass(frozen)]
pub(super) struct Description(pub neuro::Description);

/// A projection's place, and its senders, targets, weights and delays.
type SparseColumns = (usize, PyBuffer<u32>, PyBuffer<u32>, PyBuffer<f32>, PyBuffer<u32>);

#[pymethods]
impl Description {
    /// Sparse weights may be millions, so they are empty in the text, and come as arrays.
    #[new]
    fn new(python: Python<'_>, text: &str, sparse: Vec<SparseColumns>) -> PyResult<Self> {
        let mut description = parse_network(text, "the network".as_ref()).map_err(|error| {
            // Python has written a line for each population and projection, which begins with its names.
            let (line, cause) = error.parts();
            let line = line.and_then(|line| text.lines().nth(line - 1)).filter(|line| line.len() > 2);
            let part = line
                .map_or(String::new(), |line| format!("in {}…: ", String::from_iter(line.chars().take(48))));
            refusal(format!(
                "{part}{}",
                cause.trim_start_matches("damaged, or not a spikenav-network file: ")
            ))
        })?;
        for (index, from, to, weights, delay_steps) in sparse {
            if let Some(Link { weights: Weights::Sparse(all), .. }) = description.projections.get_mut(index) {
                (all.from, all.to) = (from.to_vec(python)?, to.to_vec(python)?);
                (all.weights, all.delay_steps) = (weights.to_vec(python)?, delay_steps.to_vec(python)?);
            }
        }
        description.check().map_err(refusal)?;
        Ok(Self(description))
    }

    #[staticmethod]
    fn built_in(options: Options) -> PyResult<Vec<Self>> {
        let mut config = Config::default();
        apply(&options, &mut config).map_err(refusal)?;
        let (setup, _) = Setup::load(&config, &["map", Setup::NETWORKS]).map_err(refusal)?;
        Ok(describe_networks(&setup).map_err(refusal)?.into_iter().map(Self).collect())
    }

    #[staticmethod]
    fn absence(name: &str) -> String {
        BuiltIn::absence(name)
    }

    #[staticmethod]
    fn load(file: PathBuf, step_s: f32) -> PyResult<Self> {
        crate::cli::network::read(&file, step_s).map(Self).map_err(refusal)
    }

    fn name(&self) -> &str {
        &self.0.name
    }

    fn json(&self) -> String {
        network_json(&self.0)
    }

    fn save(&self, file: PathBuf) -> PyResult<Vec<String>> {
        crate::cli::network::save(&self.0, &file).map_err(refusal)
    }
}

#[pyclass]
pub(super) struct Network {
    network: neuro::Network,
    /// Without its projections.
    ends: neuro::Description,
}

/// A probe's name, its steps, and its neurons or values.
type Taken<'py> = (String, Bound<'py, PyByteArray>, Bound<'py, PyByteArray>);

#[pymethods]
impl Network {
    #[new]
    fn new(
        description: &Description,
        probes: Vec<String>,
        lesion: Option<&str>,
        seed: u64,
    ) -> PyResult<Self> {
        let neuro::Description { name, step_s, inputs, outputs, populations, .. } = &description.0;
        let (name, inputs, outputs, populations) =
            (name.clone(), inputs.clone(), outputs.clone(), populations.clone());
        let ends = neuro::Description {
            name,
            step_s: *step_s,
            inputs,
            outputs,
            populations,
            projections: Vec::new(),
        };
        let mut network = neuro::Network::described_by(description.0.clone()).map_err(refusal)?;
        probes.iter().try_for_each(|pattern| network.probe(pattern)).map_err(refusal)?;
        if let Some(word) = lesion {
            network.damage(Lesion::named(word).map_err(|fault| refusal(format!("`lesion` {fault}")))?, seed);
        }
        Ok(Self { network, ends })
    }

    /// Each input has one row for all steps, or one for each.
    fn run<'py>(
        &mut self,
        python: Python<'py>,
        steps: usize,
        inputs: Vec<(String, PyBuffer<f32>)>,
    ) -> PyResult<Vec<Taken<'py>>> {
        let mut feeds = Vec::new();
        for (name, values) in inputs {
            let (index, population) = self.ends.port(Port::Input, &name).map_err(refusal)?;
            let size = population.size;
            let is_shaped = [&[size][..], &[steps, size]].contains(&values.shape())
                || (size == 1 && values.shape() == [steps]);
            let values = values.to_vec(python)?;
            if !is_shaped || !values.iter().all(|value| value.is_finite()) {
                return Err(refusal(format!(
                    "the input `{name}` needs finite values of the shape ({size},) or ({steps}, {size})"
                )));
            }
            feeds.extend(self.network.ids().nth(index).map(|id| (id, size, values)));
        }
        let network = &mut self.network;
        for first in (0..steps).step_by(STEPS_AT_ONCE) {
            let run = |_: &_| {
                for step in first..steps.min(first + STEPS_AT_ONCE) {
                    for (id, size, values) in &feeds {
                        let row = &values[step * size % values.len()..];
                        network
                            .next_input(*id)
                            .iter_mut()
                            .zip(row)
                            .for_each(|(input, value)| *input += value);
                    }
                    network.step();
                }
            };
            // On one of rayon's own threads, a large network shares its work without waking anybody.
            python.detach(|| rayon::scope(run));
            python.check_signals()?;
        }
        let taken = network.probes().iter_mut().map(|probe| {
            let Samples { steps, neurons, values } = std::mem::take(&mut probe.samples);
            let words =
                neurons.into_iter().map(u32::to_ne_bytes).chain(values.into_iter().map(f32::to_ne_bytes));
            (
                probe.name.clone(),
                packed(python, steps.into_iter().map(u64::to_ne_bytes)),
                packed(python, words),
            )
        });
        Ok(taken.collect())
    }

    /// With its weights as they stand.
    fn description(&self) -> Description {
        Description(self.network.description())
    }

    /// Its spikes and its synaptic operations.
    fn activity(&self) -> (u64, u64) {
        let activity = self.network.activity();
        (activity.spikes, activity.synaptic_operations)
    }
}
