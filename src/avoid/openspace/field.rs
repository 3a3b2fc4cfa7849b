//! The field of direction neurons: what excites each, and which echoes inhibit it.
//!
//! ```text
//! E(θ) = E₀ + g·exp(−(θ − θ_goal)² / σ²) − inhibition        (1.1), with E₀ = 1
//! ```

use super::race::{Inhibition, NeuronInput, echo_delay_s};
use crate::neuro::Model;
use crate::space::{Base, Point};
use std::f64::consts::{FRAC_PI_2, PI};

const GOAL_GAIN: f64 = 0.5;
const GOAL_WIDTH_RAD: f64 = 1.0;
/// Hysteresis: the last winner excites its neighbours, so that the robot does not dither between two gaps.
const HYSTERESIS_GAIN: f64 = 0.08;
const HYSTERESIS_WIDTH_RAD: f64 = 0.5;
/// The inhibition from the nearest echo in the lane that the robot would drive.
const LANE_INHIBITION: f64 = 0.8;
/// The greatest inhibition from an echo in the margin beside that lane.
const MARGIN_INHIBITION: f64 = 0.15;
/// The paper's chip: α and w₀ of equation 2.1. It gives no values.
const PAPER_INHIBITION: f64 = 0.5;
const PAPER_SPREAD_RAD: f64 = 0.3;

/// The ground that driving in one direction takes, to either side of the robot's middle.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub half_width_m: f64,
    pub margin_m: f64,
}

pub(super) struct DirectionField {
    model: Model,
    lane: Lane,
    /// Each neuron's direction as a unit vector, from right to left over 180°.
    directions: Vec<[f64; 2]>,
    pub inputs: Vec<NeuronInput>,
    /// How far each lane is free; infinite if no echo came from it.
    pub free_m: Vec<f64>,
    margins: Vec<Inhibition>,
}

impl DirectionField {
    pub fn new(model: Model, lane: Lane) -> Self {
        let size = if model == Model::Paper { 25 } else { 61 };
        let direction = |neuron: usize| (PI * neuron as f64 / (size - 1) as f64 - FRAC_PI_2).sin_cos();
        Self {
            model,
            lane,
            directions: (0..size).map(direction).map(|(sin, cos)| [cos, sin]).collect(),
            inputs: vec![NeuronInput::default(); size],
            free_m: vec![f64::INFINITY; size],
            margins: Vec::new(),
        }
    }

    pub fn spacing_rad(&self) -> f64 {
        PI / (self.inputs.len() - 1) as f64
    }

    pub fn bearing_rad(&self, neuron: usize) -> f64 {
        neuron as f64 * self.spacing_rad() - FRAC_PI_2
    }

    /// The nearest neuron, also for a bearing beyond the field.
    pub fn neuron(&self, bearing_rad: f64) -> usize {
        (((bearing_rad + FRAC_PI_2) / self.spacing_rad()).round() as usize).min(self.inputs.len() - 1)
    }

    /// A threshold so high that no neuron fires before an echo from `horizon_m` has arrived.
    pub fn threshold(horizon_m: f64) -> f64 {
        (1.0 + GOAL_GAIN + HYSTERESIS_GAIN) * echo_delay_s(horizon_m)
    }

    pub fn excite(&mut self, goal_rad: f64, last_winner_rad: Option<f64>) {
        for neuron in 0..self.inputs.len() {
            let bump = |centre_rad: f64, width_rad: f64| {
                (-((self.bearing_rad(neuron) - centre_rad) / width_rad).powi(2)).exp()
            };
            let hysteresis = last_winner_rad
                .map_or(0.0, |last_winner_rad| HYSTERESIS_GAIN * bump(last_winner_rad, HYSTERESIS_WIDTH_RAD));
            self.inputs[neuron].excitation = 1.0 + GOAL_GAIN * bump(goal_rad, GOAL_WIDTH_RAD) + hysteresis;
        }
    }

