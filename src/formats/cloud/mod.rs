//! Point clouds: the layouts of their messages, and their files.

mod depth;
mod file;
mod kitti;
mod lzf;
mod packed;
mod pcd;
mod stored;
mod table;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use depth::DepthImage;
pub(crate) use file::{is_cloud, read_cloud};
pub(crate) use packed::{PackedCloud, Scalar};
pub(crate) use stored::StoredCloud;
pub(crate) use table::{PointTable, is_echo, rounded_m};
