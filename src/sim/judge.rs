//! Scores a run against the simulator's ground truth, in one process or under ROS.

use super::draft::{Change, Happening};
use super::scenario::Scenario;
use super::simulator::Simulator;
use super::stance::Accident;
use super::trail_run::TrailRun;
use crate::msg::{Mission, MissionState, SightSource, Target};
use crate::record::{
    Conditioning, Encounter, Experiment, Figures, Observer, Record, Stimulus, judge_conditioning,
};
use crate::space::{Path, Twist, frechet_distance_m};

const MOST_TARGET_POINTS: usize = 40_000;
const MOST_PROP_POINTS: usize = 1000;
/// Its obstacles and the margins of its fences take the rest of a plot.
const LEAST_COVERED_SHARE: f64 = 0.8;
const PROP_STEP_M: f64 = 0.2;

pub(crate) struct Judge {
    pub observer: Observer,
    time_limit_s: f64,
    roams: bool,
    is_uneven: bool,
    /// How far from the goal a robot may believe itself when it has arrived.
    arrival_radius_m: f64,
    waypoints_per_trip: Option<usize>,
    /// The simulator's vibration and distance at the last sample.
    totals: [f64; 2],
    /// With the blocks so far, and what the robot made of each.
    encounters: Vec<Encounter>,
}

impl Judge {
    pub fn new(scenario: &Scenario, seed: u64) -> Self {
        let (config, mut observer) = (&scenario.config, Observer::default());
        observer.datum = config.datum();
        observer.record = Record {
            figures: Figures { scenario: scenario.name.clone(), seed, ..Figures::default() },
            bodies: scenario.world.bodies.clone(),
            goals: scenario
                .goals(config)
                .into_iter()
                .chain(scenario.mission.returns_home.then(|| scenario.start_pose(config).position))
                .collect(),
            notable_ground: scenario.surfaces.iter().map(|surface| surface.name.clone()).collect(),
            stimuli: stimuli(&scenario.happenings),
            ..Record::default()
        };
        Self {
            observer,
            time_limit_s: scenario.time_limit_s,
            roams: scenario.roams(),
            is_uneven: !scenario.relief.is_level(),
            arrival_radius_m: scenario
                .mission
                .visits
                .last()
                .and_then(|visit| visit.tolerance_m)
                .unwrap_or(config.follower.arrival_radius_m()),
            waypoints_per_trip: scenario.waypoints_per_trip,
            totals: [0.0; 2],
            encounters: Vec::new(),
        }
    }

    /// The run is judged by the last place that the robot was sent to.
    pub fn on_mission(&mut self, mission: &Mission) {
        for target in &mission.targets {
            if let Target::Map { point, .. } = target
                && self.observer.record.goals.last() != Some(point)
            {
                self.observer.record.goals.push(*point);
            }
        }
    }

    /// Call at least every control cycle.
    pub fn sample(&mut self, simulator: &Simulator) {
        self.add_to_trip(simulator);
        self.note_encounter(simulator);
        let is_due = self
            .observer
            .sample(simulator.now().seconds(), Some((simulator.truth(), simulator.true_twist())));
        let record = &mut self.observer.record;
        let shaken_by = &mut record.figures.shaken_by;
        if let Some(name) = simulator.shaken_by().filter(|name| !shaken_by.iter().any(|known| known == name))
        {
            shaken_by.push(name.to_owned());
        }
        record.collisions.resize(simulator.collisions() as usize, simulator.truth().position);
        if is_due {
            let props = simulator.stage.props.iter().filter(|prop| prop.blinks_hz.is_none());
            record.prop_tracks.resize(props.clone().count(), Vec::new());
            for (prop, track) in props.zip(&mut record.prop_tracks).filter(|(prop, _)| prop.has_set_off) {
                let place = prop.body.pose.position;
                let is_new = track.len() < MOST_PROP_POINTS
                    && track.last().is_none_or(|last| last.distance_m(place) > PROP_STEP_M);
                track.extend(is_new.then_some(place));
            }
        }
        if is_due && record.target_track.len() < MOST_TARGET_POINTS {
            record.target_track.extend(simulator.stage.target().map(|target| target.body.pose.position));
        }
    }

