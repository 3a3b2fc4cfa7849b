//! A scenario's parts, as they are gathered from files and flags.

use super::blocks::BlocksPlan;
use super::fault_kind::InjectedFault;
use super::props::Props;
use super::relief::ReliefPlan;
use super::scenery::SceneryPlan;
use super::sensors::Sensor;
use super::terrain::Surface;
use super::trail::TrailPlan;
use crate::config::Config;
use crate::formats::Error;
use crate::msg::Target;
use crate::space::Pose;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub(super) enum Change {
    Sensor { sensor: Sensor, is_working: bool },
    Light { name: String, is_on: bool },
    Show { name: String, is_on: bool },
    Shake { name: String, is_on: bool },
    GoTo(Target),
    Fault(InjectedFault),
}

#[derive(Clone, Debug)]
pub(super) struct Happening {
    pub at_s: f64,
    pub change: Change,
}

#[derive(Default)]
pub(super) struct Draft {
    pub config: Config,
    pub world: Option<PathBuf>,
    pub start: Option<Pose>,
    pub targets: Vec<Target>,
    /// Driven after those, and read once the settings are known.
    pub route: Option<PathBuf>,
    pub time_limit_s: Option<f64>,
    pub happenings: Vec<Happening>,
    pub surfaces: Vec<Surface>,
    pub props: Vec<Props>,
    pub relief: ReliefPlan,
    pub scenery: Option<SceneryPlan>,
    pub trail: Option<TrailPlan>,
    pub blocks: Option<BlocksPlan>,
    /// GeoTIFFs of heights, which are read once the datum is known.
    pub elevations: Vec<PathBuf>,
    /// How often to drive the way to the goals, back and forth.
    pub trips: Option<usize>,
    /// Each name of a model that the file uses, with the refusal to give if the world lacks it.
    pub models: Vec<(String, Error)>,
}
