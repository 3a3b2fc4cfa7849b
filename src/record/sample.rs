//! The robot at one moment of a run.

use crate::msg::Controller;
use crate::space::{Point, Pose};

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
