//! The core of `vibration_detector`: an accelerometer into shock spikes and a graded roughness.
//!
//! Two neurons fire in proportion to the acceleration up and down along gravity. They excite the
//! shock neuron quickly and inhibit it slowly, so it fires when
//!
//! ```text
//! vibration over 0.2 s  >  shock_mps2 + 0.9 · vibration over 20 s
//! ```

use super::roughness::RoughnessSampler;
use crate::msg::{CostSample, Estimate, Vibration};
use crate::neuro::{
    Model, Network, NeuralClock, Population, PopulationId, STEP_S, SpikeTrain, Weights, kept_per_step,
};
use crate::robot::RobotSettings;
use crate::sense::{Receipt, Repetition};
use crate::settings::settings;
use crate::space::Time;
use nalgebra::Vector3;
use std::time::Duration;

settings! {
    /// The vibration detector.
    pub(crate) struct VibrationSettings {
        /// `paper` fires on the z axis's distance from 9.8 m/s², which ordinary driving sets off.
        model: Model = Model::Improved;
        /// Shaking is a shock when its mean size is this far above the ride so far.
        shock_mps2: f64 = 3.3, 0.1..=1000.0;
    }
}

/// A motion neuron fires once a step at 12 m/s², and no faster; so one hard knock is no shock.
const HZ_PER_MPS2: f32 = 1.0 / (12.0 * STEP_S);
const ENVELOPE_S: f32 = 0.2;
const HABITUATION_S: f32 = 20.0;
const HABITUATION: f32 = 0.9;
/// The assumed background vibration at the start. It is high, so that setting off is no shock.
const EXPECTED_RIDE_MPS2: f32 = 1.0;
const SHOCK_GAIN: f32 = 5.0;
const GRAVITY_S: f64 = 1.0;
/// Samples farther apart than this are not one stream.
const LONGEST_GAP_S: f64 = 0.25;
const GREATEST_MPS2: f64 = 1e4;

/// What the robot has felt since the last step.
pub(crate) struct VibrationOutput {
    pub vibration: Vibration,
    pub motion: SpikeTrain,
    pub roughness: Option<CostSample>,
}

pub(crate) struct VibrationDetector {
    model: Model,
    pub network: Network,
    motion: PopulationId,
    shock: PopulationId,
    /// The shock neuron's non-spiking input: the expected background vibration, or the thesis's input.
    direct_input: f32,
    gravity_mps2: Vector3<f64>,
    samples: u64,
    values: Repetition<Vector3<f64>>,
    /// Whether any sample since the last step differed from the one before it.
    has_new_value: bool,
    last: Option<Receipt>,
    felt_until: Time,
    clock: NeuralClock,
    sampler: RoughnessSampler,
}

impl VibrationDetector {
    pub fn new(settings: &VibrationSettings, robot: &RobotSettings) -> Self {
        let mut network = Network::default();
        let motion = network.add(Population::integrating("motion", 2, 0.0).tuned(HZ_PER_MPS2, 0.0));
        let (shock, direct_input) = match settings.model {
            Model::Paper => (network.add(Population::leaky("shock", 1).tuned(1.3, 0.6)), 0.0),
            Model::Improved => {
                let bias = 1.0 - SHOCK_GAIN * settings.shock_mps2 as f32;
                let shock =
                    network.add(Population::leaky_with("shock", 1, 0.02, 0.01).tuned(SHOCK_GAIN, bias));
                for (weight, tau_s) in [(1.0, ENVELOPE_S), (-HABITUATION, HABITUATION_S)] {
                    let weights = Weights::AllToAll(weight / HZ_PER_MPS2);
                    network.project(motion, shock, weights, tau_s);
                }
                (shock, -HABITUATION * EXPECTED_RIDE_MPS2)
            }
        };
        network.log(&[motion, shock]);
        network.offer("vibration", &[motion, shock], &[motion, shock]);
        Self {
            model: settings.model,
            network,
            motion,
            shock,
            direct_input,
            gravity_mps2: Vector3::zeros(),
            samples: 0,
            values: Repetition::default(),
            has_new_value: false,
            last: None,
            felt_until: Time::ZERO,
            clock: NeuralClock::default(),
            sampler: RoughnessSampler::new(robot),
        }
    }

    /// Takes a sample in any axes. Samples may arrive in bursts, so they are timed by their stamps if those
    /// are plausible. Returns false, and ignores the sample, if it is not a sane number.
    pub fn on_acceleration(&mut self, now: Time, stamp: Time, acceleration_mps2: Vector3<f64>) -> bool {
        let is_sane = acceleration_mps2.norm() < GREATEST_MPS2;
        if !is_sane {
            return false;
        }
        let elapsed_s = self.last.replace(Receipt { stamp, received: now }).map_or(0.0, |last| {
            Some(stamp.seconds_since(last.stamp))
                .filter(|by_stamps_s| *by_stamps_s > 0.0 && *by_stamps_s <= LONGEST_GAP_S)
                .unwrap_or(now.seconds_since(last.received).clamp(0.0, LONGEST_GAP_S))
        });
        self.samples += 1;
        self.has_new_value |= !self.values.is_repeat(&acceleration_mps2);
        let share = (elapsed_s / GRAVITY_S).max(1.0 / self.samples as f64);
        self.gravity_mps2 = self.gravity_mps2.lerp(&acceleration_mps2, share);
        let up = self.gravity_mps2.try_normalize(1e-6).unwrap_or_default();
        let upward_mps2 = (acceleration_mps2 - self.gravity_mps2).dot(&up) as f32;
        self.network.input(self.motion).copy_from_slice(&[upward_mps2.max(0.0), (-upward_mps2).max(0.0)]);

        let (target, kept) = match self.model {
            Model::Improved => (0.0, kept_per_step(HABITUATION_S)),
            // The thesis's equation 10, through its synapse of 0.2 s.
            Model::Paper => ((acceleration_mps2.z - 9.8).abs() as f32, kept_per_step(ENVELOPE_S)),
        };
        self.felt_until = self.felt_until + Duration::from_secs_f64(elapsed_s);
        for _ in 0..self.clock.steps_until(self.felt_until) {
            self.network.input(self.shock)[0] = self.direct_input;
            self.direct_input = target + kept * (self.direct_input - target);
            self.network.step();
        }
        true
    }

    /// The next sample is taken to show which way is up.
    pub fn forget_gravity(&mut self) {
        self.samples = 0;
    }

    /// Call every control cycle. Without a pose, nothing is said of the ground.
    pub fn step(&mut self, estimate: Option<&Estimate>) -> VibrationOutput {
        let [motion, shock] = self.network.take_logs();
        let duration_s = f64::from(motion.steps) * f64::from(STEP_S);
        let vibration_mps2 = motion.spikes.len() as f64 / f64::from(HZ_PER_MPS2) / duration_s.max(1e-9);
        let is_shocked = self.model == Model::Improved && !shock.spikes.is_empty();
        // A frozen accelerometer must not teach that the ground is smooth.
        let is_frozen = !std::mem::take(&mut self.has_new_value) && motion.steps > 0;
        let estimate = estimate.filter(|_| !is_frozen);
        let roughness = self.sampler.step(duration_s, vibration_mps2, is_shocked, estimate);
        VibrationOutput { vibration: Vibration { vibration_mps2, shock }, motion, roughness }
    }

    /// The size of the steady acceleration, which should be the earth's; `None` before any sample.
    pub fn gravity_mps2(&self) -> Option<f64> {
        self.last.map(|_| self.gravity_mps2.norm())
    }
}
