//! Tells a cloud's file from other files, and its format.

use super::stored::StoredCloud;
use super::{kitti, pcd};
use crate::formats::error::Error;
use crate::formats::text::{beginning, read_bytes};
use std::path::Path;

/// KITTI's files have no header, so they are known by their name.
pub(crate) fn is_cloud(file: &Path) -> bool {
    let start = beginning(file);
    let is_bin = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("bin"));
    pcd::is_pcd(&start) || (is_bin && !kitti::begins_as_text(&start))
}

/// PCD, or else KITTI.
pub(crate) fn read_cloud(file: &Path) -> Result<StoredCloud, Error> {
    let bytes = read_bytes(file, pcd::MOST_BYTES as u64)?;
    if pcd::is_pcd(&bytes) {
        return pcd::parse(&bytes, file);
    }
    kitti::parse(&bytes).map_err(|cause| Error::new(file, cause))
}
