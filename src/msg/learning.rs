//! What the robot feels and sees, and what it learns from.

use super::mission::Target;
use crate::neuro::SpikeTrain;
use crate::settings::choice;
use crate::space::{Base, Point};
use std::borrow::Cow;

choice! {
    /// What can make ground costly.
    #[non_exhaustive]
    pub enum CostKind {
        /// Vibration in m/s² over speed in m/s.
        Roughness = "roughness",
        /// The share of the wheels' travel that is lost.
        Slip = "slip",
        /// From 0 to 1.
        Fear = "fear",
    }
}

choice! {
    /// How the planner weighs what it has learned.
    #[non_exhaustive]
    pub enum CostContext {
        /// Slip counts, but not roughness.
        Fastest = "fastest",
        /// Both count.
        Balanced = "balanced",
        /// Roughness counts most.
        Smoothest = "smoothest",
    }
}

impl CostContext {
    /// The cost per metre of one unit of excess roughness, and of excess slip.
    pub(crate) fn weights(self) -> [(CostKind, f32); 2] {
        let (roughness, slip) = match self {
            Self::Fastest => (0.0, 2.0),
            Self::Balanced => (1.5, 4.0),
            Self::Smoothest => (5.0, 4.0),
        };
        [(CostKind::Roughness, roughness), (CostKind::Slip, slip)]
    }
}

impl CostKind {
    /// The highest reading that is still only noise, if the best ground gives `best`.
    pub(crate) fn tolerated(self, best: f32) -> f32 {
        if self == Self::Roughness { 2.0 * best + 0.1 } else { best + 0.06 }
    }
}

choice! {
    /// What a brush does.
    #[non_exhaustive]
    pub enum Paint {
        /// The robot avoids this ground if it can.
        Costly = "costly",
        /// No plan crosses it.
        Forbidden = "forbidden",
        /// Takes other paint away.
        Clear = "clear",
    }
}

/// What a disc of ground has been found to be like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CostSample {
    /// What was measured.
    pub kind: CostKind,
    /// In the unit of its kind.
    pub value: f64,
    /// The disc's centre.
    pub position: Point,
    /// The disc's radius.
    pub radius_m: f64,
}

/// A cost sample that one robot tells the others.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SharedCost {
    /// The sender's planner, by its full name.
    pub robot: String,
    /// Its position means nothing to another robot.
    pub sample: CostSample,
    /// On the earth if the sender has a datum.
    pub place: Target,
}

/// Discs of paint.
#[derive(Clone, Debug, PartialEq)]
pub struct Stroke {
    /// What they do to the ground.
    pub paint: Paint,
    /// Their centres.
    pub points: Vec<Point>,
    /// Their radius.
    pub radius_m: f64,
}

/// What the robot has felt since the last such message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vibration {
    /// The mean size of the acceleration along gravity.
    pub vibration_mps2: f64,
    /// One neuron, which fires while the shaking is well above what the ride has been.
    pub shock: SpikeTrain,
}

/// What a microphone has heard since the last such message.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    /// Samples a second.
    pub rate_hz: f64,
    /// One channel, from -1 to 1.
    pub samples: Vec<f32>,
}

/// Something that a detector can see.
#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    /// What is learned about it is kept under this name.
    pub name: Cow<'static, str>,
    /// Where it is, while it is in view.
    pub place: Option<Point<Base>>,
}

/// What a detector has seen since its last step.
#[derive(Clone, Debug, PartialEq)]
pub struct Cues {
    /// All that it can see.
    pub cues: Vec<Cue>,
    /// One neuron for each cue.
    pub spikes: SpikeTrain,
}
