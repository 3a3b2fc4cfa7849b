//! Leads a robot out of the inflation margin: never nearer to an obstacle than it is, and slower the deeper in.
//! Each step within a fence's margin leads away from the fence.

use super::axons::{around, cell_of, delays_to};
use super::delay_map::DelayMap;
use super::wave::{Bundle, WaveNetwork};
use crate::space::Cell;

pub(super) struct EscapeAxons<'a> {
    pub map: &'a DelayMap,
    pub start: Cell,
    /// A robot that seems to be inside an obstacle may truly be this far from there.
    pub uncertainty_cells: f64,
}

impl WaveNetwork for EscapeAxons<'_> {
    fn for_each_bundle(&self, neuron: u32, mut visit: impl FnMut(&Bundle)) {
        let (map, cell) = (self.map, cell_of(&self.map.costs, neuron));
        let is_open = |other: Cell| {
            if map.is_obstacle(other) {
                let across = other.column.abs_diff(self.start.column);
                let up = other.row.abs_diff(self.start.row);
                map.is_obstacle(cell) && (across as f64).hypot(up as f64) <= self.uncertainty_cells
            } else {
                map.depth_in_margin(other) <= map.depth_in_margin(self.start)
                    && map.fence_room_m(other) >= map.fence_room_m(cell).min(0.0)
            }
        };
        let cost_of =
            |other| if is_open(other) { 1.0 + 10.0 * map.depth_in_margin(other) } else { f32::INFINITY };
        let (targets, costs) = around(&map.costs, neuron, cost_of);
        visit(&Bundle { targets, delays: delays_to(costs, |port| costs[port]) });
    }
}
