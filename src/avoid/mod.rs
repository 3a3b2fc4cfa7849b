//! Reflexes that steer round what is on no map.

mod dvs;
mod emulator;

pub(crate) use dvs::{DvsAvoider, DvsMode, DvsSettings, EventSource};
pub(crate) use emulator::{Emulator, EmulatorSettings};
