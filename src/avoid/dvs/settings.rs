//! The DVS avoider's settings.

use crate::neuro::Model;
use crate::settings::{choice, settings};

choice! {
    /// What the avoider is for.
    pub(crate) enum DvsMode {
        Mission = "mission",
        Wander = "wander",
        Chase = "chase",
    }
}

settings! {
    /// The DVS avoider.
    pub(crate) struct DvsSettings {
        /// `paper` drops events at random, takes any texture for an obstacle, and has no memory and no looming response.
        model: Model = Model::Improved;
        /// `mission` puts what it finds in the obstacle map; the `paper` model steers round it instead. `wander` and `chase` drive
        /// the robot for as long as events come.
        mode: DvsMode = DvsMode::Mission;
        /// How often the target blinks.
        target_hz: f64 = 200.0, 0.5..=2000.0;
        /// The standard deviation of each neuron's gain, as on an analog chip.
        mismatch: f64 = 0.0, 0.0..=0.35;
        /// Beyond this many events a second, whole packets are shed.
        max_events_per_s: f64 = 2e7, 1e3..=1e9;
        /// The robot stops when events have come, and then none for this long.
        timeout_s: f64 = 0.4, 0.02..=10.0;
    }
}
