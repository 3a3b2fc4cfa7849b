//! `spikenav inspect`: says what a file holds.

mod bag;
mod cloud;
mod learned;
mod place;
mod route;
mod site;
mod zones;

use super::network::{self, NetworkSummary};
use super::shared::print;
use crate::config::{self, Config, shipped};
use crate::formats::events::{self, Recording, Survey};
use crate::formats::{self, Bag, Kind, SdfWorld};
use crate::msg::{Target, Zone};
use crate::see::{Model, Task};
use crate::sim::{Scenario, ScenarioRequest};
use crate::space::{Body, CostMap, Outline};
use anyhow::{anyhow, ensure};
use bag::BagSummary;
use cloud::CloudSummary;
use learned::MemorySummary;
use place::Place;
use route::{RouteSummary, list};
use serde::Serialize;
use serde_json::json;
use site::{ElevationSummary, OsmSummary};
use std::collections::BTreeMap;
use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use zones::ZoneSummary;

/// Say what a map, route, world, memory or other file holds
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  spikenav inspect warehouse.yaml\n  spikenav inspect survey.gpx --json\n  \
                        spikenav inspect park"
)]
pub(super) struct Args {
    /// A map (map_server YAML, OpenStreetMap, Moving AI .map, CSV of costs), a GeoTIFF of heights, a route (waypoint YAML, GPX, KML, KMZ,
    /// GeoJSON, CSV, .plan, QGC WPL), a graph, an SDF world, a scenario, a parameter file, a memory, a
    /// dictionary, a model, a network (JSON, NIR), an IMU log, a ROS 2 bag, a point cloud (KITTI .bin, PCD), events (RAW, DAT, AEDAT, text), or a shipped name
    file: PathBuf,
    /// The event camera's topic, in a bag that has several
    #[arg(long)]
    topic: Option<String>,
    /// Read it as `fence.file` would
    #[arg(long)]
    fence: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let file = find(&args.file)?;
    let summary = match Bag::open(&file)? {
        None if args.fence => Summary::Fence { zones: fence(&file)? },
        None if formats::is_osm(&file) => Summary::Osm(OsmSummary::read(&file)?),
        None if formats::is_hdf5(&file) => summarize_network(&file)?,
        None if formats::is_tiff(&file) => Summary::Elevation(ElevationSummary::read(&file)?),
        None if formats::is_cloud(&file) => Summary::Cloud(CloudSummary::of(formats::read_cloud(&file)?)),
        Some(bag) => summarize_bag(bag, args.topic.as_deref())?,
        None => match Recording::open(&file, None)? {
            Some(recording) => Summary::Events { survey: recording.survey()?, topics: None },
            None => summarize_text(&file)?,
        },
    };
    print(&summary, args.json, out)
}

/// The events are counted too, if it is clear which camera's.
fn summarize_bag(bag: Bag, camera: Option<&str>) -> anyhow::Result<Summary> {
    let (topics, duration_s) = BagSummary::of(&bag)?;
    if camera.is_none() && bag.choose(&events::KINDS, None).is_err() {
        return Ok(Summary::Bag { duration_s, topics });
    }
    Ok(Summary::Events { survey: Recording::of_bag(bag, camera)?.survey()?, topics: Some(topics) })
}

fn summarize_text(file: &Path) -> anyhow::Result<Summary> {
    let text = shipped::read(file)?;
    Ok(match formats::kind_of_text(&text, file)? {
        Kind::Map => Summary::Map(MapSummary::of(&config::read_map(file)?)),
        // A file with no waypoints may still be a fence.
        Kind::Route => match formats::read_route(file) {
            Ok(route) => Summary::Route(RouteSummary::of(&route, &formats::zones_of_route(&text, file)?)),
            Err(error) => Summary::Fence { zones: fence(file).map_err(|_| error)? },
        },
        Kind::Graph => {
            let graph = formats::read_graph(file, None, None)?;
            Summary::Graph { places: graph.names.len(), edges: graph.edges.len() }
        }
        Kind::World => Summary::World(WorldSummary::of(formats::parse_world(&text, file)?)),
        Kind::Scenario => Summary::Scenario(ScenarioSummary::read(file)?),
        Kind::Parameters => Summary::Parameters(ChangedSettings::read(file)?),
        Kind::Memory => Summary::Memory(MemorySummary::of(formats::read_memory(file)?, file)),
        Kind::Dictionary => Summary::Dictionary { atoms: formats::read_dictionary(file)?.to_atoms().len() },
        Kind::Model => {
            let Model { task, labels, network } = formats::read_model(file)?;
            Summary::Model { task, labels, neurons: network.neurons() }
        }
        Kind::Network => summarize_network(file)?,
        Kind::ImuLog => {
            let log = formats::read_imu_log(file)?;
            Summary::Imu { samples: log.samples.len(), duration_s: log.duration_s() }
        }
    })
}

