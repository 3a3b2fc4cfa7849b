//! Populations and projections, stepped together.

use super::clock::STEP_S;
use super::description::Description;
use super::hardware::set_flags;
use super::lesion::{Damage, Lesion};
use super::neurons::Neurons;
use super::population::{Population, PopulationId};
use super::probe::Probe;
use super::projection::{Link, Projection, Weights};
use super::spike_train::SpikeTrain;
use super::synapses::Synapses;
use crate::settings::suggestion;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Names a projection of the network that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProjectionId(pub(super) usize);

/// The work that a network has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Activity {
    /// Of all its neurons.
    pub spikes: u64,
    /// One for each synapse that a spike has reached.
    pub synaptic_operations: u64,
}

impl Activity {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            spikes: self.spikes + other.spikes,
            synaptic_operations: self.synaptic_operations + other.synaptic_operations,
        }
    }

    /// What has been done after `earlier`.
    pub fn since(self, earlier: Self) -> Self {
        Self {
            spikes: self.spikes - earlier.spikes,
            synaptic_operations: self.synaptic_operations - earlier.synaptic_operations,
        }
    }
}

/// What a behaviour relies on in its network, and so what a replacement must have.
#[derive(Clone, Default)]
pub(crate) struct Ports {
    pub name: String,
    pub inputs: Vec<PopulationId>,
    pub outputs: Vec<PopulationId>,
    /// The matrix whose weights the behaviour keeps in its memory.
    pub remembered: Option<ProjectionId>,
    /// The input that [`Network::resize`] is called for.
    pub elastic: Option<PopulationId>,
}

/// A spiking network. All its neurons begin at rest.
pub struct Network {
    pub(super) step_s: f32,
    pub(super) populations: Vec<Neurons>,
    pub(super) projections: Vec<Synapses>,
    pub(super) ports: Ports,
    /// By id: where a population takes its input, where it gives its spikes, and where a projection is. Ids outlast a
    /// replacement, in which things lie elsewhere.
    pub(super) entries: Vec<usize>,
    pub(super) exits: Vec<usize>,
    pub(super) slots: Vec<usize>,
    pub(super) logs: Vec<(PopulationId, SpikeTrain)>,
    pub(super) probes: Vec<Probe>,
    damage: Option<Damage>,
    /// The spread and the seed.
    pub(super) mismatch: (f32, u64),
    steps: u64,
    /// That of the populations and projections that it had before.
    pub(super) earlier: Activity,
    pub(super) is_replaced: bool,
}

impl Default for Network {
    fn default() -> Self {
        Self::stepping_by(STEP_S)
    }
}

impl Network {
    pub(crate) fn stepping_by(step_s: f32) -> Self {
        Self {
            step_s,
            populations: Vec::new(),
            projections: Vec::new(),
            ports: Ports::default(),
            entries: Vec::new(),
            exits: Vec::new(),
            slots: Vec::new(),
            logs: Vec::new(),
            probes: Vec::new(),
            damage: None,
            mismatch: (0.0, 0),
            steps: 0,
            earlier: Activity::default(),
            is_replaced: false,
        }
    }

    /// Its populations' ids are in the description's order. Says by name what is wrong with the description.
    pub(crate) fn described_by(mut description: Description) -> Result<Self, String> {
        description.check()?;
        let mut network = Self::stepping_by(description.step_s);
        let links = std::mem::take(&mut description.projections);
        description.populations.iter().for_each(|population| _ = network.add(population.clone()));
        let id = |name: &String| description.find(name).map(|(index, _)| PopulationId(index));
        for link in links {
            network.link(link.renamed(|name| id(&name))?);
        }
        let ids = |names: &[String]| names.iter().map(id).collect::<Result<Vec<_>, _>>();
        let (inputs, outputs) = (ids(&description.inputs)?, ids(&description.outputs)?);
        network.ports = Ports { name: description.name, inputs, outputs, ..Ports::default() };
        Ok(network)
    }

    /// With its weights as they stand.
    pub(crate) fn description(&self) -> Description {
        let name = |index: usize| self.populations[index].kind.name.to_string();
        let named = |projection: &Synapses| {
            let Ok(link) =
                projection.kind.clone().renamed(|id| Ok::<_, std::convert::Infallible>(name(id.0)));
            link
        };
        Description {
            name: self.ports.name.clone(),
            step_s: self.step_s,
            inputs: self.ports.inputs.iter().map(|id| name(self.entries[id.0])).collect(),
            outputs: self.ports.outputs.iter().map(|id| name(self.exits[id.0])).collect(),
            populations: self.populations.iter().map(|neurons| neurons.kind.clone()).collect(),
            projections: self.projections.iter().map(named).collect(),
        }
    }

