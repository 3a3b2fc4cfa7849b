//! The conventional parts that get a robot along a plan: no neurons here.

mod arbiter;
mod arrival;
mod follower;
mod guard;
mod localizer;
mod look_ahead;
mod manoeuvres;
mod navigator;
mod obedience;
mod progress;
mod watchdog;

pub(crate) use arbiter::{Arbiter, ArbiterSettings};
pub(crate) use follower::{Follower, FollowerRule, FollowerSettings};
pub(crate) use localizer::{CompassSource, Localizer, LocalizerSettings, PoseSource, SlipMeter};
pub(crate) use look_ahead::LookAhead;
pub(crate) use navigator::{Navigator, NavigatorSettings};
