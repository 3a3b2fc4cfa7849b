//! All that the page shows. Ages are in real time, so that a robot whose clock has stopped looks silent.

use super::orders::{Draft, Shape};
use super::route_check::{self, RouteCheck, Site};
use super::sensor_panel::{SILENCE, SensorPanel};
use super::sight_panel::SightPanel;
use super::spike_panel::SpikePanel;
use crate::config::Config;
use crate::formats::{Backdrop, Survey};
use crate::msg::*;
use crate::robot::RobotSettings;
use crate::space::{Cell, Datum, Grid, Path, Placement, Point, Raster};
use crate::view::picture::encoded;
use crate::view::terrain::{KINDS, terrain_colour};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

const MOST_LINE_POINTS: usize = 1000;
/// Larger grids are sent coarser.
const MOST_SIDE_CELLS: usize = 800;
const NOT_KEPT: &str = "Without memory.file, paint and fences end when the robot is switched off.";

pub(super) enum Picture {
    Grid(Raster),
    Camera(Image),
    /// A PNG or a JPEG.
    File(Vec<u8>),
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
            Self::File(bytes) => return bytes.clone(),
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

#[derive(Clone)]
pub(super) struct Board {
    pub datum: Option<Datum>,
    context: CostContext,
    mission: MissionStatus,
    /// Tells the page that the dashboard has restarted.
    boot: u32,
    started: Instant,
    is_stop_held: bool,
    /// When Stop was last pressed.
    pub stopped_ms: u64,
    /// The arbiter also knows of a Stop from before this dashboard's start.
    held: Restrictions,
    /// The arbiter's copy, so that the page draws only what the guard enforces.
    zones: Arc<Zones>,
    /// The last mission's, which stays when that is over.
    route: Arc<Mission>,
    /// The waypoint at which the unfinished mission would go on, and how many it has.
    unfinished: Option<[usize; 2]>,
    backdrop: Option<Arc<Backdrop>>,
    pub survey: Option<Survey>,
    shapes_version: u32,
    /// By node: what it says of its memory.
    memory_warnings: BTreeMap<String, String>,
    pub lateness: Option<String>,
    robot: RobotSettings,
    estimate: Option<(Instant, Estimate)>,
    decision: Option<(Instant, Decision)>,
    plan: Vec<Point>,
    track: Vec<Point>,
    sensors: SensorPanel,
    sights: SightPanel,
    spikes: SpikePanel,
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
            boot: rand::random(),
            started: Instant::now(),
            stopped_ms: 0,
            held: Restrictions::default(),
            zones: Arc::default(),
            route: Arc::default(),
            unfinished: None,
            backdrop: None,
            survey: config.survey(),
            shapes_version: rand::random(),
            memory_warnings: BTreeMap::new(),
            lateness: None,
            robot: config.robot.clone(),
            estimate: None,
            decision: None,
            plan: Vec::new(),
            track: Vec::new(),
            sensors: SensorPanel::default(),
            sights: SightPanel::default(),
            spikes: SpikePanel::default(),
            pictures: BTreeMap::new(),
            notice: (0, String::new()),
        }
    }

    fn on_pose(&mut self, estimate: Option<&Estimate>) {
        self.estimate = estimate.map(|estimate| (Instant::now(), *estimate));
        let is_new = |point: &Point| {
            self.track.last().is_none_or(|last| last.distance_m(*point) > self.robot.length_m)
        };
        self.track.extend(estimate.map(|estimate| estimate.pose.position).filter(is_new));
        self.track.drain(..self.track.len().saturating_sub(MOST_LINE_POINTS));
    }

    pub fn on_message(&mut self, message: &Message) {
        match message {
            Message::Pose(pose) => self.on_pose(pose.as_ref().ok()),
            Message::Decision(decision) => self.decision = Some((Instant::now(), decision.clone())),
            Message::MissionStatus(status) => {
                self.mission.clone_from(status);
                self.plan.retain(|_| !status.state.is_over());
            }
            Message::Restrictions(held) => {
                // Another page, or a program, has released it.
                self.is_stop_held &= held.operator_stop || !self.held.operator_stop;
                self.held.clone_from(held);
            }
            Message::ZonesBackup(Some(zones)) => self.reshape().zones = Arc::new(zones.clone()),
            Message::Mission(Some(KeptMission { remainder, unfinished, .. })) => {
                self.unfinished = unfinished.as_ref().map(|left| [left.first_index + 1, left.targets.len()]);
                let shown =
                    remainder.as_ref().or(unfinished.as_ref().filter(|_| self.route.targets.is_empty()));
                if let Some(mission) = shown.filter(|mission| {
                    (&mission.targets, &mission.visits) != (&self.route.targets, &self.route.visits)
                }) {
                    self.reshape().route = Arc::new(mission.clone());
                }
            }
            Message::CueWeights(weights) => self.spikes.cues.clone_from(weights),
            Message::Plan(plan) => self.on_plan(plan.path.as_ref().ok()),
            Message::Datum(datum) => self.reshape().datum = Some(*datum),
            Message::Spikes(train) => self.spikes.on_spikes(self.started.elapsed().as_secs_f64(), train),
            Message::Layer(layer, raster) => {
                self.put(["costs", "wave", "learned"][*layer as usize], Picture::Grid(raster.clone()))
            }
            Message::Terrain(terrain) if terrain.fault.is_none() => self.on_terrain(terrain),
            Message::Sight(sight) => self.sights.on_sight(sight),
            Message::Image(image) => self.put("camera", Picture::Camera(image.clone())),
            Message::OrderResult(OrderResult {
                order: Order::SetContext(context), outcome: Ok(_), ..
            }) => self.context = *context,
            Message::Diagnostics(nodes) => {
                for (node, health) in nodes {
                    self.memory_warnings.remove(node);
                    self.memory_warnings.extend(health.value("memory").map(|words| (node.clone(), words)));
                }
                let planners = nodes.iter().filter(|(name, _)| name.ends_with("/wavefront_planner"));
                let said = planners.flat_map(|(_, health)| &health.values).find(|(key, _)| key == "context");
                self.context =
                    said.and_then(|(_, name)| CostContext::named(name).ok()).unwrap_or(self.context);
            }
            _ => {}
        }
        self.sensors.on_message(message);
    }

    fn on_terrain(&mut self, terrain: &Terrain) {
        if let Some(estimate) = fresh(&self.estimate) {
            let placement =
                Placement { origin: estimate.pose.compose(terrain.origin), cell_size_m: terrain.cell_size_m };
            self.put(
                "terrain",
                Picture::Grid(Raster { values: terrain.cells.map(TerrainCell::code), placement }),
            );
        }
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

    pub(super) fn set_backdrop(&mut self, backdrop: Option<Arc<Backdrop>>) {
        backdrop.iter().for_each(|backdrop| {
            self.put("backdrop", Picture::File(encoded(&backdrop.pixels, backdrop.is_photograph)))
        });
        self.backdrop = backdrop;
    }

    /// Tells the operator, once.
    pub fn notify(&mut self, text: impl ToString) {
        self.notice = (self.notice.0 + 1, text.to_string());
    }

    pub(super) fn picture(&self, name: &str) -> Option<Arc<Picture>> {
        self.pictures.get(name).map(|(_, picture)| Arc::clone(picture))
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stop_held || self.held.operator_stop
    }

    pub(super) fn on_stop(&mut self, is_held: bool) {
        self.is_stop_held = is_held;
        if is_held {
            self.stopped_ms = self.clock_ms();
        }
    }

    pub(super) fn clock_ms(&self) -> u64 {
        self.started.elapsed().as_millis() as u64
    }

    fn reshape(&mut self) -> &mut Self {
        self.shapes_version = self.shapes_version.wrapping_add(1);
        self
    }

    fn placed_zones(&self) -> impl Iterator<Item = Zone> {
        self.zones.zones.iter().filter_map(|zone| zone.placed(self.datum))
    }

    pub(super) fn shapes(&self) -> Value {
        let backdrop = self.backdrop.as_ref().zip(self.datum).map(|(backdrop, datum)| {
            let Placement { origin, cell_size_m } = backdrop.placed(datum);
            json!({"origin": [origin.position.x, origin.position.y, origin.yaw_rad], "cell_m": cell_size_m, "credit": backdrop.credit})
        });
        json!({
            "version": self.shapes_version,
            "zones": self.placed_zones().map(|zone| Shape::of(&zone)).collect::<Vec<_>>(),
            "route": Draft::of(&self.route, self.datum),
            "backdrop": backdrop,
            "terrain_colours": (0..=GroundKind::Drop.code()).map(terrain_colour).collect::<Vec<_>>(),
            "terrain_legend": KINDS.map(|(_, label, colour)| (label, colour.to_string())),
        })
    }

    /// A route's own `fences` replace those of the last.
    pub(super) fn check(&self, points: &[Point], mut fences: Vec<Zone>) -> RouteCheck {
        let has_own = !fences.is_empty();
        fences.extend(self.placed_zones().filter(|zone| !(has_own && zone.source == Zone::ROUTE)));
        let map = match self.pictures.get("costs").map(|(_, picture)| &**picture) {
            Some(Picture::Grid(costs)) if self.zones.has_map => Some(costs),
            _ => None,
        };
        let here = fresh(&self.estimate).map(|estimate| (estimate.pose.position, estimate.position_sigma_m));
        route_check::check(points, &Site { robot: &self.robot, here, zones: &fences, map })
    }

    fn warnings(&self) -> Vec<&str> {
        let is_fleeting = !self.zones.is_kept && self.zones.zones.iter().any(|zone| !zone.is_setting());
        let mut all: Vec<&str> =
            self.lateness.iter().chain(self.memory_warnings.values()).map(String::as_str).collect();
        all.dedup();
        all.extend(is_fleeting.then_some(NOT_KEPT));
        all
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
            "size_m": [self.robot.length_m, self.robot.width_m],
            "north_rad": east_rad + FRAC_PI_2,
            "controller": decision.map_or(Controller::Fault, |decision| decision.controller).name(),
            "reason": decision.map_or("the arbiter is silent", |decision| &decision.reason),
            "is_stopped": self.is_stopped(),
            "mission": {
                "state": mission.state.name(), "reason": mission.state.reason(), "waypoint": mission.waypoint_index + 1,
                "waypoints": mission.waypoint_count, "remaining_m": mission.distance_remaining_m,
                "unfinished": self.unfinished,
            },
            "context": self.context.name(),
            "plan": line(&self.plan),
            "track": line(&self.track),
            "sensors": self.sensors.state(),
            "rasters": self.spikes.state(self.started.elapsed().as_secs_f64()),
            "sights": self.sights.state(),
            "boot": self.boot,
            "clock_ms": self.clock_ms(),
            "shapes": self.shapes_version,
            "speed_mps": {"most": self.robot.max_speed_mps, "set": self.held.speed_mps, "limit": self.held.speed_limit_mps},
            "warnings": self.warnings(),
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