    /// # Panics
    /// If the population is empty.
    pub fn add(&mut self, population: Population) -> PopulationId {
        assert!(population.size > 0, "{} has no neurons", population.name);
        self.entries.push(self.populations.len());
        self.exits.push(self.populations.len());
        self.populations.push(Neurons::new(population, self.step_s));
        PopulationId(self.entries.len() - 1)
    }

    /// # Panics
    /// If the weights do not fit the two populations.
    pub fn connect(&mut self, Projection(link): Projection) -> ProjectionId {
        let [from, to] = [link.from, link.to].map(|end| &self.populations[end.0].kind);
        if let Err(fault) = link.check_fit(from, to, link.from.0 < link.to.0) {
            panic!("the weights from {} to {} do not fit: {fault}", from.name, to.name);
        }
        self.link(link)
    }

    fn link(&mut self, link: Link<PopulationId>) -> ProjectionId {
        self.slots.push(self.projections.len());
        self.projections.push(Synapses::new(link, &self.populations, self.step_s));
        ProjectionId(self.slots.len() - 1)
    }

    /// Connects by fixed synapses whose filter has this time constant.
    pub(crate) fn project(&mut self, from: PopulationId, to: PopulationId, weights: Weights, tau_s: f32) {
        self.connect(Projection::new(from, to, weights).filtered(tau_s));
    }

    /// Gives the network its name, and adds to the populations that its behaviour feeds and reads.
    pub(crate) fn offer(
        &mut self,
        name: &str,
        inputs: &[PopulationId],
        outputs: &[PopulationId],
    ) -> &mut Ports {
        name.clone_into(&mut self.ports.name);
        self.ports.inputs.extend(inputs);
        self.ports.outputs.extend(outputs);
        &mut self.ports
    }

    pub(crate) fn name(&self) -> &str {
        &self.ports.name
    }

    #[cfg(any(test, feature = "python"))]
    pub(crate) fn ids(&self) -> impl Iterator<Item = PopulationId> + use<> {
        (0..self.entries.len()).map(PopulationId)
    }

    /// What is added to each neuron's x in every step, until it is changed.
    pub fn input(&mut self, population: PopulationId) -> &mut [f32] {
        &mut self.populations[self.entries[population.0]].input
    }

    /// What is added to it in the next step alone. A [`Population::source`] fires where that is above 0.
    #[inline]
    pub(crate) fn next_input(&mut self, population: PopulationId) -> &mut [f32] {
        &mut self.populations[self.entries[population.0]].inbox
    }

    /// Has a neuron of a [`Population::source`] fire in the next step.
    pub fn fire(&mut self, population: PopulationId, neuron: usize) {
        self.next_input(population)[neuron] = 1.0;
    }

    /// Delivers one spike from outside through a synapse of this weight and no filter.
    #[inline]
    pub fn charge(&mut self, population: PopulationId, neuron: usize, weight: f32) {
        let amount = weight * (1.0 / self.step_s);
        self.next_input(population)[neuron] += amount;
    }

    /// Gives every neuron so far a gain of its own, as on an analog chip: normally spread by this
    /// share, and at least a tenth.
    pub fn mismatch(&mut self, sigma: f32, seed: u64) {
        self.mismatch = (sigma, seed);
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        for neurons in self.populations.iter_mut().filter(|neurons| sigma > 0.0 && !neurons.kind.is_graded())
        {
            let factor = |_| (1.0 + sigma * random.sample::<f32, _>(StandardNormal)).max(0.1);
            neurons.mismatch = (0..neurons.kind.size).map(factor).collect();
        }
    }

    /// Advances by [`STEP_S`].
    pub fn step(&mut self) {
        self.probes.iter_mut().for_each(|probe| probe.before_step(self.steps, &self.populations));
        let is_at_once = |projection: &Synapses| projection.kind.delay_steps == 0;
        let has_any_at_once = self.projections.iter().any(is_at_once);
        for index in 0..self.populations.len() {
            self.populations[index].step();
            self.damage.iter_mut().for_each(|damage| damage.spoil(index, &mut self.populations[index].fired));
            if has_any_at_once {
                let own =
                    self.projections.iter_mut().filter(|one| is_at_once(one) && one.kind.from.0 == index);
                own.for_each(|projection| projection.step(&mut self.populations));
            }
        }
        for projection in self.projections.iter_mut().filter(|projection| !is_at_once(projection)) {
            projection.step(&mut self.populations);
        }
        for (population, train) in &mut self.logs {
            let neurons = self.populations.get(self.exits[population.0]);
            train.add_step(set_flags(neurons.map_or(&[], |neurons| &neurons.fired)));
        }
        self.probes.iter_mut().for_each(|probe| probe.after_step(self.steps, &self.populations));
        self.steps += 1;
    }

