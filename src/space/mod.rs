//! Time, frames, geodesy, grids and paths. Knows nothing of robots' behaviour.

mod area;
mod body;
mod cost_map;
mod earth;
mod frame;
mod grid;
mod hardware;
mod height_field;
mod magnetic;
mod path;
mod time;
mod transforms;

pub(crate) use area::{Area, distance_to_edge_m};
pub(crate) use body::{Body, Outline};
pub use cost_map::{CostMap, Raster};
pub use earth::{Datum, GeoPoint};
pub(crate) use frame::{Axes, wrap_angle};
pub use frame::{Base, Map, Odom, Point, Pose, Twist};
pub use grid::Cell;
pub(crate) use grid::{Grid, Placement};
pub(crate) use hardware::{gathered, prefer_huge_pages, prefetch, vectorized};
pub(crate) use height_field::HeightField;
pub use magnetic::magnetic_declination_deg;
pub(crate) use magnetic::{decimal_year, magnetic_field_enu_t};
pub use path::Path;
pub(crate) use path::frechet_distance_m;
pub use time::Time;
pub(crate) use time::{Freshness, Schedule};
pub(crate) use transforms::{Transforms, flatten, yaw_rad};
