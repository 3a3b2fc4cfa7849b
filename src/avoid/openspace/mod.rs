//! The core of `openspace_avoider`: bends the follower's heading toward open space, after Horiuchi,
//! "A Spike-Latency Model for Sonar-Based Navigation in Obstacle Fields".

mod field;
mod race;
mod rates;

#[cfg(test)]
mod tests;

use crate::msg::{DirectionScores, Estimate, Obstacles, ReflexRequest, Steering, Terrain};
use crate::neuro::{Model, Network, NeuralClock, STEP_S, Spike, SpikeTrain};
use crate::robot::RobotSettings;
use crate::sense::Surroundings;
use crate::settings::{choice, settings};
use crate::space::{Point, Pose, Time, Twist, wrap_angle};
use field::{DirectionField, Lane};
use race::SteppedRace;
use rates::RateField;

choice! {
    /// How the winning direction shows.
    pub(crate) enum Coding {
        Latency = "latency",
        Rate = "rate",
    }
}

settings! {
    /// The openspace avoider.
    pub(crate) struct OpenspaceSettings {
        /// If false, it leaves all steering to the follower.
        enabled: bool = true;
        /// `paper` has 25 neurons, and knows neither the robot's width nor its last choice, nor how to slow down.
        model: Model = Model::Improved;
        /// `latency`: the first neuron to fire wins. `rate`: the one that fires most does.
        coding: Coding = Coding::Latency;
        /// How far ahead it looks, where the plan runs straight that far.
        range_m: f64 = 2.5, 0.1..=4.0;
        /// A direction is blocked if it passes this near to the robot's side.
        clearance_m: f64 = 0.06, 0.0..=2.0;
        /// Where there is room, it keeps up to this much farther off.
        berth_m: f64 = 0.2, 0.01..=2.0;
    }
}

/// Turn rate per radian of the winner's bearing and per m/s. From this bearing on the robot turns on the spot.
const HEADING_GAIN_PER_M: f64 = 2.0;
const PIVOT_FROM_RAD: f64 = 0.8;
/// The avoider brakes with this share of the robot's limit.
const LIMIT_SHARE: f64 = 0.5;

/// The paper's Figure 15: when each of its 25 neurons first fires in the stepped network, if none inhibits another, after an
/// echo from straight ahead.
pub(crate) fn first_spikes_ms(echo_ms: Option<f64>) -> Vec<f64> {
    const HORIZON_M: f64 = 7.0;
    let mut field = DirectionField::new(Model::Paper, Lane { half_width_m: 0.0, margin_m: 0.0 });
    let echo = echo_ms.map(|echo_ms| Point::new(1e-3 * echo_ms / race::echo_delay_s(1.0), 0.0));
    field.excite(0.0, None);
    field.inhibit(echo.as_slice(), HORIZON_M);
    let alone = |input| SteppedRace::new(1).first_spike(input, DirectionField::threshold(HORIZON_M));
    field
        .inputs
        .chunks(1)
        .map(|input| alone(input).map_or(f64::NAN, |(_, latency_s)| 1e3 * latency_s))
        .collect()
}

/// What one cycle gave.
pub(crate) struct Choice {
    pub request: ReflexRequest,
    pub spikes: Vec<SpikeTrain>,
}

pub(crate) struct OpenspaceAvoider {
    settings: OpenspaceSettings,
    robot: RobotSettings,
    surroundings: Surroundings,
    field: DirectionField,
    rates: RateField,
    race: SteppedRace,
    clock: NeuralClock,
    /// The last winner's direction in the map, while it is not the follower's.
    last_winner_rad: Option<f64>,
    /// How far the last race looked.
    horizon_m: f64,
}

impl OpenspaceAvoider {
    pub fn new(settings: &OpenspaceSettings, robot: &RobotSettings) -> Self {
        let lane =
            Lane { half_width_m: robot.width_m / 2.0 + settings.clearance_m, margin_m: settings.berth_m };
        let field = DirectionField::new(settings.model, lane);
        Self {
            settings: settings.clone(),
            robot: robot.clone(),
            surroundings: Surroundings::new(robot),
            rates: RateField::new(field.inputs.len()),
            race: SteppedRace::new(field.inputs.len()),
            field,
            clock: NeuralClock::default(),
            last_winner_rad: None,
            horizon_m: settings.range_m,
        }
    }