    /// Lets the echoes from within `horizon_m` inhibit the neurons.
    pub fn inhibit(&mut self, echoes: &[Point<Base>], horizon_m: f64) {
        self.inputs.iter_mut().for_each(|input| input.inhibitions.clear());
        self.free_m.fill(f64::INFINITY);
        match self.model {
            Model::Improved => self.inhibit_lanes(echoes, horizon_m),
            Model::Paper => self.inhibit_by_diffusion(echoes, horizon_m),
        }
        for input in &mut self.inputs {
            input.inhibitions.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        }
    }

    /// An echo at range r reaches the neurons within asin(w / r) of it: those in whose lane it lies.
    /// Only the first counts, so a wall of 700 echoes inhibits no more than one of three.
    fn inhibit_lanes(&mut self, echoes: &[Point<Base>], horizon_m: f64) {
        let Lane { half_width_m, margin_m } = self.lane;
        let (outer_m, horizon_s) = (half_width_m + margin_m, echo_delay_s(horizon_m));
        let effect = |step: &Inhibition| step.current * (horizon_s - step.onset_s);
        self.margins.clear();
        self.margins.resize(self.inputs.len(), Inhibition { onset_s: 0.0, current: 0.0 });
        for echo in echoes.iter().filter(|echo| echo.norm_m() < horizon_m + outer_m) {
            let bearing_rad = echo.y.atan2(echo.x);
            let spread_rad = (outer_m / echo.norm_m()).min(1.0).asin();
            for neuron in self.neuron(bearing_rad - spread_rad)..=self.neuron(bearing_rad + spread_rad) {
                let [ahead, left] = self.directions[neuron];
                let along_m = echo.x * ahead + echo.y * left;
                let aside_m = (echo.y * ahead - echo.x * left).abs();
                if along_m <= 0.0 || aside_m >= outer_m {
                    continue;
                }
                if aside_m < half_width_m {
                    let free_m = (along_m - (half_width_m.powi(2) - aside_m.powi(2)).sqrt()).max(0.0);
                    self.free_m[neuron] = self.free_m[neuron].min(free_m);
                }
                let intrusion = ((outer_m - aside_m) / margin_m).min(1.0);
                let step = Inhibition {
                    onset_s: echo_delay_s(along_m),
                    current: MARGIN_INHIBITION * intrusion.powi(2),
                };
                if effect(&step) > effect(&self.margins[neuron]) {
                    self.margins[neuron] = step;
                }
            }
        }
        for (input, (free_m, margin)) in self.inputs.iter_mut().zip(self.free_m.iter_mut().zip(&self.margins))
        {
            *free_m = if *free_m < horizon_m { *free_m } else { f64::INFINITY };
            let lane = Inhibition { onset_s: echo_delay_s(*free_m), current: LANE_INHIBITION };
            input.inhibitions.extend([lane, *margin].into_iter().filter(|step| effect(step) > 0.0));
        }
    }

    /// The first echo of each direction spreads to all neurons, falling off as exp(−|Δθ| / w₀).
    fn inhibit_by_diffusion(&mut self, echoes: &[Point<Base>], horizon_m: f64) {
        let mut nearest_m = vec![horizon_m; self.inputs.len()];
        for echo in echoes.iter().filter(|echo| echo.x >= 0.0) {
            let range_m = &mut nearest_m[self.neuron(echo.y.atan2(echo.x))];
            *range_m = range_m.min(echo.norm_m());
        }
        let spacing_rad = self.spacing_rad();
        for (address, range_m) in
            nearest_m.into_iter().enumerate().filter(|(_, range_m)| *range_m < horizon_m)
        {
            for (neuron, input) in self.inputs.iter_mut().enumerate() {
                let share = (-(neuron.abs_diff(address) as f64) * spacing_rad / PAPER_SPREAD_RAD).exp();
                input
                    .inhibitions
                    .push(Inhibition { onset_s: echo_delay_s(range_m), current: PAPER_INHIBITION * share });
            }
        }
    }
}
