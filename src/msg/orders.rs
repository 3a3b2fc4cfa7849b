//! What a user can ask of the robot, whether by a service, an action or the dashboard.

use super::learning::{CostContext, Stroke};
use super::mission::Mission;
use super::zones::Zone;

/// Something that a user asks for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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
