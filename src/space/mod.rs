//! Time, frames, geodesy, grids and paths. Knows nothing of robots' behaviour.

mod body;
mod cost_map;
mod earth;
mod frame;
mod grid;
mod magnetic;
mod pages;
mod path;
mod time;

pub(crate) use body::{Body, Outline};
pub use cost_map::CostMap;
pub(crate) use cost_map::Raster;
pub(crate) use earth::Datum;
pub use earth::GeoPoint;
pub use frame::{Base, Map, Point, Pose};
pub(crate) use frame::{Odom, Twist, wrap_angle};
pub use grid::Cell;
pub(crate) use grid::{Grid, Placement};
pub use magnetic::magnetic_declination_deg;
pub(crate) use magnetic::{decimal_year, magnetic_field_enu_t};
pub(crate) use pages::{prefer_huge_pages, prefetch};
pub(crate) use path::{Path, frechet_distance_m};
pub(crate) use time::{Freshness, Time};
