//! Follows a run through its messages, so it sees the same under either runner and in a replay.

use super::coverage::Coverage;
use super::data::{Figures, Record};
use super::missions::MissionLog;
use super::sample::Sample;
use super::sensors::SensorLog;
use super::terrain::TerrainMosaic;
use super::turns;
use crate::msg::*;
use crate::space::{Datum, Path, Pose, Time, Twist};
use std::collections::HashMap;

/// Samples start this far apart; whenever there are too many, every other one is dropped.
const FIRST_SAMPLE_PERIOD_S: f64 = 0.1;
const MOST_SAMPLES: usize = 40_000;
/// A route may begin where the robot stands, and the wave to there shows nothing.
const LEAST_WAVE_CELLS: usize = 10;
const MOST_REPLANS: usize = 200;
const MOST_WARNINGS: usize = 300;
const START_S: f64 = 3.0;

#[derive(Default)]
pub(crate) struct Observer {
    pub record: Record,
    pub estimate: Option<Estimate>,
    pub decision: Option<Decision>,
    pub status: MissionStatus,
    pub datum: Option<Datum>,
    zones: Vec<Zone>,
    coverage: Option<Coverage>,
    missions: MissionLog,
    sensors: SensorLog,
    terrain: TerrainMosaic,
    /// Each node's last word on its state.
    health: HashMap<String, String>,
    sample_halvings: i32,
}

impl Observer {
    /// All that it makes use of, but for the events and the diagnostics, which it takes only where they are at hand anyway.
    pub const TOPICS: [Topic; 16] = [
        Topic::Sight,
        Topic::Terrain,
        Topic::TaskResult,
        Topic::Zones,
        Topic::Datum,
        Topic::Sensors,
        Topic::Pose,
        Topic::Decision,
        Topic::MissionStatus,
        Topic::OrderResult,
        Topic::Plan,
        Topic::Spikes,
        Topic::CueWeights,
        Topic::Layer(Layer::Costs),
        Topic::Layer(Layer::Wave),
        Topic::Layer(Layer::Learned),
    ];

    /// The grids are costly. A report shows only the first wave on its costs, and what was learned by the end.
    pub fn wants(&self, topic: Topic) -> bool {
        match topic {
            Topic::Layer(Layer::Learned) => false,
            Topic::Layer(_) => self.record.wave.is_none(),
            topic => Self::TOPICS.contains(&topic),
        }
    }

    /// `now` counts from the run's beginning.
    pub fn on_message(&mut self, now: Time, message: &Message) {
        let (record, time_s) = (&mut self.record, now.seconds());
        match message {
            Message::Pose(pose) => self.estimate = pose.as_ref().ok().copied(),
            Message::Datum(datum) => self.datum = Some(*datum),
            Message::Terrain(terrain) => {
                let placed = self.estimate.filter(Estimate::knows_heading);
                placed.into_iter().for_each(|estimate| self.terrain.add(now, terrain, estimate.pose))
            }
            Message::Zones(all) => self.zones.clone_from(&all.zones),
            Message::Decision(decision) => {
                turns::note(&mut record.turns, time_s, self.decision.insert(decision.clone()))
            }
            Message::MissionStatus(status) => {
                self.missions.on_status(time_s, status);
                if status.state.is_over() && !self.status.state.is_over() {
                    record.figures.position_sigma_m = self.estimate.map(|estimate| estimate.position_sigma_m);
                }
                record.figures.missed_waypoints = status.missed.iter().map(|(index, _)| index + 1).collect();
                self.status.clone_from(status);
            }
            Message::OrderResult(OrderResult {
                order: order @ (Order::Start(_) | Order::GoOn | Order::Move(_)),
                outcome: Ok(_),
                ..
            }) => {
                self.missions.starts_s.push(time_s);
                if let Order::Start(mission) = order {
                    self.coverage = Coverage::of(mission, self.datum).or(self.coverage.take());
                }
            }
            Message::TaskResult(_, Ok(_)) => *record.figures.tasks.get_or_insert(0) += 1,
            Message::OrderResult(OrderResult { order: Order::Cancel, .. }) => {
                self.missions.cancels_s.push(time_s)
            }
            Message::OrderResult(OrderResult { outcome: Err(cause), .. }) => {
                self.on_health(time_s, "an order", &Health::warning(format!("refused: {cause}")))
            }
            Message::Plan(LegPlan { path: Ok(path), .. }) => self.on_path(path),
            Message::Sensors(sensors) => {
                sensors.iter().for_each(|sensor| self.sensors.on_status(time_s, sensor))
            }
            Message::Spikes(train) => record.activity.on_spikes(now, train),
            Message::CueWeights(weights) => record.activity.on_weights(now, weights),
            Message::Image(image) => record.sights.on_image(image),
            Message::Sight(sight) => record.sights.on_sight(time_s, sight),
            Message::Events(packet) => record.glimpses.on_events(now, packet.size, &packet.events),
            Message::Layer(Layer::Learned, learned) => record.learned = Some(learned.clone()),
            Message::Layer(Layer::Costs, costs) if record.wave.is_none() || record.costs.is_none() => {
                record.costs = Some(costs.clone())
            }
            Message::Layer(Layer::Wave, wave) if record.wave.is_none() => {
                let fired = wave.values.values().iter().filter(|first_spike| **first_spike >= 0).count();
                record.wave = (fired >= LEAST_WAVE_CELLS).then(|| wave.clone())
            }
            Message::Diagnostics(nodes) => {
                nodes.iter().for_each(|(node, health)| self.on_health(time_s, node, health))
            }
            _ => {}
        }
    }

