//! Users' files: bytes in, checked values out. `docs/files.md` gives the rules and limits.

mod bag;
mod dictionary;
mod error;
pub(crate) mod events;
mod imu_log;
mod json;
mod kind;
mod map;
mod memory;
mod output;
mod parameters;
mod pictures;
mod queries;
mod raw_image;
mod route;
mod table;
mod text;
mod world;
mod xml;
pub(crate) mod yaml;

pub(crate) use dictionary::{read_dictionary, write_dictionary};
pub use error::Error;
pub(crate) use imu_log::{ImuLog, read_imu_log};
pub(crate) use kind::{Kind, kind_of_text};
pub(crate) use map::parse_cost_grid;
pub use map::read_map;
pub(crate) use memory::{MEMORY_VERSION, Memory, Site, Store, read_memory};
pub(crate) use output::{write_atomically, write_map};
pub(crate) use parameters::{Parameter, flatten_parameters, parse_parameters};
pub(crate) use pictures::read_pictures;
pub(crate) use queries::{Queries, read_queries};
pub(crate) use raw_image::{Pixels, RawImage};
pub(crate) use route::{Waypoint, read_route};
pub(crate) use text::read_text;
pub(crate) use world::{SdfWorld, parse_world};
