//! The figures of a run, and all that its report shows.

use super::activity::Activity;
use super::conditioning::{Conditioning, Stimulus};
use super::encounters::Experiment;
use super::glimpses::Glimpses;
use super::missions::MissionSummary;
use super::sample::Sample;
use super::sensors::SensorSummary;
use super::sights::Sights;
use super::true_ground::TrueGround;
use super::turns::Turn;
use crate::formats::Backdrop;
use crate::msg::Zone;
use crate::space::{Body, Datum, Path, Point, Raster};
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How a run went, by the simulator's truth. It is the line that `sim --json` prints.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The scenario's name.
    pub scenario: String,
    /// The seed of all noise.
    pub seed: u64,
    /// The navigator reported arrival, and the robot truly stands at the goal. Without a goal:
    /// it has driven without a collision, and caught its target if it had one.
    pub reached: bool,
    /// How often it touched something.
    pub collisions: u32,
    /// 1 if a wheel went over a drop, which ends the run.
    pub falls: u32,
    /// 1 if it tipped over, which ends the run.
    pub tips: u32,
    #[serde(flatten)]
    pub(crate) ground: Option<GroundFigures>,
    /// Simulated time.
    pub time_s: f64,
    /// How far it drove.
    pub distance_m: f64,
    /// That distance over that time.
    pub mean_speed_mps: f64,
    /// Between the first plan to each waypoint and the true track; `None` without a plan.
    pub frechet_m: Option<f64>,
    /// From where the robot truly ended to the last goal.
    pub goal_error_m: f64,
    /// The standard deviation per axis that the robot stated for its position when the mission ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_sigma_m: Option<f64>,
    /// What the simulator did to the robot.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) faults: Vec<FaultSummary>,
    /// By topic.
    pub(crate) sensors: BTreeMap<String, SensorSummary>,
    /// How many plans replaced an earlier one.
    pub replans: u32,
    pub(crate) wall_s: f64,
    /// Where props move: the collisions with them in which the robot was driving toward the prop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collisions_driving_toward: Option<u32>,
    /// The waypoints that the last mission gave up, from 1.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub missed_waypoints: Vec<usize>,
    /// How many waypoints' tasks succeeded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tasks: Option<u32>,
    /// Of a survey's plot, the share that lay within half a swath of the track.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covered_share: Option<f64>,
    /// The farthest that the robot was from a row while it drove that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub off_line_m: Option<f64>,
    /// The shaking ground that the robot was on, in order of first contact.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shaken_by: Vec<String>,
    /// ∫ |vertical acceleration| dt, in m/s.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub vibration_per_trip: Vec<f64>,
    /// Where the scenario has several trips.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub distance_per_trip_m: Vec<f64>,
    #[serde(flatten)]
    pub(crate) conditioning: Option<Conditioning>,
    /// How far it drove on each surface that the scenario names.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub surface_m: BTreeMap<String, f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) trail: Option<TrailFigures>,
    #[serde(flatten)]
    pub(crate) experiment: Option<Experiment>,
    /// The work of each network that has fired.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) networks: BTreeMap<String, crate::neuro::Activity>,
    /// Why the goal was not reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

/// What a run on uneven ground has asked of the robot.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct GroundFigures {
    /// The greatest pitch: either way, nose up, and nose down.
    pub slope_deg: f64,
    pub slope_up_deg: f64,
    pub slope_down_deg: f64,
    /// The greatest roll.
    pub side_slope_deg: f64,
    /// How far its centre drove through grass, and how fast it first came in.
    pub grass_m: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grass_entry_mps: Option<f64>,
    /// The least distance from its footprint to a prop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prop_gap_m: Option<f64>,
}

/// How the robot's centre has kept to a trail.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct TrailFigures {
    pub length_m: f64,
    /// How far along it the run ended.
    pub along_m: f64,
    /// From its middle.
    pub greatest_offset_m: f64,
    /// How far the robot drove beyond its edges.
    pub off_trail_m: f64,
}

/// A fault that the simulator has injected.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct FaultSummary {
    pub at_s: f64,
    /// `None` for one that lasts.
    pub for_s: Option<f64>,
    pub fault: &'static str,
    pub sensor: Option<&'static str>,
    pub amount: f64,
}

/// Everything that the report shows of one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub figures: Figures,
    pub datum: Option<Datum>,
    /// What lies under its maps.
    pub backdrop: Option<Arc<Backdrop>>,
    pub bodies: Vec<Body>,
    pub true_ground: Option<TrueGround>,
    pub goals: Vec<Point>,
    /// The planner's costs and wave when it made its first plan.
    pub costs: Option<Raster>,
    pub wave: Option<Raster>,
    /// The first plan to each waypoint, and those that replaced one.
    pub plans: Vec<Path>,
    pub replans: Vec<Path>,
    pub samples: Vec<Sample>,
    pub turns: Vec<Turn>,
    pub missions: Vec<MissionSummary>,
    /// When a node began to warn, its name, and its words.
    pub warnings: Vec<(f64, String, String)>,
    /// What the checks have refused and assumed.
    pub remarks: Vec<String>,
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
    pub sights: Sights,
    /// Where the prop that blinks has been.
    pub target_track: Vec<Point>,
    /// What the planner had learned by the end.
    pub learned: Option<Raster>,
    /// What it has made of the ground, in the codes of [`crate::msg::TerrainCell`].
    pub terrain: Option<Raster>,
    /// The fences, paint and speed zones at the end, in the map frame.
    pub zones: Vec<Zone>,
    /// Where each prop has been, if it has moved.
    pub prop_tracks: Vec<Vec<Point>>,
    /// When each trip began, where the mission is several.
    pub trip_starts_s: Vec<f64>,
}

impl Record {
    pub fn position_at(&self, time_s: f64) -> Option<Point> {
        self.samples
            .get(self.samples.partition_point(|sample| sample.time_s < time_s))
            .map(|sample| sample.truth.position)
    }
}
