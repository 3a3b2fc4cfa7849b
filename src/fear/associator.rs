//! The core of `fear_associator`: learns which cues predict a shock, and retreats from both.
//!
//! ```text
//! cue ── plastic ──► fear ──► response ◄── shock ──┤ safety
//!           ▲ shock strengthens, safety weakens
//! ```
//!
//! The safety neuron fires whenever it is not inhibited, so a cue that comes alone is extinguished.
//! A negative reward is a shock, and a positive one excites the safety neuron.
//! While a mission is already going round a feared place the robot *copes*: fear then neither makes
//! it retreat again, nor wears off for want of a shock.

use super::competition::Competition;
use super::feared_places::FearedPlaces;
use crate::msg::{CostSample, Cue, Cues, Estimate};
use crate::neuro::{
    Hebbian, Model, Network, NeuralClock, Population, PopulationId, Projection, ProjectionId, STEP_S,
    SpikeQueue, SpikeTrain, Weights,
};
use crate::settings::settings;
use crate::space::{Base, Freshness, Point, Time, Twist};
use std::collections::BTreeMap;

settings! {
    /// The fear associator.
    pub(crate) struct FearSettings {
        /// `paper` has three plain neurons, and a weight that grows without bound and never fades. It feels no shock during a mission.
        model: Model = Model::Improved;
        /// The share of its way to the bound that a weight goes in each second of cue and shock
        /// together. With 0 no cue comes to be feared.
        learning_rate_per_s: f64 = 0.25, 0.0..=10.0;
        /// A cue that is seen for this long without a shock keeps 37% of its weight.
        extinction_s: f64 = 40.0, 0.1..=1e9;
        /// How fast the robot backs away. With 0 it only stops.
        retreat_speed_mps: f64 = 0.3, 0.0..=2.0;
        /// How long it goes on after the last spike.
        retreat_s: f64 = 1.0, 0.0..=10.0;
        /// The radius of the ground that a shock or a feared cue marks as costly.
        radius_m: f64 = 2.5, 0.1..=20.0;
    }
}

/// Each cue's weight by its name, as a share of the maximum.
pub(crate) type CueWeights = BTreeMap<String, f32>;

/// A reward is felt for this long.
pub(crate) const REWARD_S: f64 = 1.5;
/// A full reward makes the safety neuron fire once a step, twenty times as fast as at rest.
const RELIEF_CURRENT: f32 = 19.0;
/// How fast a cue in plain view, and a strong shock, fire.
const CUE_HZ: f32 = 95.0;
const SHOCK_HZ: f32 = 85.0;
const SAFETY_HZ: f32 = 50.0;
/// At half of this, one cue in plain view fires the fear neuron.
const MAX_WEIGHT: f32 = 2.0 / CUE_HZ;
/// Enough for each spike to fire its target.
const RELAY_WEIGHT: f32 = 0.05;
/// More than the fear neuron can ever overcome, but far less than a shock.
const COPING_CURRENT: f32 = -15.0;
const SHOCK_WEIGHT: f32 = 0.5;
/// Coping outlasts the sight of its cue, as the fear neuron's excitation does.
const COPING_S: f64 = 1.0;
/// A retreat that begins this soon after a shock is from that shock.
const SHOCK_ECHO_S: f64 = 0.3;
/// Farther cues are neither marked nor counted as in a mission's way: near the horizon one pixel is many metres.
const FARTHEST_MARK_M: f64 = 12.0;
/// In a faster turn, the camera's latency would misplace a cue.
const STEADY_TURN_RADPS: f64 = 0.5;
/// The thesis's stimuli are on or off: here, on for this many steps after each spike.
const PAPER_HOLD_STEPS: u32 = 100;
/// Not given in the thesis; chosen so that learning takes the few cycles that the thesis describes.
const PAPER_SHOCK_WEIGHT: f32 = 0.025;

struct Wiring {
    network: Network,
    cue: PopulationId,
    shock: PopulationId,
    response: PopulationId,
    /// Absent from the thesis's network.
    safety: Option<PopulationId>,
    plastic: ProjectionId,
    /// The weight of a cue that has taught nothing.
    naive_weight: f32,
}

