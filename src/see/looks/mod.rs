//! What the ground costs, by its looks.

use crate::settings::settings;

settings! {
    /// What the ground costs, by its looks.
    pub(crate) struct LookSettings {
        /// Whether the robot learns what the ground looks like, and prices the ground ahead by that.
        enabled: bool = true;
        /// A file from `spikenav teach ground`. Ground that it does not take to be drivable costs more. Empty: none.
        model: String = String::new();
    }
}
