//! Takes in the cells of a map that have changed, as when SLAM publishes it anew, without going over all the others.

use super::clearance::clearance_cells;
use super::delay_map::{DelayMap, Revision};
use super::settings::PlannerSettings;
use crate::space::{Cell, Grid};
use std::collections::BTreeSet;
use std::ops::Range;

/// Changes are gathered in squares of so many cells.
const SIDE: usize = 48;
/// Clearances are kept exact this far beyond the comfort band, so that it can widen a little.
const SPARE_CELLS: f32 = 8.0;

impl DelayMap {
    /// `changes` have the map's own costs. Returns false, and does nothing, if loading the map anew is quicker.
    pub(super) fn repair(&mut self, changes: &[(Cell, f32)], settings: &PlannerSettings) -> bool {
        let reach = (self.margin_cells + self.comfort_cells + SPARE_CELLS).ceil();
        let squares: BTreeSet<_> =
            changes.iter().map(|(cell, _)| [cell.column / SIDE, cell.row / SIDE]).collect();
        if squares.len() * (SIDE + 4 * reach as usize).pow(2) > self.costs.values().len().max(1 << 18) {
            return false;
        }
        let size = [self.costs.width(), self.costs.height()];
        let around = |square: [usize; 2], reach: usize| {
            [0, 1].map(|axis| {
                (square[axis] * SIDE).saturating_sub(reach)..size[axis].min((square[axis] + 1) * SIDE + reach)
            })
        };
        let near = || squares.iter().flat_map(|square| cells(around(*square, reach as usize)));
        let before: Vec<f32> = near().map(|cell| self.unsensed()[cell]).collect();
        for &(cell, cost) in changes {
            let cost = settings.ground_cost(cost);
            let prior = self.prior.as_mut().map(|prior| std::mem::replace(&mut prior[cell], cost));
            let learned = prior.map(|prior| self.terrain[cell] - prior).filter(|learned| learned.is_finite());
            self.terrain[cell] = cost + learned.unwrap_or(0.0);
        }
        if let Some(clearances) = &mut self.clearance_cells {
            for square in &squares {
                let [columns, rows] = around(*square, 2 * reach as usize);
                let part = Grid::from_fn(columns.len(), rows.len(), |Cell { column, row }| {
                    self.terrain[Cell::new(columns.start + column, rows.start + row)]
                });
                let part = clearance_cells(&part);
                for cell in cells(around(*square, reach as usize)) {
                    clearances[cell] =
                        part[Cell::new(cell.column - columns.start, cell.row - rows.start)].min(reach);
                }
            }
            self.exact_cells = self.exact_cells.min(reach);
        }
        let mut least_share = 1f32;
        for (cell, before) in near().zip(before) {
            let after = self.unsensed_cost(cell);
            self.unsensed.iter_mut().for_each(|unsensed| unsensed[cell] = after);
            (least_share, self.least_cost) = (least_share.min(after / before), self.least_cost.min(after));
            self.are_regions_stale |= after.is_finite() != before.is_finite();
        }
        squares.iter().for_each(|square| self.reload(around(*square, reach as usize)));
        self.revision = Revision::after(self.revision, least_share);
        true
    }
}

fn cells([columns, rows]: [Range<usize>; 2]) -> impl Iterator<Item = Cell> {
    rows.flat_map(move |row| columns.clone().map(move |column| Cell::new(column, row)))
}
