//! Spiking navigation for ground robots.
//!
//! The robot's software is a [`Graph`] of [`Behaviour`]s that exchange [messages](msg). A [`Simulation`] runs a graph
//! in one process; with the feature `ros`, `ros::run_node` runs one of its rows as a ROS 2 node. `examples/surveyor.rs`
//! adds a behaviour of its own.

// Parts of the cores serve only the nodes; the build with `ros` still reports what is dead.
#![cfg_attr(not(feature = "ros"), allow(dead_code, unused_imports))]
#![warn(missing_docs)]

// A module imports only those above it, so the order is kept by blank lines.
mod settings;

#[cfg(test)]
mod mutation;

pub mod space;

pub mod neuro;

pub mod msg;

mod robot;

mod sense;

pub mod plan;

mod drive;

mod avoid;

mod fear;

mod see;

mod interfaces;

pub mod formats;

mod config;

mod wire;

mod order_files;

mod setup;

mod behaviour;

mod behaviours;

mod graph;

mod record;

mod view;

pub mod sim;

mod base;

mod run;

mod papers;

#[doc(hidden)]
pub mod workloads;

#[doc(hidden)]
pub mod cli;

#[cfg(feature = "python")]
mod python;

pub use behaviour::{Behaviour, Context};
pub use graph::{Graph, Row};
pub use run::Simulation;
#[cfg(feature = "ros")]
pub use run::ros;
