//! A world, a robot and a mission: a demo and a test at once.

use super::blocks::BlocksPlan;
use super::draft::{Change, Draft, Happening};
use super::fault_kind::FaultKind;
use super::props::Props;
use super::relief::{Relief, ReliefPlan};
use super::scenario_file;
use super::scenery::SceneryPlan;
use super::terrain::Surface;
use super::trail::{self, TrailPlan};
use super::world::{CLIMBABLE_M, World};
use crate::avoid::DvsMode;
use crate::config::{Config, shipped};
use crate::formats::{self, Kind};
use crate::msg::{Mission, Target, Visit};
use crate::space::{Body, Datum, GeoPoint, Path as Line, Point, Pose};
use anyhow::{anyhow, bail, ensure};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A world that does not say where it is stands where the wavefront paper's robot drove.
const ALDRICH_PARK: Datum = Datum::at(GeoPoint::new(33.6455, -117.8433));

/// What the user asked to run. The other fields override what `source` says.
#[derive(Clone, Debug, Default)]
pub(crate) struct ScenarioRequest {
    /// A shipped name, a scenario file, an SDF world or a map. Without one, open ground.
    pub source: Option<String>,
    pub start: Option<Pose>,
    pub goal: Option<Target>,
    pub route: Option<PathBuf>,
    /// Where to start and where to drive, on the earth.
    pub between: Option<[GeoPoint; 2]>,
}

/// A position, and perhaps a yaw.
pub(crate) type Place = (Point, Option<f64>);

impl ScenarioRequest {
    pub fn new(
        source: Option<String>,
        start: Option<Place>,
        goal: Option<Place>,
        route: Option<PathBuf>,
    ) -> Self {
        let start = start.map(|(position, yaw_rad)| Pose { position, yaw_rad: yaw_rad.unwrap_or(0.0) });
        Self {
            source,
            start,
            goal: goal.map(|(point, yaw_rad)| Target::Map { point, yaw_rad }),
            route,
            between: None,
        }
    }

    pub fn parse_place(text: &str) -> Result<Place, &'static str> {
        let number = |part: &str| part.trim().parse().ok().filter(|number: &f64| number.abs() < 1e8);
        match text.split(',').map(number).collect::<Option<Vec<f64>>>().as_deref() {
            Some(&[x, y]) => Ok((Point::new(x, y), None)),
            Some(&[x, y, yaw_rad]) => Ok((Point::new(x, y), Some(yaw_rad))),
            _ => Err("expected X,Y or X,Y,YAW, such as -2.5,3,1.57"),
        }
    }

    /// Every world of the BARN challenge has this start and this goal.
    pub fn barn(world: &Path) -> Self {
        let (start, goal) = ((Point::new(-2.25, 3.0), Some(1.57)), (Point::new(-2.25, 13.0), None));
        Self::new(Some(world.display().to_string()), Some(start), Some(goal), None)
    }
}

/// A world, a robot and a mission.
pub struct Scenario {
    pub(crate) name: String,
    /// What the robot is told: its settings, its prior map and the datum.
    pub(crate) config: Config,
    /// It has no targets where the robot roams.
    pub(crate) mission: Mission,
    pub(crate) time_limit_s: f64,
    pub(super) world: Arc<World>,
    pub(super) world_file: Option<PathBuf>,
    /// In order of time.
    pub(super) happenings: Vec<Happening>,
    pub(super) surfaces: Vec<Surface>,
    pub(super) props: Vec<Props>,
    pub(super) relief: ReliefPlan,
    /// Without one, the camera sees flat colours.
    pub(super) scenery: Option<SceneryPlan>,
    pub(super) trail: Option<TrailPlan>,
    pub(super) blocks: Option<BlocksPlan>,
    /// The rows of `sim.gps_errors_file`.
    pub(super) gps_errors: Arc<Vec<[f64; 3]>>,
    /// How many waypoints make one trip, where the mission is several.
    pub(super) waypoints_per_trip: Option<usize>,
    /// Without one, the robot starts on its route's first waypoint.
    start: Option<Pose>,
}

impl Scenario {
    /// Reads a scenario file, or a shipped scenario by its name. Each of `settings` is `KEY=VALUE`, as for `--set`.
    pub fn open(source: &str, settings: &[&str]) -> anyhow::Result<Self> {
        let request = ScenarioRequest { source: Some(source.to_owned()), ..ScenarioRequest::default() };
        Self::load_with(&request, |config| config.assign(settings.iter().copied()))
    }

    pub(crate) fn load(request: &ScenarioRequest) -> anyhow::Result<Self> {
        Self::load_with(request, |_| Ok(()))
    }

