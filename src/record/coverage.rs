//! How much of a plot a track has covered, and how well it has held its rows.

use crate::msg::{Mission, Zone};
use crate::space::{Cell, Datum, Grid, Placement, Point, Pose, distance_to_edge_m};

const CELLS_PER_SWATH: f64 = 40.0;
const MOST_CELLS: f64 = 2e7;
/// A longer step between two samples is a jump of the position, and covers nothing.
const LONGEST_STEP_M: f64 = 5.0;

pub(super) struct Coverage {
    /// The cells of the plot that are still to be covered.
    missing: Grid<bool>,
    placement: Placement,
    count: usize,
    swath_m: f64,
    last: Option<Point>,
    /// By the waypoint at its end.
    rows: Vec<Option<[Point; 2]>>,
    pub off_line_m: f64,
}

impl Coverage {
    /// `None` unless the mission has a plot. Its own keep-outs are no part of that.
    pub fn of(mission: &Mission, datum: Option<Datum>) -> Option<Self> {
        let (plot, swath_m) = mission.plot.as_ref()?;
        let area = plot.placed(datum)?.area;
        let [width_m, height_m] = [area.high.x - area.low.x, area.high.y - area.low.y];
        let cell_size_m = (swath_m / CELLS_PER_SWATH)
            .max((width_m * height_m / MOST_CELLS).sqrt())
            .max(width_m.max(height_m) / 1e5);
        let placement = Placement { origin: Pose { position: area.low, yaw_rad: 0.0 }, cell_size_m };
        let size = [width_m, height_m].map(|side_m| (side_m / cell_size_m) as usize + 1);
        let mut missing = Grid::filled(size[0], size[1], false);
        area.cells_within(placement, size).for_each(|cell| missing[cell] = true);
        let keep_outs = mission.zones.iter().filter(|zone| zone.kind == crate::msg::ZoneKind::KeepOut);
        for Zone { area, .. } in keep_outs.filter_map(|zone| zone.placed(datum)) {
            area.cells_within(placement, size).for_each(|cell| missing[cell] = false);
        }
        let points: Vec<Point> = mission.targets.iter().filter_map(|target| target.in_map(datum)).collect();
        let rows = points.as_chunks().0.iter().flat_map(|row| [None, Some(*row)]).collect();
        let count = missing.values().iter().filter(|is_missing| **is_missing).count();
        Some(Self { missing, placement, count, swath_m: *swath_m, last: None, rows, off_line_m: 0.0 })
    }

    pub fn on_position(&mut self, position: Point, waypoint_index: usize) {
        if let Some(&Some([from, to])) = self.rows.get(waypoint_index) {
            let across_m = Pose { position: from, yaw_rad: from.direction_rad(to) }.locate(position).y;
            self.off_line_m = self.off_line_m.max(across_m.abs());
        }
        let Some(last) = self.last.replace(position).filter(|last| *last != position) else { return };
        let (middle, length_m) =
            (self.placement.coordinates(last.toward(position, 0.5)), last.distance_m(position));
        let reach = (self.swath_m + length_m) / 2.0 / self.placement.cell_size_m;
        let span = |at: f64, count: usize| (at - reach) as usize..((at + reach + 1.0) as usize).min(count);
        for row in span(middle.1, self.missing.height()).filter(|_| length_m < LONGEST_STEP_M) {
            for cell in span(middle.0, self.missing.width()).map(|column| Cell::new(column, row)) {
                let is_missing = &mut self.missing[cell];
                *is_missing = *is_missing
                    && distance_to_edge_m(self.placement.centre(cell), [last, position]) > self.swath_m / 2.0;
            }
        }
    }

    pub fn share(&self) -> f64 {
        1.0 - self.missing.values().iter().filter(|is_missing| **is_missing).count() as f64
            / self.count.max(1) as f64
    }
}

#[test]
fn one_pass_covers_its_swath() {
    let corners = [(0.0, 0.0), (10.0, 0.0), (10.0, 4.0), (0.0, 4.0)].map(|(x, y)| Point::new(x, y));
    let plot = Some((Zone::polygon(crate::msg::ZoneKind::KeepIn, corners.to_vec()), 1.0));
    let mut coverage = Coverage::of(&Mission { plot, ..Mission::default() }, None).unwrap();
    (0..=10).for_each(|x| coverage.on_position(Point::new(x.into(), 1.0), 0));
    assert!((coverage.share() - 0.25).abs() < 1e-3, "{}", coverage.share());
}