fn summarize_network(file: &Path) -> anyhow::Result<Summary> {
    Ok(Summary::Network(NetworkSummary::of(&network::read(file, formats::NIR_STEP_S)?)))
}

fn fence(file: &Path) -> Result<ZoneSummary, formats::Error> {
    let zones: Vec<Zone> =
        formats::read_fence(file)?.into_iter().map(|zone| zone.from(Zone::SETTINGS[0])).collect();
    Ok(ZoneSummary::of(&zones))
}

fn describe_events(survey: &Survey, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let Survey { format, count, width, height, duration_s, on, astray, .. } = survey;
    let at_least = if survey.is_size_stated { "" } else { "at least " };
    writeln!(
        out,
        "Events ({format}): {count} over {duration_s:.3} s, from a sensor of {at_least}{width} × {height}"
    )?;
    writeln!(out, "  brighter  {on}\n  darker    {}", count - on)?;
    if *astray > 0 { writeln!(out, "  {astray} more lie off the sensor") } else { Ok(()) }
}

/// The file of that name, or else a shipped one.
fn find(name: &Path) -> anyhow::Result<PathBuf> {
    const FOLDERS: [&str; 2] = ["worlds", "config"];
    let shipped =
        FOLDERS.iter().map(|folder| shipped::locate(name, Path::new(""), folder)).find(|path| path != name);
    let is_file = shipped.is_some() || name.exists() || name.extension().is_some();
    let names = FOLDERS.map(shipped::names).concat().join(", ");
    ensure!(is_file, "{}: no such file, and not one of {names}", name.display());
    Ok(shipped.unwrap_or_else(|| name.to_owned()))
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Summary {
    Map(MapSummary),
    Osm(OsmSummary),
    Elevation(ElevationSummary),
    Cloud(CloudSummary),
    Route(RouteSummary),
    Fence {
        zones: ZoneSummary,
    },
    Graph {
        places: usize,
        edges: usize,
    },
    World(WorldSummary),
    Scenario(ScenarioSummary),
    Parameters(ChangedSettings),
    Memory(MemorySummary),
    Dictionary {
        atoms: usize,
    },
    Model {
        task: Task,
        labels: Vec<String>,
        neurons: usize,
    },
    Network(NetworkSummary),
    Imu {
        samples: usize,
        duration_s: f64,
    },
    Events {
        #[serde(flatten)]
        survey: Survey,
        #[serde(skip_serializing_if = "Option::is_none")]
        topics: Option<BagSummary>,
    },
    Bag {
        duration_s: f64,
        topics: BagSummary,
    },
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Map(map) => map.fmt(out),
            Self::Osm(extract) => extract.fmt(out),
            Self::Elevation(heights) => heights.fmt(out),
            Self::Cloud(cloud) => cloud.fmt(out),
            Self::Route(route) => route.fmt(out),
            Self::Fence { zones } => zones.fmt(out),
            Self::Graph { places, edges } => {
                writeln!(out, "Graph: {places} places and {edges} directed edges")
            }
            Self::World(world) => world.fmt(out),
            Self::Scenario(scenario) => scenario.fmt(out),
            Self::Parameters(settings) => write!(out, "Parameter file, valid\n{settings}"),
            Self::Memory(memory) => memory.fmt(out),
            Self::Network(network) => network.fmt(out),
            Self::Model { task, labels, neurons } => {
                writeln!(
                    out,
                    "Model from `teach {}`, of {neurons} neurons, for {}",
                    task.name(),
                    task.setting()
                )?;
                labels.iter().try_for_each(|label| writeln!(out, "  {}", label.escape_debug()))
            }
            Self::Dictionary { atoms } => {
                writeln!(out, "Dictionary of {atoms} atoms, for brightness.dictionary")
            }
            Self::Imu { samples, duration_s } => {
                let rate_hz = (samples - 1) as f64 / duration_s;
                writeln!(out, "IMU log of {samples} samples over {duration_s:.1} s ({rate_hz:.0} Hz)")
            }
            Self::Events { survey, topics } => {
                describe_events(survey, out)?;
                topics.iter().try_for_each(|topics| write!(out, "Topics:\n{topics}"))
            }
            Self::Bag { duration_s, topics } => write!(out, "Bag of {duration_s:.1} s\n{topics}"),
        }
    }
}

