//! Reflexes that steer round what is on no map.

mod dvs;
mod emulator;
mod openspace;

pub(crate) use dvs::{DvsAvoider, DvsMode, DvsSettings};
pub(crate) use emulator::{Emulator, EmulatorSettings};
pub(crate) use openspace::{OpenspaceAvoider, OpenspaceSettings, first_spikes_ms};
