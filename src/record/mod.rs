//! What happened in a run or a replay, gathered from its messages for the figures and the report.

mod activity;
mod comparison;
mod conditioning;
mod coverage;
mod data;
mod encounters;
mod glimpses;
mod missions;
mod observer;
mod sample;
mod sensors;
mod sights;
mod terrain;
mod true_ground;
mod turns;

pub(crate) use comparison::{Comparison, ComparisonTable, Curves, Drawn};
pub(crate) use conditioning::{Conditioning, Stimulus, judge_conditioning};
pub use data::Figures;
pub(crate) use data::{FaultSummary, GroundFigures, Record, TrailFigures};
pub(crate) use encounters::{Encounter, Experiment};
pub(crate) use missions::MissionSummary;
pub(crate) use observer::Observer;
pub(crate) use sample::Sample;
pub(crate) use sensors::SensorSummary;
pub(crate) use true_ground::TrueGround;
pub(crate) use turns::Turn;