    fn note_encounter(&mut self, simulator: &Simulator) {
        let Some(blocks) = &simulator.blocks else { return };
        self.encounters.extend_from_slice(&blocks.encounters[self.encounters.len()..]);
        let (Some(noted), Some(truth)) = (self.encounters.last_mut(), blocks.encounters.last()) else {
            return;
        };
        truth.touched_after_s.into_iter().for_each(|after_s| noted.touch(truth.at_s + after_s));
        let newest = self.observer.record.sights.newest(SightSource::Objects);
        if let Some((at_s, sight)) = newest.filter(|(at_s, _)| *at_s >= truth.at_s && blocks.body().is_some())
        {
            noted.on_sight(*at_s, sight);
        }
    }

    fn add_to_trip(&mut self, simulator: &Simulator) {
        let Some(trip) = self.waypoints_per_trip.map(|count| self.observer.status.waypoint_index / count)
        else {
            return;
        };
        let starts_s = &mut self.observer.record.trip_starts_s;
        starts_s.resize(starts_s.len().max(trip + 1), simulator.now().seconds());
        let Figures { vibration_per_trip, distance_per_trip_m, .. } = &mut self.observer.record.figures;
        let totals = [simulator.vibration_mps, simulator.distance_m()];
        let before = std::mem::replace(&mut self.totals, totals);
        for (index, per_trip) in [vibration_per_trip, distance_per_trip_m].into_iter().enumerate() {
            per_trip.resize(per_trip.len().max(trip + 1), 0.0);
            per_trip[trip] += totals[index] - before[index];
        }
    }

    /// Whether the mission is over and the robot stands, or the run's own rules end it.
    pub fn is_decided(&self, simulator: &Simulator) -> bool {
        let has_ended = self.observer.status.state.is_over()
            && simulator.true_twist() == Twist::ZERO
            && !simulator.has_more_to_show();
        has_ended || simulator.is_decided() || (self.roams && simulator.has_caught_target())
    }

    pub fn is_out_of_time(&self, simulator: &Simulator) -> bool {
        simulator.now().seconds() >= self.time_limit_s
    }

