//! The conventional parts that get a robot along a plan: no neurons here.

mod arbiter;
mod follower;
mod guard;
mod held_stop;
mod localizer;
mod manoeuvres;
mod navigator;
mod obedience;
mod pauses;
mod standing_orders;
mod watchdog;
mod zone_guard;

pub(crate) use arbiter::{Arbiter, ArbiterSettings};
pub(crate) use follower::{Follower, FollowerRule, FollowerSettings};
pub(crate) use held_stop::HeldStop;
pub(crate) use localizer::{CompassSource, Localizer, LocalizerSettings, PoseSource, SlipMeter};
pub(crate) use navigator::{LookAhead, Navigator, NavigatorSettings};
pub(crate) use pauses::Pauses;
pub(crate) use watchdog::SensorWatchdog;