    fn on_health(&mut self, time_s: f64, node: &str, health: &Health) {
        // Every start waits a moment for its first inputs.
        if time_s < START_S
            && self.record.turns.iter().all(|turn| turn.controller == Controller::Fault.name())
        {
            return;
        }
        let is_news =
            self.health.insert(node.to_owned(), health.summary.clone()).as_ref() != Some(&health.summary);
        if is_news && health.level > Level::Ok && self.record.warnings.len() < MOST_WARNINGS {
            self.record.warnings.push((time_s, node.to_owned(), health.summary.clone()));
        }
    }

    fn on_path(&mut self, path: &Path) {
        let record = &mut self.record;
        if record.plans.last().is_none_or(|last| last.end().distance_m(path.end()) > 1e-6) {
            return record.plans.push(path.clone());
        }
        record.figures.replans += 1;
        if record.replans.len() < MOST_REPLANS {
            record.replans.push(path.clone());
        }
    }

    /// Call every control cycle. Without the `truth`, the track is the localizer's. Returns whether a sample was due.
    pub fn sample(&mut self, time_s: f64, truth: Option<(Pose, Twist)>) -> bool {
        let believed = self.estimate.map(|estimate| (estimate.pose, estimate.twist));
        let (Some((pose, twist)), Some(decision)) = (truth.or(believed), &self.decision) else {
            return false;
        };
        self.coverage
            .iter_mut()
            .for_each(|coverage| coverage.on_position(pose.position, self.status.waypoint_index));
        let samples = &mut self.record.samples;
        let period_s = FIRST_SAMPLE_PERIOD_S * 2f64.powi(self.sample_halvings);
        let is_due = samples.last().is_none_or(|last| time_s - last.time_s > period_s - 1e-6);
        samples.extend(is_due.then(|| Sample {
            time_s,
            truth: pose,
            believed: truth.and(believed).map(|(pose, _)| pose.position),
            speed_mps: twist.speed_mps,
            commanded_mps: decision.command.speed_mps,
            controller: decision.controller,
        }));
        if samples.len() > MOST_SAMPLES {
            *samples = samples.iter().copied().step_by(2).collect();
            self.sample_halvings += 1;
        }
        is_due
    }

    pub fn finish(self) -> Record {
        let (covered_share, off_line_m) =
            self.coverage.map(|coverage| (coverage.share(), coverage.off_line_m)).unzip();
        let figures =
            Figures { sensors: self.sensors.summaries(), covered_share, off_line_m, ..self.record.figures };
        let zones = self.zones.iter().filter_map(|zone| zone.placed(self.datum)).collect();
        Record {
            zones,
            terrain: self.terrain.raster(),
            datum: self.datum,
            missions: self.missions.summaries(),
            figures,
            ..self.record
        }
    }
}
