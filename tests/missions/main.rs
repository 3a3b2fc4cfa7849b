//! A field robot's day: patrols with tasks, straight lines, surveys, and taught routes.

#[path = "../common/mod.rs"]
#[allow(dead_code)]
mod common;
mod patrols;
#[allow(dead_code, reason = "the tests of orders use the rest")]
#[path = "../orders/rig.rs"]
mod rig;
mod surveys;