    /// `adjust` changes the settings before the world is built from them.
    pub(crate) fn load_with(
        request: &ScenarioRequest,
        adjust: impl FnOnce(&mut Config) -> anyhow::Result<()>,
    ) -> anyhow::Result<Self> {
        let mut draft = request.source.as_deref().map_or_else(|| Ok(Draft::default()), Draft::read)?;
        draft.start = request.start.or(draft.start);
        if let Some(route) = &request.route {
            (draft.targets, draft.route) = (Vec::new(), Some(route.clone()));
        } else if let Some(goal) = request.goal {
            (draft.targets, draft.route) = (vec![goal], None);
        } else if let Some(places) = request.between {
            (draft.targets, draft.route, draft.start) =
                (places.map(|place| Target::Earth { place, yaw_rad: None }).to_vec(), None, None);
        }
        let file = request.source.as_deref().map(Path::new).or(request.route.as_deref());
        let name = file.and_then(Path::file_stem).map_or("open ground".into(), |stem| stem.to_string_lossy());
        adjust(&mut draft.config)?;
        draft.finish(name.into_owned())
    }

    /// Without a goal, a reflex drives the robot until the time is up or its target is caught.
    pub(crate) fn roams(&self) -> bool {
        self.mission.targets.is_empty()
    }

    /// Whether a fault stalls the software or sets its clock, which only a run in one process can simulate.
    pub(crate) fn has_computer_faults(&self) -> bool {
        let kinds = [FaultKind::ClockJump, FaultKind::Stall, FaultKind::Random];
        self.happenings
            .iter()
            .any(|next| matches!(next.change, Change::Fault(fault) if kinds.contains(&fault.kind)))
    }

    /// Where the world stands on the earth.
    pub(super) fn datum(&self, config: &Config) -> Datum {
        config.datum().or(self.config.datum()).unwrap_or(ALDRICH_PARK)
    }

    /// The mission's waypoints in the map frame.
    pub(super) fn goals(&self, config: &Config) -> Vec<Point> {
        let in_map = |target: &Target| match *target {
            Target::Map { point, .. } => point,
            Target::Earth { place, .. } => self.datum(config).to_map(place),
        };
        self.mission.targets.iter().map(in_map).collect()
    }

    pub(super) fn start_pose(&self, config: &Config) -> Pose {
        self.start.unwrap_or_else(|| {
            let goals = self.goals(config);
            let next = goals.iter().find(|goal| **goal != goals[0]);
            Pose { position: goals[0], yaw_rad: next.map_or(0.0, |next| goals[0].direction_rad(*next)) }
        })
    }

    /// The world in three dimensions, without its props.
    pub(super) fn draw_relief(&self, config: &Config, seed: u64) -> Relief {
        let stops = [vec![self.start_pose(config).position], self.goals(config)].concat();
        let mut relief = self.relief.draw(&stops, seed);
        // On a slope, a body that is buried at its middle may still show at its edge.
        let shows = |body: &Body| body.top_m > CLIMBABLE_M || self.relief.has_uneven_world;
        let standing = self.world.bodies.iter().filter(|body| body.solid && shows(body));
        relief.bodies = standing.map(|body| relief.stand(body)).collect();
        relief
    }

    /// Far more than any sound run needs: ten times the straight way, at top speed.
    fn generous_time_s(&self) -> f64 {
        let stops = [vec![self.start_pose(&self.config).position], self.goals(&self.config)].concat();
        let length_m = Line::new(stops).map_or(0.0, |line| line.length_m());
        let last_happening_s = self.happenings.last().map_or(0.0, |last| last.at_s);
        let (Mission { visits, extra_laps, returns_home, .. }, most_mps) =
            (&self.mission, self.config.robot.max_speed_mps);
        let slowest_mps = visits.iter().filter_map(|visit| visit.speed_mps).fold(most_mps, f64::min);
        let lap_s =
            10.0 * length_m / slowest_mps + visits.iter().map(|visit| visit.wait_s + 10.0).sum::<f64>();
        let laps = if *extra_laps == Mission::FOR_EVER { 1.0 } else { 1.0 + 2.0 * f64::from(*extra_laps) };
        let trail_s = self.trail.as_ref().map_or(0.0, |trail| 4.0 * trail.length_m / most_mps);
        let blocks_s = self.blocks.as_ref().map_or(0.0, BlocksPlan::longest_s);
        600.0 + last_happening_s + trail_s + blocks_s + lap_s * (laps + f64::from(*returns_home))
    }
}

impl Draft {
    fn read(source: &str) -> anyhow::Result<Self> {
        let file = shipped::find(source.as_ref(), "worlds")?;
        let mut draft = Self::default();
        if formats::is_osm(&file) || formats::is_tiff(&file) {
            draft.config.map.file = file.display().to_string();
            return Ok(draft);
        }
        let text = shipped::read(&file)?;
        if let Some(draft) = scenario_file::parse(&text, &file)? {
            return Ok(draft);
        }
        match formats::kind_of_text(&text, &file)? {
            Kind::World => draft.world = Some(file),
            Kind::Map => draft.config.map.file = file.display().to_string(),
            Kind::Route => draft.route = Some(file),
            _ => bail!("{source}: expected a scenario, an SDF world, a map or a route"),
        }
        Ok(draft)
    }