impl Wiring {
    fn improved(settings: &FearSettings) -> Self {
        let mut network = Network::default();
        let cue = network.add(Population::source("cue", 1));
        let shock = network.add(Population::source("shock", 1));
        let fear = network.add(Population::leaky_with("fear", 1, 0.02, 0.01));
        let response = network.add(Population::leaky("response", 1));
        let safety = network.add(Population::integrating("safety", 1, -1.0).tuned(SAFETY_HZ, SAFETY_HZ));
        let rule =
            Hebbian::new(shock, settings.learning_rate_per_s as f32 * MAX_WEIGHT / (CUE_HZ * SHOCK_HZ))
                .bounded(MAX_WEIGHT)
                .extinguished_by(safety, 1.0 / (settings.extinction_s as f32 * CUE_HZ * SAFETY_HZ))
                .eligible_for(0.3);
        let naive = Weights::Matrix(vec![0.0]);
        let plastic = network.connect(Projection::new(cue, fear, naive).filtered(0.05).plastic(rule));
        network.connect(Projection::new(fear, response, Weights::OneToOne(RELAY_WEIGHT)));
        network.connect(Projection::new(shock, response, Weights::OneToOne(SHOCK_WEIGHT)));
        network.project(shock, safety, Weights::OneToOne(-SHOCK_WEIGHT), 0.1);
        network.log(&[fear, response, shock]);
        network.offer("fear", &[cue, shock, response, safety], &[fear, response, shock]);
        Self { network, cue, shock, response, safety: Some(safety), plastic, naive_weight: 0.0 }
    }

    /// The thesis's Table 2.2 and equation 8.
    fn paper(learns: bool) -> Self {
        let mut network = Network::default();
        let [cue, shock, response] = [("cue", 0.9, 0.15), ("shock", 1.3, 0.6), ("response", 1.0, 0.01)]
            .map(|(name, gain, bias)| network.add(Population::leaky(name, 1).tuned(gain, bias)));
        let naive_weight = 1e-4;
        let naive = Projection::new(cue, response, Weights::Matrix(vec![naive_weight]));
        let plastic = network.connect(naive.plastic(Hebbian::new(response, if learns { 2e-5 } else { 0.0 })));
        network.connect(Projection::new(shock, response, Weights::OneToOne(PAPER_SHOCK_WEIGHT)));
        network.log(&[response, response, shock]);
        network.offer("fear", &[cue, shock], &[response, shock]);
        Self { network, cue, shock, response, safety: None, plastic, naive_weight }
    }

    /// With one cue, until the detector says how many it has.
    fn new(settings: &FearSettings) -> Self {
        let mut wiring = match settings.model {
            Model::Improved => Self::improved(settings),
            Model::Paper => Self::paper(settings.learning_rate_per_s > 0.0),
        };
        let ports = wiring.network.offer("fear", &[], &[]);
        (ports.remembered, ports.elastic) = (Some(wiring.plastic), Some(wiring.cue));
        wiring
    }
}

/// What the associator asks for in one control cycle.
pub(crate) struct Response {
    pub retreat: Option<Twist>,
    pub mark: Option<CostSample>,
    pub spikes: Vec<SpikeTrain>,
}

pub(crate) struct Associator {
    settings: FearSettings,
    wiring: Wiring,
    clock: NeuralClock,
    cues: Vec<Cue>,
    /// The stored weights, including those of cues that the current detector lacks.
    remembered: CueWeights,
    cue_spikes: SpikeQueue,
    shock_spikes: SpikeQueue,
    competition: Competition,
    /// The last reward, and how many more steps it is felt.
    reward: (f32, u32),
    /// For the `paper` model: how long each cue, and then the shock, stays on.
    held_steps: Vec<u32>,
    /// The position of the most feared of the cues last seen.
    most_feared: Option<Point<Base>>,
    /// The cue that has last driven the fear neuron hardest.
    strongest: Option<usize>,
    shocked: Freshness,
    retreat_left_s: f64,
    coping: Freshness,
    met_on_mission: Freshness,
    feared_places: FearedPlaces,
}

impl Associator {
    pub fn new(settings: &FearSettings, remembered: CueWeights) -> Self {
        Self {
            settings: settings.clone(),
            wiring: Wiring::new(settings),
            clock: NeuralClock::default(),
            cues: Vec::new(),
            remembered,
            cue_spikes: SpikeQueue::default(),
            shock_spikes: SpikeQueue::default(),
            competition: Competition::default(),
            reward: (0.0, 0),
            held_steps: vec![0; 2],
            most_feared: None,
            strongest: None,
            shocked: Freshness::default(),
            retreat_left_s: 0.0,
            coping: Freshness::default(),
            met_on_mission: Freshness::default(),
            feared_places: FearedPlaces::new(settings.radius_m),
        }
    }

    pub fn network(&mut self) -> &mut Network {
        &mut self.wiring.network
    }

    pub fn on_shock(&mut self, shock: &SpikeTrain) {
        self.shock_spikes.push(shock);
    }

