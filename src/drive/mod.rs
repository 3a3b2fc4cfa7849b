//! The conventional parts that get a robot along a plan: no neurons here.

mod arbiter;
mod events;
mod follower;
mod frame;
mod guard;
mod localizer;
mod manoeuvres;
mod messages;
mod mission;
mod navigator;
mod progress;
mod restrictions;
mod sensors;
mod timeliness;
mod watch;

pub(crate) use arbiter::{Arbiter, ArbiterSettings, OPERATOR_STOP, Reflex};
pub(crate) use events::{Event, SensorSize};
pub(crate) use follower::{Follower, FollowerSettings};
pub(crate) use frame::Frame;
pub(crate) use localizer::{CompassSource, Localizer, LocalizerSettings, PoseSource};
pub(crate) use messages::{Controller, Decision, Localization, Steering, Wish};
pub(crate) use mission::{Failure, Mission, MissionState, MissionStatus, Target};
pub(crate) use navigator::{Navigator, NavigatorSettings};
pub(crate) use restrictions::Restrictions;
pub(crate) use sensors::{Fix, ImuSample, Ranging, Reading, WheelOdometry};
pub(crate) use timeliness::{Lateness, Repetition, Timeliness};
