//! What a user can ask of the robot, whether by a service, an action or the dashboard.

use super::learning::{CostContext, Stroke};
use super::mission::Mission;
use super::visit::Move;
use super::zones::Zone;
use crate::settings::{Group, Value};
use crate::space::Point;

/// Something that a user asks for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "orders are few, and a box would change the type for users")]
pub enum Order {
    /// Begin this mission, in place of any other.
    Start(Mission),
    /// Hold this and later missions.
    Pause,
    /// Lift every pause.
    Resume,
    /// End the mission.
    Cancel,
    /// Weigh the learned costs in this way.
    SetContext(CostContext),
    /// Put these zones in place of all from that source.
    SetZones(String, Vec<Zone>),
    /// Paint the ground, or take paint away.
    Paint(Stroke),
    /// Drive no faster than this, in m/s.
    SetSpeed(Option<f64>),
    /// Take up the last mission that failed, was cancelled or was interrupted, where it was.
    GoOn,
    /// Make this move, in place of any mission.
    Move(Move),
}

/// What came of an order. It repeats the order, so that a recording holds also those that came as service calls.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrderResult {
    /// The number that the order was sent under.
    pub id: u64,
    /// What was asked.
    pub order: Order,
    /// In plain words, what was done, or why it was refused.
    pub outcome: Result<String, String>,
}

/// Which sensed obstacles the planner is to forget.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clearing {
    /// The middle of a square; `None` for the robot.
    pub centre: Option<Point>,
    /// The square's side.
    pub side_m: f64,
    /// Those outside the square, instead of those within.
    pub is_outside: bool,
}

/// A setting's new value, which its node has checked.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub(crate) name: String,
    pub(crate) value: Value,
}

impl Setting {
    /// Changes `settings`, if it is one of that group's.
    pub(crate) fn apply(&self, group: &str, settings: &mut impl Group) {
        let mut own = settings
            .entries()
            .into_iter()
            .filter(|entry| self.name.split_once('.') == Some((group, entry.name)));
        own.next().into_iter().for_each(|mut entry| _ = entry.set(&self.value));
    }
}
