//! Kinds of object, formed without labels, and their value: after Darwin VII (Krichmar and Edelman, 2002).
//!
//! ```text
//! picture ─► attention ─► appearance ─► category neurons ─┐
//! sound ───► tone neurons ────────────────────────────────┴─► cues ─► value system ─► approach
//! ```

mod appearance;
mod attention;
mod categorizer;
mod neurons;
mod objects;
mod stored;
mod tones;
mod value;
mod visit;

#[cfg(test)]
pub(crate) mod pictures;
#[cfg(test)]
mod tests;

pub(crate) use categorizer::{Categorizer, joined};
pub(crate) use stored::Stored;

use crate::settings::settings;

settings! {
    /// Kinds of object, and what they are worth.
    pub(crate) struct CategorySettings {
        /// Whether the robot drives slowly up to things that are attractive or still unknown, also without a mission.
        approach: bool = false;
        /// A file from `spikenav teach object`, whose labels become cues. Empty: none.
        model: String = String::new();
    }
}
