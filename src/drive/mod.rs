//! The conventional parts that get a robot along a plan: no neurons here.

mod arbiter;
mod follower;
mod guard;
mod localizer;
mod manoeuvres;
mod navigator;
mod progress;
mod watchdog;

pub(crate) use arbiter::{Arbiter, ArbiterSettings};
pub(crate) use follower::{Follower, FollowerSettings};
pub(crate) use localizer::{CompassSource, Localizer, LocalizerSettings, PoseSource};
pub(crate) use navigator::{Navigator, NavigatorSettings};
