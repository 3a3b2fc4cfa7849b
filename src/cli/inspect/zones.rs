//! The summary of fences, paint and speed zones.

use super::place::Place;
use crate::msg::{Zone, ZoneKind};
use serde::Serialize;
use std::fmt;

const MOST_LISTED: usize = 50;

#[derive(Serialize)]
struct OneZone {
    kind: &'static str,
    source: String,
    corners: usize,
    /// Of its bounding box.
    size_m: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    speed_mps: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    middle: Option<Place>,
}

#[derive(Serialize)]
pub(super) struct ZoneSummary(Vec<OneZone>);

impl ZoneSummary {
    pub fn of(zones: &[Zone]) -> Self {
        let one = |Zone { source, kind, speed_mps, area, datum }: &Zone| OneZone {
            kind: kind.name(),
            source: source.clone(),
            corners: area.corners().count(),
            size_m: [area.high.x - area.low.x, area.high.y - area.low.y],
            middle: datum.map(|datum| Place::new(datum.to_earth(area.low.toward(area.high, 0.5)), None)),
            speed_mps: (*kind == ZoneKind::Slow).then_some(*speed_mps),
        };
        Self(zones.iter().map(one).collect())
    }
}

impl fmt::Display for ZoneSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.0.is_empty() {
            writeln!(out, "Zones: {}", self.0.len())?;
        }
        self.0.iter().take(MOST_LISTED).try_for_each(
            |OneZone { kind, source, corners, size_m: [x_m, y_m], speed_mps, middle }| {
                let place = middle.as_ref().map_or(String::new(), |middle| format!(" round {middle}"));
                let speed = speed_mps.map_or(String::new(), |speed_mps| format!(", at {speed_mps} m/s"));
                writeln!(
                    out,
                    "  {kind:<10} {x_m:.1} × {y_m:.1} m{place}, {corners} corners{speed}, from {}",
                    source.escape_debug()
                )
            },
        )
    }
}
