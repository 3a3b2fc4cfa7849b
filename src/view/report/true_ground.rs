//! A simulated world's heights, steps, bars and grass, seen from above.

use crate::record::TrueGround;
use crate::space::{Cell, Grid, Placement, Point, Pose, Raster};
use crate::view::extent::Extent;
use crate::view::map_drawing::MapDrawing;
use crate::view::markup::{round_step, trimmed};
use crate::view::style::{self, Colour, Pen};

const CELLS: f64 = 600.0;
/// The values of the raster. Heights are from 1 to `HIGHEST`.
const HIGHEST: i8 = 100;
const CONTOUR: i8 = 1;
const STEEP: i8 = 2;
const STEP: i8 = 3;
/// Ground that rises more than this per metre is a step, and no slope.
const STEP_RISE: f64 = 1.5;
const HEIGHT_RAMP: &[Colour] = &[Colour::hex(0xfdfcf7), Colour::hex(0xeadfc8), Colour::hex(0xc7b299)];
const KINDS: [(i8, Colour); 3] =
    [(CONTOUR, Colour::hex(0xa8957d)), (STEEP, Colour::hex(0xe9a3a0)), (STEP, style::OBSTACLE)];
const GRASS: Colour = Colour::hex(0xb5d69b);
const LOW_BAR: Pen = Pen::solid(style::ALARM, 3.0);
const HIGH_BAR: Pen = Pen::solid(style::MARGIN, 3.0);

pub(super) fn draw(drawing: &mut MapDrawing, ground: &TrueGround, extent: Extent) {
    let placement = Placement {
        origin: Pose { position: extent.low, yaw_rad: 0.0 },
        cell_size_m: extent.size_m() / CELLS,
    };
    let [width, height] =
        [extent.width_m(), extent.height_m()].map(|side_m| (side_m / placement.cell_size_m) as usize + 2);
    let heights_m = Grid::from_fn(width, height, |cell| (ground.height_m)(placement.centre(cell)));
    let [lowest_m, highest_m] =
        [f64::min, f64::max].map(|pick| heights_m.values().iter().copied().fold(f64::NAN, pick));
    let span_m = highest_m - lowest_m;
    if span_m > 0.005 {
        let values =
            heights_m.map(|height_m| 1 + ((height_m - lowest_m) / span_m * f64::from(HIGHEST - 1)) as i8);
        let label = format!("height {} to {} m", trimmed(lowest_m, 2), trimmed(highest_m, 2));
        drawing.add_shading(&label, &Raster { values, placement }, HIGHEST, HEIGHT_RAMP);
    }
    ground.grass.iter().for_each(|grass| drawing.add_body("tall grass", grass, GRASS));

    let contour_m = round_step(span_m.max(0.01) / 5.0);
    let values = kinds(&heights_m, ground, placement.cell_size_m, contour_m);
    let labels = [
        format!("contours {} m apart", trimmed(contour_m, 3)),
        format!("steeper than {}°", ground.max_slope_deg),
        format!("step over {} m", ground.max_step_m),
    ];
    for (label, (kind, colour)) in labels.iter().zip(KINDS) {
        let mask = Raster { values: values.map(|value| i8::from(value == kind)), placement };
        if mask.values.values().contains(&1) {
            drawing.add_area(label, &mask, colour);
        }
    }
    for (bar, is_high) in &ground.bars {
        let (label, pen) =
            if *is_high { ("bar that it can pass under", HIGH_BAR) } else { ("low bar", LOW_BAR) };
        let ends = [-1.0, 1.0].map(|side| bar.pose.place(Point::new(side * bar.outline.reach_m(), 0.0)));
        drawing.add_line(label, ends, pen);
    }
}

/// For each cell, by its neighbours to the east and the north.
fn kinds(heights_m: &Grid<f64>, ground: &TrueGround, cell_m: f64, contour_m: f64) -> Grid<i8> {
    Grid::from_fn(heights_m.width() - 1, heights_m.height() - 1, |cell| {
        let here_m = heights_m[cell];
        let beside_m = [Cell::new(cell.column + 1, cell.row), Cell::new(cell.column, cell.row + 1)]
            .map(|next| heights_m[next]);
        let rise_m = (beside_m[0] - here_m).hypot(beside_m[1] - here_m);
        let band = |height_m: f64| (height_m / contour_m + 0.5).floor();
        match rise_m / cell_m {
            STEP_RISE.. if rise_m > ground.max_step_m => STEP,
            _ if beside_m.iter().any(|height_m| band(*height_m) != band(here_m)) => CONTOUR,
            rise if rise > ground.max_slope_deg.to_radians().tan() => STEEP,
            _ => 0,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Arc;

    #[test]
    fn a_step_and_a_slope_are_marked_only_beyond_the_robots_limits() {
        let ground = TrueGround {
            height_m: Arc::new(|_| 0.0),
            bars: vec![],
            grass: vec![],
            max_slope_deg: 20.0,
            max_step_m: 0.08,
        };
        let profile_m = [0.0, 0.017, 0.036, 0.036, 0.2, 0.49, 0.501];
        let heights_m = Grid::from_fn(7, 2, |cell| profile_m[cell.column]);
        assert_eq!(kinds(&heights_m, &ground, 0.05, 1.0).values(), [0, STEEP, 0, STEP, STEP, CONTOUR]);
    }
}
