//! What happened in a run, judged against the simulator's truth.

use super::activity::Activity;
use super::conditioning::{self, Conditioning, Stimulus};
use super::glimpses::Glimpses;
use super::scenario::Scenario;
use super::simulator::Simulator;
use super::turns::{self, Turn};
use crate::config::Config;
use crate::drive::{Controller, Decision, Mission, MissionState, MissionStatus, Reading, Target};
use crate::plan::LegPlan;
use crate::robot::Estimate;
use crate::space::{Body, Path, Point, Pose, Raster, Time, frechet_distance_m};
use crate::stack::{Cycle, Stack};
use serde::Serialize;

/// Samples start this far apart; whenever there are too many, every other one is dropped.
const FIRST_SAMPLE_PERIOD_S: f64 = 0.1;
const MOST_SAMPLES: usize = 40_000;
const MOST_REPLANS: usize = 200;

/// The line that `sim --json` prints.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Figures {
    pub scenario: String,
    pub seed: u64,
    /// The navigator reported arrival, and the robot truly stands at the goal. Without a goal:
    /// it has driven without a collision, and caught its target if it had one.
    pub reached: bool,
    pub collisions: u32,
    pub time_s: f64,
    pub distance_m: f64,
    pub mean_speed_mps: f64,
    /// Between the first plan to each waypoint and the true track; `None` without a plan.
    pub frechet_m: Option<f64>,
    /// From where the robot truly ended to the last goal.
    pub goal_error_m: f64,
    pub replans: u32,
    pub wall_s: f64,
    /// The shaking ground that the robot was on, in order of first contact.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shaken_by: Vec<String>,
    /// ∫ |vertical acceleration| dt, in m/s.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub vibration_per_trip: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub distance_per_trip_m: Vec<f64>,
    #[serde(flatten)]
    pub conditioning: Option<Conditioning>,
    /// Why the goal was not reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub time_s: f64,
    pub truth: Pose,
    pub believed: Option<Point>,
    /// The true speed.
    pub speed_mps: f64,
    pub commanded_mps: f64,
    pub controller: Controller,
}

/// Everything that the report shows of one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub figures: Figures,
    pub bodies: Vec<Body>,
    pub goals: Vec<Point>,
    /// The planner's costs and wave when it made its first plan.
    pub costs: Option<Raster>,
    pub wave: Option<Raster>,
    /// The first plan to each waypoint, and those that replaced one.
    pub plans: Vec<Path>,
    pub replans: Vec<Path>,
    pub samples: Vec<Sample>,
    pub turns: Vec<Turn>,
    pub is_replay: bool,
    /// The samples have the localizer's pose in place of the true one.
    pub lacks_truth: bool,
    /// Where each collision began.
    pub collisions: Vec<Point>,
    /// The names of the bodies that the scenario gives a surface.
    pub notable_ground: Vec<String>,
    pub stimuli: Vec<Stimulus>,
    pub activity: Activity,
    pub glimpses: Glimpses,
    /// Where the prop that blinks has been.
    pub target_track: Vec<Point>,
    /// What the planner had learned by the end.
    pub learned: Option<Raster>,
}

/// Watches a run, in one process or through topics.
pub(crate) struct Recorder {
    record: Record,
    /// How far from the goal a robot may truly be when it believes that it has arrived.
    arrival_radius_m: f64,
    sample_period_s: f64,
    waypoints_per_trip: Option<usize>,
    /// The simulator's vibration and distance at the last sample.
    totals: [f64; 2],
}

impl Recorder {
    pub fn new(scenario: &Scenario, config: &Config, seed: u64) -> Self {
        let record = Record {
            figures: Figures { scenario: scenario.name.clone(), seed, ..Figures::default() },
            bodies: scenario.world.bodies.clone(),
            goals: scenario.goals(config),
            notable_ground: scenario.surfaces.iter().map(|surface| surface.name.clone()).collect(),
            stimuli: conditioning::stimuli(&scenario.happenings),
            ..Record::default()
        };
        // No robot can know better than its GPS: 4.5 σ is exceeded once in 25,000 arrivals.
        let arrival_radius_m = config.follower.arrival_radius_m() + (4.5 * config.sim.gps_sigma_m).max(0.8);
        Self {
            record,
            arrival_radius_m,
            sample_period_s: FIRST_SAMPLE_PERIOD_S,
            waypoints_per_trip: scenario.waypoints_per_trip,
            totals: [0.0; 2],
        }
    }

