//! Point clouds: the layouts of their messages, and their files.

mod depth;
mod packed;
mod table;

pub(crate) use depth::DepthImage;
pub(crate) use packed::{PackedCloud, Scalar};
pub(crate) use table::{PointTable, is_echo, rounded_m};
