//! All that the page shows. Ages are in real time, so that a robot whose clock has stopped looks silent.

use super::sensor_panel::{SILENCE, SensorPanel};
use crate::config::Config;
use crate::msg::*;
use crate::neuro::{STEP_S, SpikeTrain};
use crate::space::{Cell, Datum, Grid, Path, Point, Raster};
use serde_json::{Value, json};
use std::collections::{BTreeMap, VecDeque};
use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const MOST_LINE_POINTS: usize = 1000;
/// Larger grids are sent coarser.
const MOST_SIDE_CELLS: usize = 800;
const RASTER_SPAN: Duration = Duration::from_secs(10);
/// Of each train, only so many spikes are kept, evenly picked.
const MOST_PER_TRAIN: usize = 3;
const MOST_PER_RASTER: usize = 600;
const MOST_RASTERS: usize = 20;

pub(super) enum Picture {
    Grid(Raster),
    Camera(Image),
}

impl Picture {
    fn coarseness(raster: &Raster) -> usize {
        raster.values.width().max(raster.values.height()).div_ceil(MOST_SIDE_CELLS)
    }

    fn describe(&self, version: u64) -> Value {
        let Self::Grid(raster @ Raster { values, placement }) = self else {
            return json!({"version": version, "width": Image::WIDTH, "height": Image::HEIGHT});
        };
        let (step, origin) = (Self::coarseness(raster), placement.origin);
        json!({
            "version": version, "width": values.width().div_ceil(step), "height": values.height().div_ceil(step),
            "origin": [origin.position.x, origin.position.y, origin.yaw_rad], "cell_m": placement.cell_size_m * step as f64,
        })
    }

    /// A coarse cell takes the greatest of its values, so that no obstacle is lost.
    pub fn bytes(&self) -> Vec<u8> {
        let raster = match self {
            Self::Camera(frame) => return frame.bytes().to_vec(),
            Self::Grid(raster) => raster,
        };
        let (step, width, height) = (Self::coarseness(raster), raster.values.width(), raster.values.height());
        let mut coarse = Grid::filled(width.div_ceil(step), height.div_ceil(step), -1);
        for (index, value) in raster.values.values().iter().enumerate() {
            let greatest = &mut coarse[Cell::new(index % width / step, index / width / step)];
            *greatest = *value.max(greatest);
        }
        coarse.values().iter().map(|value| *value as u8).collect()
    }
}

#[derive(Clone, Default)]
struct Spikes {
    size: usize,
    fired: VecDeque<(Instant, u32)>,
}

#[derive(Clone)]
pub(super) struct Board {
    pub datum: Option<Datum>,
    context: CostContext,
    mission: MissionStatus,
    pub(super) is_stop_held: bool,
    /// The arbiter also knows of a Stop from before this dashboard's start.
    has_arbiter_stopped: bool,
    size_m: [f64; 2],
    estimate: Option<(Instant, Estimate)>,
    decision: Option<(Instant, Decision)>,
    plan: Vec<Point>,
    track: Vec<Point>,
    sensors: SensorPanel,
    rasters: BTreeMap<String, Spikes>,
    pictures: BTreeMap<&'static str, (u64, Arc<Picture>)>,
    notice: (u64, String),
}

