//! The summary of what the robot has learned.

use super::place::Place;
use crate::fear::CueWeights;
use crate::formats::{MEMORY_VERSION, Memory};
use crate::msg::CostKind;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
struct KindSummary {
    cells: usize,
    max: Option<f32>,
}

#[derive(Serialize)]
pub(super) struct MemorySummary {
    version: u32,
    map: Option<String>,
    datum: Option<Place>,
    cell_size_m: Option<f64>,
    cells: usize,
    roughness: KindSummary,
    slip: KindSummary,
    fear: KindSummary,
    weights: CueWeights,
}

impl MemorySummary {
    pub fn of(Memory { map, ground, weights }: Memory) -> Self {
        let cells = || ground.iter().flat_map(|ground| ground.cells.values());
        let summary = |kind: CostKind| {
            let means = || cells().filter_map(|cell| cell[kind as usize].mean());
            KindSummary { cells: means().count(), max: means().reduce(f32::max) }
        };
        Self {
            version: MEMORY_VERSION,
            map,
            datum: ground.as_ref().and_then(|ground| ground.datum).map(Place::of_datum),
            cell_size_m: ground.as_ref().map(|ground| ground.cell_size_m),
            cells: cells().count(),
            roughness: summary(CostKind::Roughness),
            slip: summary(CostKind::Slip),
            fear: summary(CostKind::Fear),
            weights,
        }
    }
}

impl fmt::Display for MemorySummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.cell_size_m.map_or(String::new(), |size_m| format!(" of {size_m} m"));
        writeln!(out, "Memory, version {}: {} cells{size}", self.version, self.cells)?;
        writeln!(out, "  map        {}", self.map.as_deref().unwrap_or("none"))?;
        writeln!(out, "  datum      {}", self.datum.as_ref().map_or("none".to_owned(), Place::to_string))?;
        for (name, kind) in [("roughness", &self.roughness), ("slip", &self.slip), ("fear", &self.fear)] {
            let max = kind.max.map_or(String::new(), |max| format!(", up to {max:.2}"));
            writeln!(out, "  {name:<10} {} cells{max}", kind.cells)?;
        }
        writeln!(out, "Cues with a weight, as a share of its bound: {}", self.weights.len())?;
        self.weights.iter().try_for_each(|(cue, weight)| {
            writeln!(out, "  {:<14} {weight:.3}", cue.escape_debug().to_string())
        })
    }
}
