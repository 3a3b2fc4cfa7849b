//! One visual pathway with three uses: kinds of object, the ground's looks, and trails.

pub(crate) mod categories;
pub(crate) mod features;
pub(crate) mod looks;
mod picture;

pub(crate) use features::{FeatureCells, FeatureMap, features};
pub(crate) use picture::{Picture, Unusable, Window, check_light};
