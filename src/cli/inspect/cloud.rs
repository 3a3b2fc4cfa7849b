//! A point cloud's size, fields and extent.

use crate::formats::{StoredCloud, is_echo};
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub(super) struct CloudSummary {
    format: &'static str,
    fields: Vec<String>,
    points: usize,
    echoes: usize,
    /// The least and the greatest x, y and z of the echoes.
    bounds_m: Option<[[f32; 3]; 2]>,
}

impl CloudSummary {
    pub fn of(StoredCloud { format, fields, points }: StoredCloud) -> Self {
        let echoes = || points.iter().copied().filter(|point| is_echo(*point));
        let corner =
            |pick: fn(f32, f32) -> f32| echoes().reduce(|a, b| [0, 1, 2].map(|axis| pick(a[axis], b[axis])));
        let bounds_m = corner(f32::min).zip(corner(f32::max)).map(Into::into);
        Self { format, fields, points: points.len(), echoes: echoes().count(), bounds_m }
    }
}

impl fmt::Display for CloudSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { format, fields, points, echoes, bounds_m } = self;
        writeln!(out, "Cloud ({format}) of {points} points, of which {echoes} are echoes")?;
        writeln!(out, "  fields  {}", fields.join(" ").escape_debug())?;
        let Some([least, most]) = bounds_m else { return Ok(()) };
        (0..3).try_for_each(|axis| {
            writeln!(out, "  {}       {:.2} to {:.2} m", ["x", "y", "z"][axis], least[axis], most[axis])
        })
    }
}
