//! Kinds of object, formed without labels, and their value.

mod stored;

pub(crate) use stored::Stored;

use crate::settings::settings;

settings! {
    /// Kinds of object, and what they are worth.
    pub(crate) struct CategorySettings {
        /// Whether the robot drives slowly up to things that are attractive or still unknown, also without a mission.
        approach: bool = false;
        /// A file from `spikenav teach objects`, whose labels become cues. Empty: none.
        model: String = String::new();
    }
}