    pub fn for_replay() -> Self {
        let record = Record { is_replay: true, ..Record::default() };
        Self {
            record,
            arrival_radius_m: 0.0,
            sample_period_s: FIRST_SAMPLE_PERIOD_S,
            waypoints_per_trip: None,
            totals: [0.0; 2],
        }
    }

    /// A recording is not judged.
    pub fn finish_replay(self, scenario: String, time_s: f64, has_truth: bool) -> Record {
        let record = self.record;
        let steps_m =
            record.samples.windows(2).map(|pair| pair[1].speed_mps.abs() * (pair[1].time_s - pair[0].time_s));
        let distance_m = steps_m.fold(0.0, |sum_m, step_m| sum_m + step_m);
        let figures = Figures { scenario, reached: true, time_s, distance_m, ..record.figures };
        Record {
            figures,
            lacks_truth: !has_truth,
            goals: record.plans.iter().map(Path::end).collect(),
            ..record
        }
    }

    /// The spikes and weights of one cycle, and the first wave.
    pub fn on_networks(&mut self, now: Time, cycle: &Cycle, stack: &mut Stack) {
        if cycle.plan.is_some() && (self.record.costs.is_none() || self.record.wave.is_none()) {
            self.on_rasters(stack.planner.cost_raster(), stack.planner.wave_raster());
        }
        cycle.spikes.iter().for_each(|train| self.record.activity.on_spikes(now, train));
        self.record.activity.on_weights(now, stack.associator.weights());
    }

    pub fn on_decision(&mut self, time_s: f64, decision: &Decision) {
        turns::note(&mut self.record.turns, time_s, decision);
    }

    /// Returns whether it was due.
    pub fn on_sample(&mut self, sample: Sample) -> bool {
        let samples = &mut self.record.samples;
        let is_due =
            samples.last().is_none_or(|last| sample.time_s - last.time_s > self.sample_period_s - 1e-6);
        samples.extend(is_due.then_some(sample));
        if samples.len() > MOST_SAMPLES {
            *samples = samples.iter().copied().step_by(2).collect();
            self.sample_period_s *= 2.0;
        }
        is_due
    }

    /// The run is judged by the last place that the robot was sent to.
    pub fn on_errand(&mut self, errand: &Mission) {
        for target in &errand.targets {
            if let Target::Map { point, .. } = target
                && self.record.goals.last() != Some(point)
            {
                self.record.goals.push(*point);
            }
        }
    }

    pub fn on_reading(&mut self, now: Time, reading: &Reading) {
        if let Reading::Events(size, events) = reading {
            self.record.glimpses.on_events(now, *size, events);
        }
    }

    pub fn activity(&mut self) -> &mut Activity {
        &mut self.record.activity
    }

    pub fn on_learned(&mut self, learned: Option<Raster>) {
        self.record.learned = learned;
    }

    fn add_to_trip(&mut self, simulator: &Simulator, status: &MissionStatus) {
        let Some(trip) = self.waypoints_per_trip.map(|count| status.waypoint_index / count) else { return };
        let Figures { vibration_per_trip, distance_per_trip_m, .. } = &mut self.record.figures;
        let totals = [simulator.vibration_mps(), simulator.distance_m()];
        let before = std::mem::replace(&mut self.totals, totals);
        for (index, per_trip) in [vibration_per_trip, distance_per_trip_m].into_iter().enumerate() {
            per_trip.resize(per_trip.len().max(trip + 1), 0.0);
            per_trip[trip] += totals[index] - before[index];
        }
    }

