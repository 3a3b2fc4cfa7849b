//! One visual pathway with three uses: kinds of object, the ground's looks, and trails.

pub(crate) mod categories;
pub(crate) mod looks;