    /// Forgets the last input, so that the answer to the next does not depend on it. Weights stay.
    pub(crate) fn restart(&mut self) {
        self.rest();
        self.populations.iter_mut().for_each(Neurons::restart);
    }

    /// The same, with all voltages at 0.
    pub(crate) fn rest(&mut self) {
        self.populations.iter_mut().for_each(Neurons::rest);
        self.projections.iter_mut().for_each(Synapses::rest);
        self.probes.iter_mut().for_each(Probe::rest);
    }

    /// Since it was made.
    pub fn activity(&self) -> Activity {
        let operations = |projection: &Synapses| {
            (self.populations[projection.kind.from.0].spikes as f64 * projection.fan_out) as u64
        };
        let spiking = self.populations.iter().filter(|neurons| !neurons.kind.is_graded());
        self.earlier.plus(Activity {
            spikes: spiking.map(|neurons| neurons.spikes).sum(),
            synaptic_operations: self.projections.iter().map(operations).sum(),
        })
    }

    /// The neurons that fired in the last step.
    pub fn spikes(&self, population: PopulationId) -> impl Iterator<Item = usize> {
        set_flags(&self.populations[self.exits[population.0]].fired)
    }

    /// Each neuron's voltage after the last step.
    pub fn voltages(&self, population: PopulationId) -> &[f32] {
        &self.populations[self.exits[population.0]].voltage
    }

    /// A projection's weights as they stand, to read or to change.
    pub fn weights(&mut self, projection: ProjectionId) -> &mut [f32] {
        self.projections[self.slots[projection.0]].kind.weights.values_mut()
    }

    /// From now on, keeps these populations' spikes for [`Self::take_logs`].
    pub(crate) fn log(&mut self, populations: &[PopulationId]) {
        for population in populations {
            let Population { name, size, .. } = &self.populations[self.exits[population.0]].kind;
            self.logs.push((*population, SpikeTrain::new(name.clone(), *size)));
        }
    }

    pub(crate) fn take_all_logs(&mut self) -> Vec<SpikeTrain> {
        self.logs.iter_mut().map(|(_, train)| train.take()).collect()
    }

    /// The spikes since the last call, in the order given to [`Self::log`].
    pub(crate) fn take_logs<const N: usize>(&mut self) -> [SpikeTrain; N] {
        std::array::from_fn(|index| self.logs[index].1.take())
    }

    /// Attaches every probe whose name fits the pattern, or says which there are.
    pub(crate) fn probe(&mut self, pattern: &str) -> Result<(), String> {
        let mut all = Probe::all(&self.populations, &self.projections);
        if !all.iter().any(|probe| probe.matches(pattern)) {
            let nearest = suggestion(pattern, all.iter().map(|probe| &*probe.name));
            let names = Vec::from_iter(self.populations.iter().map(|neurons| &*neurons.kind.name)).join(", ");
            return Err(format!(
                "there is no probe `{pattern}`{nearest}. Each of {names} has .spikes, .voltage and .input, and each projection FROM-TO.weights"
            ));
        }
        all.retain(|probe| {
            probe.matches(pattern) && self.probes.iter().all(|known| known.name != probe.name)
        });
        self.probes.extend(all);
        Ok(())
    }

    /// For the caller to take their samples.
    pub(crate) fn probes(&mut self) -> &mut Vec<Probe> {
        self.probes.iter_mut().for_each(|probe| probe.note_weights(self.steps, &self.projections));
        &mut self.probes
    }

    pub(crate) fn damage(&mut self, lesion: Lesion, seed: u64) {
        let outputs = self.ports.outputs.iter().map(|id| self.exits[id.0]);
        self.damage = Some(Damage::new(lesion, outputs, self.step_s, seed));
    }

    pub(crate) fn has_stepped(&self) -> bool {
        self.steps > 0
    }

    /// Whether it has been replaced, probed or damaged, so that no closed form may stand in for its steps.
    pub(crate) fn is_opened(&self) -> bool {
        self.is_replaced || self.damage.is_some() || !self.probes.is_empty()
    }
}