    /// From −1 to 1.
    pub fn on_reward(&mut self, reward: f64) {
        if reward != 0.0 {
            self.reward = (reward as f32, (REWARD_S as f32 / STEP_S).round() as u32);
        }
    }

    pub fn on_cues(&mut self, Cues { cues, spikes }: &Cues) {
        if !cues.iter().map(|cue| &cue.name).eq(self.cues.iter().map(|cue| &cue.name)) {
            self.rewire(cues);
        }
        self.cue_spikes.push(spikes);
        self.competition.on_cues(cues, spikes);
        let weights = self.wiring.network.weights(self.wiring.plastic);
        let drive = |index: usize| {
            weights[index]
                * spikes.spikes.iter().filter(|spike| spike.neuron as usize == index).count() as f32
        };
        let driving = (0..cues.len()).filter(|index| drive(*index) > 0.0);
        self.strongest = driving.max_by(|a, b| drive(*a).total_cmp(&drive(*b))).or(self.strongest);
        let placed = cues.iter().enumerate().filter_map(|(index, cue)| Some((drive(index), cue.place?)));
        self.most_feared = placed
            .filter(|(drive, _)| *drive > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, place)| place);
    }

    fn rewire(&mut self, cues: &[Cue]) {
        self.remembered = self.weights_to_keep();
        let Wiring { network, cue, plastic, naive_weight, .. } = &mut self.wiring;
        network.resize(*cue, cues.len().max(1));
        network.weights(*plastic).fill(*naive_weight);
        for (weight, cue) in network.weights(*plastic).iter_mut().zip(cues) {
            *weight = self.remembered.get(&*cue.name).map_or(*weight, |share| share * MAX_WEIGHT);
        }
        self.cues = cues.to_vec();
        self.competition = Competition::among(cues);
        self.cue_spikes = SpikeQueue::default();
        self.held_steps = vec![0; cues.len().max(1) + 1];
    }

    /// Call every control cycle. Without a pose the robot still retreats, but marks nothing.
    pub fn step(&mut self, now: Time, estimate: Option<&Estimate>, has_mission: bool) -> Response {
        // The thesis's robot stood still. Its vibration neuron would take any drive for a shock.
        if has_mission && self.settings.model == Model::Paper {
            self.shock_spikes = SpikeQueue::default();
        }
        let cue_place = estimate.zip(self.most_feared).map(|(estimate, place)| estimate.pose.place(place));
        let is_far = self.most_feared.is_some_and(|place| place.norm_m() > FARTHEST_MARK_M);
        if is_far || cue_place.is_some_and(|place| self.feared_places.is_settled(now, place)) {
            self.coping.mark(now);
        }
        // A cue that a mission has met stays the mission's, so that an arrival or a cancel starts no retreat.
        if self.most_feared.is_some() && (has_mission || self.met_on_mission.is_fresh(now, COPING_S)) {
            self.met_on_mission.mark(now);
        }
        self.set_coping(self.met_on_mission.is_fresh(now, COPING_S) && self.coping.is_fresh(now, COPING_S));
        let cue_place = cue_place.filter(|_| !is_far);
        let before = self.wiring.network.weights(self.wiring.plastic).to_vec();
        for _ in 0..self.clock.steps_until(now) {
            self.play_inputs();
            self.wiring.network.step();
            let fires = self.wiring.network.spikes(self.wiring.response).next().is_some();
            self.retreat_left_s =
                if fires { self.settings.retreat_s } else { self.retreat_left_s - f64::from(STEP_S) };
        }
        if self.settings.model == Model::Improved {
            self.competition.share_growth(
                &before,
                self.wiring.network.weights(self.wiring.plastic),
                MAX_WEIGHT,
            );
        }

        let [fear, response, shock] = self.wiring.network.take_logs();
        if !shock.spikes.is_empty() {
            self.shocked.mark(now);
        }
        let is_retreating = self.retreat_left_s > 0.0 || !response.spikes.is_empty();
        let feared_place = estimate.and_then(|estimate| {
            if shock.spikes.is_empty() {
                cue_place.filter(|_| {
                    !fear.spikes.is_empty() && estimate.twist.turn_radps.abs() < STEADY_TURN_RADPS
                })
            } else {
                // The robot first feels shaking ground at its edge, so most of that ground lies ahead.
                Some(estimate.pose.place(Point::new(self.settings.radius_m / 2.0, 0.0)))
            }
        });
        Response {
            retreat: is_retreating.then_some(Twist::new(-self.settings.retreat_speed_mps, 0.0)),
            mark: feared_place.and_then(|place| self.feared_places.mark(now, place)),
            spikes: if self.wiring.safety.is_some() { vec![fear, response] } else { vec![response] },
        }
    }

    /// In words that follow "retreating".
    pub fn cause(&mut self, now: Time) -> String {
        let cue = self.strongest.filter(|_| !self.shocked.is_fresh(now, SHOCK_ECHO_S));
        match cue.and_then(|index| self.weights().into_iter().nth(index)) {
            Some((name, weight)) => format!("from the feared cue {name}, whose weight is {weight:.2}"),
            None => "from a shock".to_owned(),
        }
    }

    fn set_coping(&mut self, is_coping: bool) {
        let Wiring { network, response, safety: Some(safety), .. } = &mut self.wiring else { return };
        for population in [*response, *safety] {
            network.input(population)[0] = if is_coping { COPING_CURRENT } else { 0.0 };
        }
        if let (reward @ 0.0.., 1..) = self.reward {
            network.input(*safety)[0] = RELIEF_CURRENT * reward;
        }
    }

    fn play_inputs(&mut self) {
        let Wiring { network, cue, shock, .. } = &mut self.wiring;
        let cues = self.cue_spikes.pop().filter(|neuron| *neuron < self.cues.len());
        let (reward, steps_left) = self.reward;
        self.reward.1 = steps_left.saturating_sub(1);
        let spikes_left = |steps: u32| (-reward.min(0.0) * SHOCK_HZ * STEP_S * steps as f32) as u32;
        let is_punished = spikes_left(steps_left) > spikes_left(self.reward.1);
        let is_shock = self.shock_spikes.pop().next().is_some() || is_punished;
        if self.settings.model == Model::Improved {
            cues.for_each(|neuron| network.fire(*cue, neuron));
            if is_shock {
                network.fire(*shock, 0);
            }
            return;
        }
        let last = self.held_steps.len() - 1;
        cues.chain(is_shock.then_some(last)).for_each(|index| self.held_steps[index] = PAPER_HOLD_STEPS);
        for (index, steps) in self.held_steps.iter_mut().enumerate() {
            let (population, neuron) = if index == last { (*shock, 0) } else { (*cue, index) };
            network.input(population)[neuron] = f32::from(*steps > 0);
            *steps = steps.saturating_sub(1);
        }
    }

    /// The current cues in their detector's order, each with its weight as a share of the maximum.
    pub fn weights(&mut self) -> Vec<(String, f32)> {
        let weights = self.wiring.network.weights(self.wiring.plastic);
        let names = self.cues.iter().map(|cue| cue.name.to_string());
        names.zip(weights).map(|(name, weight)| (name, *weight / MAX_WEIGHT)).collect()
    }

    pub fn weights_to_keep(&mut self) -> CueWeights {
        let mut weights = self.remembered.clone();
        weights.extend(self.weights());
        weights.retain(|_, share| *share > 0.0);
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workloads::ask_peer;
    use serde_json::{from_value, json};

    #[test]
    #[ignore = "needs Nengo: run scripts/test"]
    fn the_paper_network_learns_along_nengos_weight_curve() {
        // Each cycle: 2 s of cue, 2 s of shock from its second second on, and 1 s of rest.
        let steps = || 0..12 * 4000;
        let cue_on: Vec<bool> = steps().map(|step| step % 4000 < 2000).collect();
        let shock_on: Vec<bool> = steps().map(|step| (1000..3000).contains(&(step % 4000))).collect();
        let mut nengo = ask_peer(
            "weight_curve",
            &json!({"cue_on": cue_on, "shock_on": shock_on, "shock_weight": PAPER_SHOCK_WEIGHT}),
        );
        let [weights, spikes] =
            ["weights", "spikes"].map(|key| from_value::<Vec<f32>>(nengo[key].take()).unwrap());

        let Wiring { mut network, cue, shock, response, plastic, .. } = Wiring::paper(true);
        let (mut answers, mut nengos_answers, mut worst) = ([0.0; 12], [0.0; 12], 0f32);
        for step in steps() {
            network.input(cue)[0] = f32::from(cue_on[step]);
            network.input(shock)[0] = f32::from(shock_on[step]);
            network.step();
            if step % 4000 < 1000 {
                answers[step / 4000] += network.spikes(response).count() as f32;
                nengos_answers[step / 4000] += spikes[step];
            }
            if step % 4000 == 3999 {
                worst = worst.max((network.weights(plastic)[0] / weights[step] - 1.0).abs());
            }
        }
        println!("weights differ by at most {:.3}%; spikes to the cue alone: {answers:?}", 100.0 * worst);
        assert!(worst < 0.02 && answers == nengos_answers, "{worst}, {answers:?} and {nengos_answers:?}");
        assert!(answers[0] == 0.0 && answers[11] > 0.0);
    }
}