    pub fn network(&mut self) -> &mut Network {
        if self.settings.coding == Coding::Rate { &mut self.rates.network } else { &mut self.race.network }
    }

    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        if self.settings.enabled {
            self.surroundings.on_obstacles(seen);
        }
    }

    pub fn on_terrain(&mut self, terrain: &Terrain) {
        if self.settings.enabled {
            self.surroundings.on_terrain(terrain);
        }
    }

    pub fn has_sensor(&self) -> bool {
        self.surroundings.has_sensor()
    }

    /// Call with each of the follower's requests, and the pose behind it.
    pub fn step(&mut self, now: Time, steering: &Steering, estimate: &Estimate) -> Choice {
        self.surroundings.on_pose(now, estimate);
        let (steps, last_winner_rad) = (self.clock.steps_until(now), self.last_winner_rad.take());
        // Turns on the spot are left to the follower, unless one would undo the avoider's turn.
        let is_driving = steering.twist.speed_mps > 0.0 || last_winner_rad.is_some();
        if !(self.has_sensor() && is_driving && steering.straight_m > 0.0 && steering.bearing_rad.is_finite())
        {
            return Choice { request: ReflexRequest::Nothing, spikes: Vec::new() };
        }
        let is_paper = self.settings.model == Model::Paper;
        // Once the robot has left the plan, the plan's bends must not shorten the horizon.
        let wanted_m = if is_paper || last_winner_rad.is_some() {
            steering.straight_m.max(2.0 * self.robot.length_m)
        } else {
            steering.straight_m
        };
        let horizon_m =
            wanted_m.min(self.settings.range_m).min(steering.remaining_m.unwrap_or(0.0)).max(0.01);
        let last_winner_rad = last_winner_rad
            .filter(|_| !is_paper)
            .map(|last_winner_rad| wrap_angle(last_winner_rad - estimate.pose.yaw_rad));
        self.horizon_m = horizon_m;
        self.field.excite(steering.bearing_rad, last_winner_rad);
        self.field.inhibit(self.surroundings.points(), horizon_m);
        let (winner, spikes) = self.compete(steps, horizon_m);
        let Some(winner) = winner else {
            return Choice { request: ReflexRequest::Drive(Twist::ZERO), spikes };
        };

        let bends = winner.abs_diff(self.field.neuron(steering.bearing_rad)) > 1;
        let request = if bends {
            self.last_winner_rad = Some(estimate.pose.yaw_rad + self.field.bearing_rad(winner));
            self.steer(winner, steering).into()
        } else {
            let share = self.free_speed_mps(winner) / steering.twist.speed_mps;
            (share < 1.0).then(|| steering.twist.scaled(share)).into()
        };
        Choice { request, spikes }
    }

    /// How near each neuron came to winning the last race: the winner's latency over its own.
    pub fn scores(&self) -> DirectionScores {
        let threshold = DirectionField::threshold(self.horizon_m);
        let latencies_s = || self.field.inputs.iter().map(|input| input.latency_s(threshold));
        let least_s = latencies_s().flatten().fold(f64::INFINITY, f64::min);
        let scores =
            latencies_s().map(|latency_s| latency_s.map_or(0.0, |latency_s| (least_s / latency_s) as f32));
        DirectionScores {
            first_rad: self.field.bearing_rad(0),
            step_rad: self.field.spacing_rad(),
            scores: scores.collect(),
        }
    }

    fn compete(&mut self, steps: u32, horizon_m: f64) -> (Option<usize>, Vec<SpikeTrain>) {
        let inputs = &self.field.inputs;
        if self.settings.coding == Coding::Rate {
            let span_s = race::echo_delay_s(horizon_m);
            return self.rates.run(steps, inputs.iter().map(|input| input.mean_current(span_s)));
        }
        let threshold = DirectionField::threshold(horizon_m);
        let first = match self.race.network.is_opened() {
            true => self.race.first_spike(inputs, threshold),
            false => race::first_spike(inputs, threshold),
        };
        let spike = first.map(|(neuron, latency_s)| Spike {
            step: ((latency_s / f64::from(STEP_S)) as u32).min(steps.saturating_sub(1)),
            neuron: neuron as u32,
        });
        let train = SpikeTrain {
            steps: steps.max(1),
            spikes: Vec::from_iter(spike),
            ..SpikeTrain::new("openspace", inputs.len())
        };
        (first.map(|(neuron, _)| neuron), vec![train])
    }

    /// `None` if the robot would have to turn on the spot, and has no room to.
    fn steer(&self, winner: usize, steering: &Steering) -> Option<Twist> {
        let (robot, bearing_rad) = (&self.robot, self.field.bearing_rad(winner));
        let cruise_mps = steering.twist.speed_mps.max(LIMIT_SHARE * robot.max_speed_mps);
        let turn_radps = (HEADING_GAIN_PER_M * cruise_mps.max(1.0) * bearing_rad)
            .clamp(-robot.max_turn_radps, robot.max_turn_radps);
        if self.settings.model == Model::Paper {
            return Some(Twist::new(robot.max_speed_mps, turn_radps));
        }
        let speed_mps = cruise_mps.min(self.free_speed_mps(winner))
            * (1.0 - (bearing_rad / PIVOT_FROM_RAD).powi(2)).max(0.0);
        let motion = Twist::new(speed_mps, turn_radps).scaled((bearing_rad / turn_radps).clamp(0.0, 1.0));
        let least_m = self.settings.clearance_m / 2.0;
        (self.surroundings.least_gap_m(Pose::default(), motion, least_m) >= least_m)
            .then_some(Twist::new(speed_mps, turn_radps))
    }

    /// v = √(2·b·s), to stop within what is free toward the winner, and on the curve that leads there.
    fn free_speed_mps(&self, winner: usize) -> f64 {
        let halfway = winner.midpoint(self.field.neuron(0.0));
        let free_m = self.field.free_m[winner].min(self.field.free_m[halfway]);
        (2.0 * LIMIT_SHARE * self.robot.braking_mps2 * free_m).sqrt()
    }
}
