//! Users' files: bytes in, checked values out. `docs/files.md` gives the rules and limits.

mod error;
mod kind;
mod map;
mod parameters;
mod queries;
mod route;
mod table;
mod text;
mod world;
mod xml;
pub(crate) mod yaml;

pub use error::Error;
pub(crate) use kind::{Kind, kind_of_text};
pub(crate) use map::parse_cost_grid;
pub use map::read_map;
pub(crate) use parameters::{Parameter, flatten_parameters, parse_parameters};
pub(crate) use queries::{Queries, read_queries};
pub(crate) use route::{Waypoint, read_route};
pub(crate) use text::read_text;
pub(crate) use world::{SdfWorld, parse_world};
