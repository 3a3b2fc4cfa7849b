//! Stops, pauses, fences and driving by hand, with the whole graph in one process.

#[path = "../common/mod.rs"]
#[allow(dead_code)]
mod common;
mod fences;
mod holds;
mod rig;
mod shuffled;
