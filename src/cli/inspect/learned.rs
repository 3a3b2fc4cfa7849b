//! The summary of what the robot has learned.

use super::place::Place;
use super::zones::ZoneSummary;
use crate::fear::CueWeights;
use crate::formats::Memory;
use crate::msg::{CostKind, Paint};
use crate::order_files::OrderFiles;
use crate::sense::FeltShapes;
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
    shapes: FeltShapes,
    has_categories: bool,
    /// How many look cells have learned something of the ground.
    look_cells: usize,
    /// In cells.
    painted_costly: usize,
    painted_forbidden: usize,
    /// From the folder beside the file.
    zones: ZoneSummary,
    holds: Vec<&'static str>,
}

impl MemorySummary {
    pub fn of(memory: Memory, file: &std::path::Path) -> Self {
        let (version, Memory { map, ground, weights, shapes, categories, looks }) =
            (memory.version(), memory);
        let mut orders = OrderFiles::beside(file);
        let [stops, pauses] = orders.load_restrictions();
        let named = [
            (stops.emergency_stop, "emergency_stop"),
            (stops.safety_stop, "safety_stop"),
            (stops.operator_stop, "operator_stop"),
        ];
        let is_paused = !(stops.pauses.is_empty() && pauses.pauses.is_empty());
        let holds = named
            .into_iter()
            .chain([(is_paused, "pause")])
            .filter_map(|(is_set, name)| is_set.then_some(name));
        let painted = |paint| ground.iter().flat_map(|ground| ground.painted_as(paint)).count();
        let cells = || ground.iter().flat_map(|ground| ground.cells.values());
        let summary = |kind: CostKind| {
            let means = || cells().filter_map(|cell| cell[kind as usize].mean());
            KindSummary { cells: means().count(), max: means().reduce(f32::max) }
        };
        Self {
            version,
            map,
            datum: ground.as_ref().and_then(|ground| ground.datum).map(Place::of_datum),
            cell_size_m: ground.as_ref().map(|ground| ground.cell_size_m),
            cells: cells().count(),
            roughness: summary(CostKind::Roughness),
            slip: summary(CostKind::Slip),
            fear: summary(CostKind::Fear),
            weights,
            shapes,
            has_categories: !categories.is_empty(),
            look_cells: looks.taught_cells(),
            painted_costly: painted(Paint::Costly),
            painted_forbidden: painted(Paint::Forbidden),
            zones: ZoneSummary::of(&orders.load_zones().unwrap_or_default().zones),
            holds: holds.collect(),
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
        if self.look_cells > 0 {
            writeln!(out, "  looks      learned by {} look cells", self.look_cells)?;
        }
        if self.has_categories {
            writeln!(out, "  objects    categories have formed")?;
        }
        writeln!(
            out,
            "  painted    {} cells costly, {} forbidden",
            self.painted_costly, self.painted_forbidden
        )?;
        for (shape, felt) in self.shapes.known() {
            let (name, cost) = (shape.name(), self.shapes.cost(shape));
            writeln!(
                out,
                "  shape      {name}: felt over {:.0} m, adds {cost:.1} to a metre",
                felt.driven_m
            )?;
        }
        if !self.holds.is_empty() {
            writeln!(out, "  held by    {}", self.holds.join(", "))?;
        }
        write!(out, "{}", self.zones)?;
        writeln!(out, "Cues with a weight, as a share of its bound: {}", self.weights.len())?;
        self.weights.iter().try_for_each(|(cue, weight)| {
            writeln!(out, "  {:<14} {weight:.3}", cue.escape_debug().to_string())
        })
    }
}
