//! Pieces the terrains of a run together.

use crate::msg::{GroundKind, Terrain};
use crate::space::{Grid, Placement, Pose, Raster, Schedule, Time};
use std::collections::BTreeMap;

const PERIOD_S: f64 = 1.5;
/// The cells double in size whenever they span more than this many each way.
const MOST_SIDE_CELLS: i32 = 1000;

pub(super) struct TerrainMosaic {
    /// By row and column, as [`crate::msg::TerrainCell::code`] gives them.
    codes: BTreeMap<[i32; 2], i8>,
    bounds: [[i32; 2]; 2],
    cell_size_m: f64,
    schedule: Schedule,
}

impl Default for TerrainMosaic {
    fn default() -> Self {
        let bounds = [[i32::MAX; 2], [i32::MIN; 2]];
        Self { codes: BTreeMap::new(), bounds, cell_size_m: 0.15, schedule: Schedule::every(PERIOD_S) }
    }
}

impl TerrainMosaic {
    pub fn add(&mut self, now: Time, terrain: &Terrain, pose: Pose) {
        if !self.schedule.take(now) {
            return;
        }
        let (axes, mut codes) = (pose.axes(), BTreeMap::new());
        for (centre, cell) in terrain.cells().filter(|(_, cell)| cell.kind != GroundKind::Unseen) {
            let place = axes.place(centre);
            keep_gravest(
                &mut codes,
                [place.y, place.x].map(|at_m| (at_m / self.cell_size_m).floor() as i32),
                cell.code(),
            );
        }
        for key in codes.keys() {
            let [low, high] = self.bounds;
            self.bounds =
                [[0, 1].map(|axis| low[axis].min(key[axis])), [0, 1].map(|axis| high[axis].max(key[axis]))];
        }
        self.codes.extend(codes);
        while !self.codes.is_empty() && self.size().iter().any(|side| *side > MOST_SIDE_CELLS) {
            for (key, code) in std::mem::take(&mut self.codes) {
                keep_gravest(&mut self.codes, key.map(|at| at >> 1), code);
            }
            (self.bounds, self.cell_size_m) =
                (self.bounds.map(|key| key.map(|at| at >> 1)), 2.0 * self.cell_size_m);
        }
    }

    fn size(&self) -> [i32; 2] {
        [0, 1].map(|axis| self.bounds[1][axis].saturating_sub(self.bounds[0][axis]).saturating_add(1))
    }

    pub fn raster(&self) -> Option<Raster> {
        let ([south, west], [rows, columns]) =
            (self.codes.keys().next().and(Some(self.bounds[0]))?, self.size());
        let code_at = |row: usize, column: usize| self.codes.get(&[south + row as i32, west + column as i32]);
        let values = Grid::from_fn(columns as usize, rows as usize, |cell| {
            *code_at(cell.row, cell.column).unwrap_or(&-1)
        });
        let origin = Pose::new(f64::from(west) * self.cell_size_m, f64::from(south) * self.cell_size_m, 0.0);
        Some(Raster { values, placement: Placement { origin, cell_size_m: self.cell_size_m } })
    }
}

fn keep_gravest(codes: &mut BTreeMap<[i32; 2], i8>, key: [i32; 2], code: i8) {
    codes.entry(key).and_modify(|known| *known = code.max(*known)).or_insert(code);
}
