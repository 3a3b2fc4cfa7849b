//! What holds the robot back, in a form that outlasts a restart of the arbiter or of the navigator.

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Restrictions {
    pub emergency_stop: bool,
    pub operator_stop: bool,
    /// The topics of the range sensors without which the robot must not move.
    pub required_sensors: Vec<String>,
}