    /// Returns how many waypoints each trip has.
    fn go_back_and_forth(&mut self, trips: usize) -> usize {
        let start = self.start.map(|start| Target::Map { point: start.position, yaw_rad: None });
        let mut way: Vec<Target> = start.into_iter().chain(self.targets.drain(..)).collect();
        for _ in 0..trips {
            self.targets.extend(&way[usize::from(way.len() > 1)..]);
            way.reverse();
        }
        self.targets.len() / trips
    }

    fn finish(mut self, name: String) -> anyhow::Result<Scenario> {
        let mut mission =
            self.route.as_ref().map(|file| self.config.read_route(file)).transpose()?.unwrap_or_default();
        if !mission.visits.is_empty() {
            mission.visits.splice(..0, vec![Visit::default(); self.targets.len()]);
        }
        ensure!(
            self.trips.is_none() || mission.visits.is_empty(),
            "{name}: `trips` cannot go with a route's waits, speeds and tasks"
        );
        self.targets.append(&mut mission.targets);
        let first_place = match self.targets.first() {
            None if self.config.dvs.mode != DvsMode::Mission => None,
            None if self.trail.is_some() || self.blocks.is_some() => None,
            None => bail!("{name} has no goal: give --goal X,Y or --route FILE"),
            Some(Target::Earth { place, .. }) => Some(*place),
            Some(Target::Map { .. }) => None,
        };
        ensure!(self.start.is_some() || first_place.is_some(), "{name} has no start: give --start X,Y,YAW");
        // A large raster of heights is cut out round the datum.
        if self.config.datum().is_none() && formats::is_tiff(self.config.map.file.as_ref()) {
            first_place.into_iter().for_each(|place| self.config.set_datum(Datum::at(place)));
        }
        let mut map = self.config.read_map()?;
        if let Some(map) = map.as_mut().filter(|map| map.datum.is_some()) {
            let datum = self.config.datum().or(map.datum).unwrap_or(ALDRICH_PARK);
            self.config.set_datum(datum);
            map.move_to(datum);
        }
        let (world, world_datum) = match &self.world {
            Some(file) => {
                let mut world = formats::parse_world(&shipped::read(file)?, file)?;
                self.relief.adopt(world.relief, &mut world.bodies);
                (World::of_bodies(world.bodies), world.datum)
            }
            None => (map.map(World::of_map).unwrap_or_default(), None),
        };
        let names: Vec<&str> = (world.bodies.iter().map(|body| &*body.name))
            .chain(self.props.iter().map(|props| &*props.name))
            .chain(self.blocks.iter().flat_map(|blocks| &blocks.kinds).map(|kind| &*kind.name))
            .chain(self.trail.iter().flat_map(|_| [trail::NAME, trail::TREE]))
            .collect();
        if let Some((_, refusal)) = self.models.iter().find(|(name, _)| !names.contains(&&**name)) {
            return Err(refusal.clone().into());
        }
        if !self.config.sim.ground_textures.is_empty() {
            let plan = self.scenery.take().unwrap_or_default().with_ground_of(&self.config, &world.bodies);
            self.scenery = Some(plan.map_err(|cause| anyhow!("sim.ground_textures: {cause}"))?);
        }
        let waypoints_per_trip = self.trips.map(|trips| self.go_back_and_forth(trips));
        let mut datum = self.config.datum().or(world_datum).or(first_place.map(Datum::at));
        for file in &self.elevations {
            let (elevation, refusal) =
                (formats::read_elevation(file)?, |cause| formats::Error::new(file, cause));
            let datum = *datum.get_or_insert(Datum::at(elevation.centre().map_err(refusal)?.0));
            self.relief.land.add(Arc::new(elevation.field(datum).map_err(refusal)?));
        }
        self.config.set_datum(datum.unwrap_or(ALDRICH_PARK));
        self.happenings.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
        let mut scenario = Scenario {
            name,
            gps_errors: Arc::new(self.config.read_gps_errors()?),
            config: self.config,
            mission: Mission { targets: self.targets, ..mission },
            time_limit_s: 0.0,
            world: Arc::new(world),
            world_file: self.world,
            happenings: self.happenings,
            surfaces: self.surfaces,
            props: self.props,
            relief: self.relief,
            scenery: self.scenery.or(self.trail.as_ref().map(|_| SceneryPlan::default())),
            trail: self.trail,
            blocks: self.blocks,
            waypoints_per_trip,
            start: self.start,
        };
        let given_limit_s = scenario.config.sim.time_limit_s.or(self.time_limit_s);
        scenario.time_limit_s = given_limit_s.unwrap_or_else(|| scenario.generous_time_s());
        let start = scenario.start_pose(&scenario.config);
        let (name, Point { x, y, .. }) = (&scenario.name, start.position);
        let is_free = !scenario.world.touches(&scenario.config.robot, start);
        ensure!(is_free, "{name}: start blocked: at {x}, {y} the robot would stand in an obstacle");
        // Whoever runs a robot on odometry alone tells it where it was put down.
        if scenario.config.localizer.initial_pose.is_empty() {
            scenario.config.localizer.initial_pose = vec![start.position.x, start.position.y, start.yaw_rad];
        }
        Ok(scenario)
    }
}