    pub fn finish(self, simulator: &Simulator) -> Record {
        let state = self.observer.status.state.clone();
        let (mut record, end) = (self.observer.finish(), simulator.truth().position);
        record.bodies.extend(simulator.stage.bodies().cloned());
        record.bodies.splice(..0, simulator.trail.iter().flat_map(|run| run.trail.pieces()));
        record.true_ground = self.is_uneven.then(|| simulator.true_ground());
        let target = simulator.stage.target().map(|target| target.body.pose.position);
        let goal_error_m = record.goals.last().copied().or(target).map_or(0.0, |goal| goal.distance_m(end));
        // No robot can know better than its GPS: 4.5 σ is exceeded once in 25,000 arrivals.
        let allowed_m = self.arrival_radius_m + (4.5 * simulator.gps_sigma_m()).max(0.8);
        let is_at_goal = goal_error_m <= allowed_m && simulator.has_finished().is_none();
        let covered_share = record.figures.covered_share;
        let ordeal = &simulator.ordeal;
        let experiment = (simulator.blocks.as_ref()).map(|blocks| {
            Experiment::new(self.encounters, blocks.plan.reverse_after, blocks.plan.learn_within)
        });
        let conditioning = judge_conditioning(&record.stimuli, &record.samples);
        let failure = (ordeal.failure())
            .or_else(|| simulator.trail.as_ref().and_then(TrailRun::failure))
            .or_else(|| {
                simulator.blocks.as_ref().filter(|blocks| !blocks.is_over()).map(|_| "out of time".to_owned())
            })
            .or_else(|| experiment.as_ref().and_then(Experiment::failure))
            .or_else(|| match &conditioning {
                Some(_) if simulator.has_more_to_show() => Some("out of time".to_owned()),
                judged => judged.as_ref().and_then(Conditioning::failure),
            });
        let error = failure.or_else(|| match &state {
            _ if record.goals.is_empty() => match target {
                _ if simulator.collisions() > 0 => Some("it has collided".to_owned()),
                Some(_) if !simulator.has_caught_target() => Some("out of time".to_owned()),
                _ if simulator.distance_m() == 0.0 => Some("it has not moved".to_owned()),
                _ => None,
            },
            _ if simulator.is_disqualified() => Some("it has collided".to_owned()),
            _ if simulator.has_finished() == Some(true) => None,
            MissionState::Arrived if covered_share.is_some() => covered_share
                .filter(|share| *share < LEAST_COVERED_SHARE)
                .map(|share| format!("it has covered only {:.0}% of the plot", 100.0 * share)),
            MissionState::Arrived if is_at_goal => None,
            MissionState::Arrived => {
                Some(format!("lost: it believes it has arrived, but is {goal_error_m:.1} m away"))
            }
            MissionState::Failed(failure) => Some(failure.to_string()),
            MissionState::Cancelled => Some("cancelled".to_owned()),
            MissionState::Waiting(reason) => Some(format!("out of time, waiting for {reason}")),
            _ => Some("out of time".to_owned()),
        });
        let planned = joined(&record.plans);
        let driven =
            Path::new(record.samples.iter().map(|sample| sample.truth.position).chain([end]).collect());
        record.figures = Figures {
            reached: error.is_none(),
            collisions: simulator.collisions(),
            collisions_driving_toward: simulator
                .stage
                .props
                .iter()
                .any(|prop| prop.has_set_off)
                .then_some(simulator.collisions_driving_toward),
            falls: matches!(ordeal.accident, Some(Accident::Fall { .. })).into(),
            tips: (ordeal.accident == Some(Accident::Tip)).into(),
            ground: simulator.true_base().map(|_| ordeal.figures.clone()),
            time_s: simulator.now().seconds(),
            distance_m: simulator.distance_m(),
            mean_speed_mps: simulator.distance_m() / simulator.now().seconds().max(1e-9),
            frechet_m: planned.zip(driven).map(|(planned, driven)| frechet_distance_m(&planned, &driven)),
            goal_error_m,
            faults: simulator.faults.log.clone(),
            conditioning,
            surface_m: simulator.terrain.driven_m(),
            trail: simulator.trail.as_ref().map(|run| run.figures.clone()),
            experiment,
            error,
            ..record.figures
        };
        record
    }
}

/// A leg through close waypoints is replaced before its end, so each plan counts only as far as it was to be driven.
fn joined(plans: &[Path]) -> Option<Path> {
    let part = |(index, plan): (usize, &Path)| {
        let next = plans.get(index + 1).map(|next| plan.project(next.points()[0], 0.0, plan.length_m()));
        let left = next.map_or(0, |next| plan.points_from(next.station_m).len() - 1);
        plan.points()[..(plan.points().len() - left).max(1)].to_vec()
    };
    Path::new(plans.iter().enumerate().flat_map(part).collect())
}

fn stimuli(happenings: &[Happening]) -> Vec<Stimulus> {
    let mut stimuli: Vec<Stimulus> = Vec::new();
    for Happening { at_s, change } in happenings {
        let (Change::Light { name, is_on } | Change::Show { name, is_on } | Change::Shake { name, is_on }) =
            change
        else {
            continue;
        };
        let is_shaking = matches!(change, Change::Shake { .. });
        let is_running = |one: &&mut Stimulus| {
            one.name == *name && one.is_shaking == is_shaking && one.span_s.end.is_infinite()
        };
        match (stimuli.iter_mut().rfind(is_running), is_on) {
            (Some(running), false) => running.span_s.end = *at_s,
            (None, true) => {
                stimuli.push(Stimulus { name: name.clone(), is_shaking, span_s: *at_s..f64::INFINITY })
            }
            _ => {}
        }
    }
    stimuli
}