    pub fn on_plan(&mut self, plan: &LegPlan) {
        plan.path.iter().for_each(|path| self.on_path(path));
    }

    pub fn on_path(&mut self, path: &Path) {
        let record = &mut self.record;
        if record.plans.last().is_none_or(|last| last.end().distance_m(path.end()) > 1e-6) {
            return record.plans.push(path.clone());
        }
        record.figures.replans += 1;
        if record.replans.len() < MOST_REPLANS {
            record.replans.push(path.clone());
        }
    }

    /// Keeps the first of each.
    pub fn on_rasters(&mut self, costs: Option<Raster>, wave: Option<Raster>) {
        self.record.costs = self.record.costs.take().or(costs);
        self.record.wave = self.record.wave.take().or(wave);
    }

    /// Call at least every control cycle.
    pub fn sample(
        &mut self,
        simulator: &Simulator,
        estimate: Option<&Estimate>,
        decision: &Decision,
        status: &MissionStatus,
    ) {
        self.add_to_trip(simulator, status);
        let (record, time_s) = (&mut self.record, simulator.now().seconds());
        let shaken_by = &mut record.figures.shaken_by;
        if let Some(name) = simulator.shaken_by().filter(|name| !shaken_by.iter().any(|known| known == name))
        {
            shaken_by.push(name.to_owned());
        }
        record.collisions.resize(simulator.collisions() as usize, simulator.truth().position);
        self.on_decision(time_s, decision);
        let is_due = self.on_sample(Sample {
            time_s,
            truth: simulator.truth(),
            believed: estimate.map(|estimate| estimate.pose.position),
            speed_mps: simulator.true_twist().speed_mps,
            commanded_mps: decision.command.speed_mps,
            controller: decision.controller,
        });
        if is_due && self.record.target_track.len() < MOST_SAMPLES {
            self.record.target_track.extend(simulator.target());
        }
    }

    pub fn finish(self, simulator: &Simulator, status: &MissionStatus, wall_s: f64) -> Record {
        let (mut record, end) = (self.record, simulator.truth().position);
        record.bodies.extend(simulator.props().cloned());
        let goal_error_m =
            record.goals.last().copied().or(simulator.target()).map_or(0.0, |goal| goal.distance_m(end));
        let error = match &status.state {
            _ if record.goals.is_empty() => match simulator.target() {
                _ if simulator.collisions() > 0 => Some("it has collided".to_owned()),
                Some(_) if !simulator.has_caught_target() => Some("out of time".to_owned()),
                _ if simulator.distance_m() == 0.0 => Some("it has not moved".to_owned()),
                _ => None,
            },
            _ if simulator.is_disqualified() => Some("it has collided".to_owned()),
            _ if simulator.has_finished() == Some(true) => None,
            MissionState::Arrived
                if goal_error_m <= self.arrival_radius_m && simulator.has_finished().is_none() =>
            {
                None
            }
            MissionState::Arrived => {
                Some(format!("lost: it believes it has arrived, but is {goal_error_m:.1} m away"))
            }
            MissionState::Failed(failure) => Some(failure.to_string()),
            MissionState::Cancelled => Some("cancelled".to_owned()),
            MissionState::Waiting(reason) => Some(format!("out of time, waiting for {reason}")),
            _ => Some("out of time".to_owned()),
        };
        let planned = Path::new(record.plans.iter().flat_map(Path::points).copied().collect());
        let driven =
            Path::new(record.samples.iter().map(|sample| sample.truth.position).chain([end]).collect());
        record.figures = Figures {
            reached: error.is_none(),
            collisions: simulator.collisions(),
            time_s: simulator.now().seconds(),
            distance_m: simulator.distance_m(),
            mean_speed_mps: simulator.distance_m() / simulator.now().seconds().max(1e-9),
            frechet_m: planned.zip(driven).map(|(planned, driven)| frechet_distance_m(&planned, &driven)),
            goal_error_m,
            wall_s,
            conditioning: conditioning::judge(&record.stimuli, &record.samples),
            error,
            ..record.figures
        };
        record
    }
}
