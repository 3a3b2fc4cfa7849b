//! One visual pathway with three uses: kinds of object, the ground's looks, and trails.
//!
//! ```text
//!                          ┌─ learned in the field: `categories`, `looks`
//! picture ─► feature cells ┤
//!                          └─ taught beforehand: `ground`, `objects`, `trail`
//! ```

pub(crate) mod categories;
mod convnet;
mod driven_trail;
pub(crate) mod features;
mod following;
pub(crate) mod ground;
mod least_squares;
pub(crate) mod looks;
mod model;
mod objects;
mod picture;
mod redrawing;
mod spiking;
mod trail;
mod training;
mod variation;

#[cfg(test)]
mod tests;

pub(crate) use driven_trail::DrivenTrail;
pub(crate) use features::{FeatureCells, FeatureMap, features};
pub(crate) use following::{TrailFollower, TrailSettings};
pub(crate) use ground::GroundExample;
pub(crate) use model::{Answer, Examples, Model, Models, Seen, Task, Viewer};
pub(crate) use objects::ObjectExample;
pub(crate) use picture::{Picture, Unusable, Window, check_light};
pub(crate) use trail::TrailExample;
pub(crate) use training::{FrontEnd, Training};