impl Board {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            datum: config.datum(),
            context: config.learning.context,
            mission: MissionStatus::default(),
            is_stop_held: false,
            has_arbiter_stopped: false,
            size_m: [config.robot.length_m, config.robot.width_m],
            estimate: None,
            decision: None,
            plan: Vec::new(),
            track: Vec::new(),
            sensors: SensorPanel::default(),
            rasters: BTreeMap::new(),
            pictures: BTreeMap::new(),
            notice: (0, String::new()),
        }
    }

    fn on_pose(&mut self, estimate: Option<&Estimate>) {
        self.estimate = estimate.map(|estimate| (Instant::now(), *estimate));
        let is_new =
            |point: &Point| self.track.last().is_none_or(|last| last.distance_m(*point) > self.size_m[0]);
        self.track.extend(estimate.map(|estimate| estimate.pose.position).filter(is_new));
        self.track.drain(..self.track.len().saturating_sub(MOST_LINE_POINTS));
    }

    pub fn on_message(&mut self, message: &Message) {
        match message {
            Message::Pose(pose) => self.on_pose(pose.as_ref().ok()),
            Message::Decision(decision) => self.decision = Some((Instant::now(), decision.clone())),
            Message::MissionStatus(status) => self.mission.clone_from(status),
            Message::Restrictions(restrictions) => self.has_arbiter_stopped = restrictions.operator_stop,
            Message::Plan(plan) => self.on_plan(plan.path.as_ref().ok()),
            Message::Datum(datum) => self.datum = Some(*datum),
            Message::Spikes(train) => self.on_spikes(train),
            Message::Layer(layer, raster) => {
                self.put(["costs", "wave", "learned"][*layer as usize], Picture::Grid(raster.clone()))
            }
            Message::Image(image) => self.put("camera", Picture::Camera(image.clone())),
            Message::OrderResult(OrderResult {
                order: Order::SetContext(context), outcome: Ok(_), ..
            }) => self.context = *context,
            Message::Diagnostics(nodes) => {
                let planners = nodes.iter().filter(|(name, _)| name.ends_with("/wavefront_planner"));
                let said = planners.flat_map(|(_, health)| &health.values).find(|(key, _)| key == "context");
                self.context =
                    said.and_then(|(_, name)| CostContext::named(name).ok()).unwrap_or(self.context);
            }
            _ => {}
        }
        self.sensors.on_message(message);
    }

    fn on_plan(&mut self, path: Option<&Path>) {
        let points = path.map_or(&[][..], Path::points);
        let thinned = points.iter().step_by(points.len().div_ceil(MOST_LINE_POINTS).max(1));
        self.plan = thinned.chain(points.last()).copied().collect();
    }

    fn put(&mut self, name: &'static str, picture: Picture) {
        let version =
            self.pictures.get(name).map_or_else(|| rand::random::<u32>().into(), |(version, _)| version + 1);
        self.pictures.insert(name, (version, Arc::new(picture)));
    }

    fn on_spikes(&mut self, train: &SpikeTrain) {
        if train.spikes.is_empty()
            || (self.rasters.len() >= MOST_RASTERS && !self.rasters.contains_key(&*train.population))
        {
            return;
        }
        let (raster, now) = (self.rasters.entry(train.population.to_string()).or_default(), Instant::now());
        raster.size = train.size;
        for spike in train.spikes.iter().step_by(train.spikes.len().div_ceil(MOST_PER_TRAIN)) {
            let age = Duration::from_secs_f32(train.steps.saturating_sub(spike.step) as f32 * STEP_S);
            raster.fired.push_back((now.checked_sub(age).unwrap_or(now), spike.neuron));
        }
        raster.fired.drain(..raster.fired.len().saturating_sub(MOST_PER_RASTER));
    }

    /// Tells the operator, once.
    pub fn notify(&mut self, text: impl ToString) {
        self.notice = (self.notice.0 + 1, text.to_string());
    }

    pub(super) fn picture(&self, name: &str) -> Option<Arc<Picture>> {
        self.pictures.get(name).map(|(_, picture)| Arc::clone(picture))
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stop_held || self.has_arbiter_stopped
    }

    pub(super) fn state(&self) -> Value {
        let line = |points: &[Point]| -> Value {
            points.iter().map(|point| json!([rounded(point.x), rounded(point.y)])).collect()
        };
        let (pose, decision, mission) = (fresh(&self.estimate), fresh(&self.decision), &self.mission);
        let east_rad =
            self.datum.zip(pose).map_or(0.0, |(datum, estimate)| datum.east_yaw_rad(estimate.pose.position));
        json!({
            "pose": pose.map(|Estimate { pose, twist, .. }| {
                json!({"x": pose.position.x, "y": pose.position.y, "yaw": pose.yaw_rad, "speed_mps": twist.speed_mps})
            }),
            "size_m": self.size_m,
            "north_rad": east_rad + FRAC_PI_2,
            "controller": decision.map_or(Controller::Fault, |decision| decision.controller).name(),
            "reason": decision.map_or("the arbiter is silent", |decision| &decision.reason),
            "is_stopped": self.is_stopped(),
            "mission": {
                "state": mission.state.name(), "reason": mission.state.reason(), "waypoint": mission.waypoint_index + 1,
                "waypoints": mission.waypoint_count, "remaining_m": mission.distance_remaining_m,
            },
            "context": self.context.name(),
            "plan": line(&self.plan),
            "track": line(&self.track),
            "sensors": self.sensors.state(),
            "rasters": self.rasters.iter().map(|(name, Spikes { size, fired })| {
                let recent = fired.iter().filter(|(time, _)| time.elapsed() < RASTER_SPAN);
                let spikes: Value = recent.map(|(time, neuron)| json!([rounded(time.elapsed().as_secs_f64()), neuron])).collect();
                json!({"name": name, "size": size, "spikes": spikes})
            }).collect::<Value>(),
            "layers": self.pictures.iter().map(|(name, (version, picture))| (*name, picture.describe(*version))).collect::<Value>(),
            "notice": self.notice,
        })
    }
}

pub(super) fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn fresh<T>(latest: &Option<(Instant, T)>) -> Option<&T> {
    latest.as_ref().filter(|(came, _)| came.elapsed() < SILENCE).map(|(_, value)| value)
}

fn rounded(number: f64) -> f64 {
    (number * 100.0).round() / 100.0
}
