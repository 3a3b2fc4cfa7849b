//! A simulated world's uneven ground, for the pictures of a run.

use crate::space::{Body, Point};
use std::fmt;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct TrueGround {
    /// A picture asks only for the part that it shows.
    pub height_m: Arc<dyn Fn(Point) -> f64 + Send + Sync>,
    /// The bars, each with whether the robot can pass under it.
    pub bars: Vec<(Body, bool)>,
    pub grass: Vec<Body>,
    /// The robot's limits.
    pub max_slope_deg: f64,
    pub max_step_m: f64,
}

impl fmt::Debug for TrueGround {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("TrueGround").finish_non_exhaustive()
    }
}
