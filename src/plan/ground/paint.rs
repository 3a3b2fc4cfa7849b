//! Ground that the operator has marked as costly or forbidden. Learning never changes that.

use super::{Experience, Ground, MOST_LEARNED_CELLS};
use crate::msg::{MOST_CORNERS, Paint, Stroke, Zone, ZoneKind};
use crate::space::{Area, Placement};

/// What so many cells cover, in all of a stroke's discs, takes about a second to paint.
const MOST_DABBED_CELLS: f64 = 2e7;

impl Ground {
    fn own_frame(&self) -> Placement {
        Placement { cell_size_m: self.cell_size_m, ..Placement::UNIT }
    }

    pub fn paint_zones(&self) -> Vec<Zone> {
        let kinds = [(Paint::Costly, ZoneKind::Costly), (Paint::Forbidden, ZoneKind::KeepOut)].into_iter();
        let zones = kinds.map(|(paint, kind)| {
            Zone::of(kind, self.datum, Area::of_cells(self.painted_as(paint), self.own_frame()))
        });
        zones.filter(|zone| !zone.area.rings().is_empty()).map(|zone| zone.from(Zone::PAINT)).collect()
    }
}

impl Experience {
    /// A stroke that is refused changes nothing.
    pub(in crate::plan) fn paint(
        &mut self,
        Stroke { paint, points, radius_m }: &Stroke,
    ) -> Result<(), String> {
        if points.len() as f64 * (2.0 * radius_m / self.ground.cell_size_m).powi(2) > MOST_DABBED_CELLS {
            return Err("the stroke is too large: paint it in parts, or draw a fence".to_owned());
        }
        let (mut undo, was_small) = (Vec::new(), self.ground.painted.len() < MOST_CORNERS / 16);
        for point in points {
            for key in self.cells_under(*point, *radius_m) {
                let painted = &mut self.ground.painted;
                let before = match (paint, painted.get(&key)) {
                    (Paint::Clear, _) => painted.remove(&key),
                    // Only the eraser lifts a ban.
                    (_, Some(Paint::Forbidden)) => continue,
                    _ => painted.insert(key, *paint),
                };
                undo.extend((before.unwrap_or(Paint::Clear) != *paint).then_some((key, before)));
            }
        }
        let corners =
            || self.ground.paint_zones().iter().map(|zone| zone.area.corners().count()).sum::<usize>();
        let is_small = was_small && undo.len() < MOST_CORNERS / 16;
        if !is_small && (self.ground.painted.len() > MOST_LEARNED_CELLS || corners() > MOST_CORNERS / 2) {
            for (key, before) in undo {
                _ = before
                    .map_or(self.ground.painted.remove(&key), |paint| self.ground.painted.insert(key, paint));
            }
            return Err("there is no room for more paint: erase some, or draw a fence".to_owned());
        }
        self.samples += 1;
        Ok(())
    }

    /// Paints the cells of a zone from [`Ground::paint_zones`], which may have had another frame.
    pub(in crate::plan) fn restore_paint(&mut self, zone: &Zone) {
        self.ground.datum = self.ground.datum.or(zone.datum);
        let paint = if zone.kind == ZoneKind::Costly { Paint::Costly } else { Paint::Forbidden };
        let Some(Zone { area, .. }) = zone.placed(self.ground.datum) else { return };
        let first_row = (area.low.y / self.ground.cell_size_m) as i64 - 1;
        let runs =
            area.cells(self.ground.own_frame(), first_row..first_row + MOST_LEARNED_CELLS as i64).into_iter();
        let keys = runs.flat_map(|(row, columns)| columns.map(move |column| (column as i32, row as i32)));
        for key in keys.take(2 * MOST_LEARNED_CELLS) {
            let own = self.ground.painted.entry(key).or_insert(paint);
            *own = if paint == Paint::Forbidden { paint } else { *own };
        }
        self.samples += 1;
    }

    pub(in crate::plan) fn erase_all_paint(&mut self) {
        self.ground.painted.clear();
    }
}