#[derive(Serialize)]
struct MapSummary {
    width: usize,
    height: usize,
    free: usize,
    occupied: usize,
    unknown: usize,
    /// Passable, at a cost above 1.
    graded: usize,
    max_cost: Option<f32>,
    resolution_m: Option<f64>,
    /// x, y and yaw, as map_server gives them.
    origin: Option<[f64; 3]>,
}

impl MapSummary {
    fn of(map: &CostMap) -> Self {
        let costs = || map.costs.values().iter().copied();
        let free = costs().filter(|cost| *cost == 1.0).count();
        let occupied = costs().filter(|cost| *cost == CostMap::IMPASSABLE).count();
        let unknown = costs().filter(|cost| cost.is_nan()).count();
        let origin = map.placement.origin;
        Self {
            width: map.width(),
            height: map.height(),
            free,
            occupied,
            unknown,
            graded: costs().len() - free - occupied - unknown,
            max_cost: costs().filter(|cost| cost.is_finite()).reduce(f32::max),
            resolution_m: map.has_scale.then_some(map.placement.cell_size_m),
            origin: map.has_scale.then_some([origin.position.x, origin.position.y, origin.yaw_rad]),
        }
    }
}

impl fmt::Display for MapSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Map of {} × {} cells", self.width, self.height)?;
        if let (Some(cell_m), Some([x, y, yaw])) = (self.resolution_m, self.origin) {
            let (width_m, height_m) = (self.width as f64 * cell_m, self.height as f64 * cell_m);
            writeln!(out, " of {cell_m} m: {width_m:.1} × {height_m:.1} m from x {x}, y {y}, yaw {yaw}")?;
        } else {
            writeln!(out, ", with no scale")?;
        }
        let Self { free, graded, occupied, unknown, .. } = *self;
        for (name, count) in
            [("free", free), ("graded", graded), ("occupied", occupied), ("unknown", unknown)]
        {
            let percent = 100.0 * count as f64 / (self.width * self.height) as f64;
            write!(out, "  {name:<9}{count:>10} {percent:>5.1}%")?;
            match self.max_cost {
                Some(cost) if name == "graded" && count > 0 => writeln!(out, "  costs up to {cost}")?,
                _ => writeln!(out)?,
            }
        }
        Ok(())
    }
}

#[derive(Serialize)]
struct WorldSummary {
    name: String,
    datum: Option<Place>,
    /// The solid bodies: the sum of the three outlines that follow.
    obstacles: usize,
    circles: usize,
    rectangles: usize,
    polygons: usize,
    visuals: usize,
    meshes: usize,
    /// Of the meshes and the tilted boxes.
    triangles: usize,
    /// The least and the greatest height of its heightmap.
    #[serde(skip_serializing_if = "Option::is_none")]
    heightmap_m: Option<[f64; 2]>,
    left_out: Vec<String>,
}

