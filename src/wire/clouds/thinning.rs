//! Which points of a message are used. The checks and the recorder choose alike, so a replay sees what the robot saw.

use crate::formats::PointTable;
use crate::space::Time;

/// A 64-beam lidar's sweep stays whole.
pub(super) const MOST_POINTS: usize = 140_000;
/// A camera sees a narrow wedge, and often: this many still lie closer than a lidar's.
pub(super) const MOST_PIXELS: usize = 40_000;

/// Visits the column and row of `most` points at most. The stamp seeds the choice: what one cloud loses the next may keep.
#[inline]
pub(super) fn thin(table: &impl PointTable, most: usize, stamp: Time, visit: impl FnMut(usize, usize)) {
    table.sample(table.count().div_ceil(most), stamp.nanos() as u64, visit);
}
