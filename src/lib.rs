//! Spiking navigation for ground robots.

// Parts of the cores serve only the nodes; the build with `ros` still reports what is dead.
#![cfg_attr(not(feature = "ros"), allow(dead_code, unused_imports))]

// A module imports only those above it, so the order is kept by blank lines.
mod settings;

#[cfg(test)]
mod mutation;

pub mod space;

pub mod neuro;

mod robot;

mod ranging;

pub mod plan;

mod drive;

mod avoid;

mod fear;

pub mod formats;

mod config;

mod stack;

mod sim;

#[cfg(feature = "ros")]
mod base;

mod view;

#[doc(hidden)]
pub mod workloads;

#[cfg(feature = "ros")]
#[doc(hidden)]
pub mod ros;

#[doc(hidden)]
pub mod cli;