impl WorldSummary {
    fn of(world: SdfWorld) -> Self {
        let solids: Vec<&Body> = world.bodies.iter().filter(|body| body.solid).collect();
        let count =
            |is_kind: fn(&Outline) -> bool| solids.iter().filter(|body| is_kind(&body.outline)).count();
        Self {
            name: world.name,
            datum: world.datum.map(Place::of_datum),
            obstacles: solids.len(),
            circles: count(|outline| matches!(outline, Outline::Circle { .. })),
            rectangles: count(|outline| matches!(outline, Outline::Rectangle { .. })),
            polygons: count(|outline| matches!(outline, Outline::Polygon(_))),
            visuals: world.bodies.len() - solids.len(),
            meshes: world.relief.meshes,
            triangles: world.relief.triangles.len(),
            heightmap_m: world.relief.heightmap.map(|field| field.range_m()),
            left_out: world.left_out,
        }
    }
}

impl fmt::Display for WorldSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, obstacles, circles, rectangles, polygons, visuals, .. } = self;
        writeln!(out, "World {name:?}")?;
        writeln!(
            out,
            "  obstacles  {obstacles}: {circles} round, {rectangles} rectangular, {polygons} other"
        )?;
        writeln!(out, "  visuals    {visuals}")?;
        if self.triangles > 0 {
            writeln!(
                out,
                "  meshes     {}; with the tilted boxes, {} triangles",
                self.meshes, self.triangles
            )?;
        }
        if let Some([lowest_m, highest_m]) = self.heightmap_m {
            writeln!(out, "  heightmap  from {lowest_m:.2} to {highest_m:.2} m")?;
        }
        writeln!(out, "  datum      {}", self.datum.as_ref().map_or("none".to_owned(), Place::to_string))?;
        self.left_out.iter().try_for_each(|what| writeln!(out, "  left out   {what}"))
    }
}

/// The settings that differ from their defaults.
#[derive(Serialize)]
struct ChangedSettings {
    settings: BTreeMap<String, serde_json::Value>,
}

impl ChangedSettings {
    fn read(file: &Path) -> anyhow::Result<Self> {
        let mut config = Config::default();
        config.load(file)?;
        config.check().map_err(|cause| anyhow!("{}: {cause}", file.display()))?;
        Ok(Self::of(config))
    }

    fn of(mut config: Config) -> Self {
        let mut defaults = Config::default();
        let pairs = config.entries().into_iter().zip(defaults.entries());
        let changed = pairs.filter(|((_, entry), (_, default))| entry.value() != default.value());
        Self { settings: changed.map(|((name, entry), _)| (name, json!(entry.value()))).collect() }
    }
}

impl fmt::Display for ChangedSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "Settings that differ from the defaults: {}", self.settings.len())?;
        self.settings.iter().try_for_each(|(name, value)| writeln!(out, "  {name}: {value}"))
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Goal {
    Map { x: f64, y: f64 },
    Earth(Place),
}

impl fmt::Display for Goal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Map { x, y } => write!(out, "x {x}, y {y}"),
            Self::Earth(place) => place.fmt(out),
        }
    }
}

#[derive(Serialize)]
struct ScenarioSummary {
    name: String,
    goals: Vec<Goal>,
    time_limit_s: f64,
    #[serde(flatten)]
    settings: ChangedSettings,
}

impl ScenarioSummary {
    fn read(file: &Path) -> anyhow::Result<Self> {
        let request =
            ScenarioRequest { source: Some(file.display().to_string()), ..ScenarioRequest::default() };
        let Scenario { name, config, mission, time_limit_s, .. } = Scenario::load(&request)?;
        let goal = |target| match target {
            Target::Map { point, .. } => Goal::Map { x: point.x, y: point.y },
            Target::Earth { place, yaw_rad } => Goal::Earth(Place::new(place, yaw_rad)),
        };
        let goals = mission.targets.into_iter().map(goal).collect();
        Ok(Self { name, goals, time_limit_s, settings: ChangedSettings::of(config) })
    }
}

impl fmt::Display for ScenarioSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "Scenario {:?}, with {:.0} s to reach", self.name, self.time_limit_s)?;
        list(out, &self.goals)?;
        self.settings.fmt(out)
    }
}
