//! Finds a wall that runs off at an angle, which gives no parallax to a robot that drives along it or turns on the spot.
//!
//! Its foot and its top are the first edges below and above the horizon, and both lie farther out by the same share as
//! the wall comes nearer. In rows that grow by a fixed share, they are mirror images. No line on the ground has such a twin.
//! Nearer still its top leaves the view. Then a foot alone counts, where it continues a wall that has been found.

use super::retina::{COLUMNS, HORIZON, Patches};
use crate::space::{Odom, Point};
use std::collections::VecDeque;

/// An edge needs so many events a pixel.
const LEAST_EVENTS: f32 = 0.8;
/// Nearer to the horizon, rows do not grow.
const FIRST_ROW: usize = 4;
/// The two edges are compared over so many columns, of which most must have both.
const WINDOW: usize = 12;
const LEAST_COLUMNS: usize = 8;
/// There the top's rows must have this standard deviation, and the foot must follow it to within the next.
const LEAST_SLANT_ROWS: f32 = 0.45;
const GREATEST_MISS_ROWS: f32 = 0.55;
/// A foot alone needs fewer events, but must run this smoothly over so many columns.
const LEAST_FOOT_EVENTS: f32 = 0.6;
const GREATEST_STEP_ROWS: f32 = 1.2;
const LEAST_FOOT_COLUMNS: usize = 8;
/// In camera heights: it must lie this near the line of a known wall, and no farther beyond that wall's end.
const ASIDE_HEIGHTS: f64 = 1.0;
const BEYOND_HEIGHTS: f64 = 5.0;
const MOST_WALLS: usize = 24;

pub(super) struct Walls {
    height_m: f64,
    /// The two ends of each, the newest first.
    known: VecDeque<[Point<Odom>; 2]>,
}

impl Walls {
    pub fn new(height_m: f64) -> Self {
        Self { height_m, known: VecDeque::new() }
    }

    /// Visits each column of a wall, and the row of its foot there. `on_ground` places a column and a row.
    pub fn find(
        &mut self,
        traces: &Patches,
        on_ground: impl Fn(usize, f32) -> Point<Odom>,
        mut visit: impl FnMut(usize, f32),
    ) {
        let pairs: [Option<[f32; 2]>; COLUMNS] = std::array::from_fn(|column| {
            let top = first_edge(traces, LEAST_EVENTS, column, |away| HORIZON - 1 - away)?;
            Some([top, first_edge(traces, LEAST_EVENTS, column, |away| HORIZON + away)?])
        });
        let mut feet = [None; COLUMNS];
        for (first, window) in
            pairs.windows(WINDOW).enumerate().step_by(2).filter(|(_, window)| is_wedge(window))
        {
            (first..).zip(window).for_each(|(column, pair)| feet[column] = pair.map(|[_, foot]| foot));
        }
        let place = |(column, foot): (usize, f32)| on_ground(column, HORIZON as f32 + foot);
        for_each_line(&feet, traces, |line| self.remember([line[0], line[line.len() - 1]].map(place)));
        if !self.known.is_empty() {
            let alone = std::array::from_fn(|column| {
                first_edge(traces, LEAST_FOOT_EVENTS, column, |away| HORIZON + away)
            });
            for_each_line(&alone, traces, |line| {
                let on_wall = line.iter().filter(|foot| self.continues(place(**foot)));
                on_wall.for_each(|(column, foot)| feet[*column] = Some(*foot));
            });
        }
        feet.into_iter().enumerate().for_each(|(column, foot)| {
            foot.into_iter().for_each(|foot| visit(column, HORIZON as f32 + foot))
        });
    }

    fn remember(&mut self, ends @ [first, last]: [Point<Odom>; 2]) {
        let is_same = |[a, b]: &[Point<Odom>; 2]| a.distance_m(first) + b.distance_m(last) < self.height_m;
        if first.distance_m(last) > self.height_m && !self.known.iter().any(is_same) {
            self.known.push_front(ends);
            self.known.truncate(MOST_WALLS);
        }
    }

    fn continues(&self, point: Point<Odom>) -> bool {
        self.known.iter().any(|[a, b]| {
            let length_m = a.distance_m(*b);
            let along_m = ((point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y)) / length_m;
            let beyond_m = (-along_m).max(along_m - length_m);
            beyond_m < BEYOND_HEIGHTS * self.height_m
                && a.toward(*b, along_m / length_m).distance_m(point) < ASIDE_HEIGHTS * self.height_m
        })
    }
}

/// Visits the columns and rows of each long, smooth run of feet.
fn for_each_line(feet: &[Option<f32>; COLUMNS], traces: &Patches, visit: impl FnMut(&[(usize, f32)])) {
    let (mut found, mut count) = ([(0, 0.0); COLUMNS], 0);
    for (column, foot) in feet.iter().enumerate().filter_map(|(column, foot)| Some((column, (*foot)?))) {
        (found[count], count) = ((column, foot), count + 1);
    }
    // The spots of a texture darken and brighten in turn, and a wall's foot does one of the two.
    let darkens =
        |(column, foot): &(usize, f32)| traces[HORIZON + (*foot as usize).min(HORIZON - 1)][*column] < 0.0;
    let is_smooth = |a: &(usize, f32), b: &(usize, f32)| {
        b.0 - a.0 <= 2 && darkens(a) == darkens(b) && (a.1 - b.1).abs() < GREATEST_STEP_ROWS
    };
    found[..count].chunk_by(is_smooth).filter(|line| line.len() >= LEAST_FOOT_COLUMNS).for_each(visit);
}

/// In rows from the horizon, which `row_of` turns into the patches' own.
fn first_edge(patches: &Patches, least: f32, column: usize, row_of: impl Fn(usize) -> usize) -> Option<f32> {
    let size = |away: usize| patches[row_of(away.min(HORIZON - 1))][column].abs();
    let first = (FIRST_ROW..HORIZON).find(|away| size(*away) >= least)?;
    let peak = (first..HORIZON).find(|away| size(away + 1) <= size(*away))?;
    let [inner, here, outer] = [peak - 1, peak, peak + 1].map(size);
    Some(peak as f32 + 0.5 + (outer - inner) / (inner + here + outer))
}

/// Of the top and the foot in neighbouring columns.
fn is_wedge(window: &[Option<[f32; 2]>]) -> bool {
    let count = window.iter().flatten().count();
    let deviation = |of: fn(&[f32; 2]) -> f32| {
        let mean = window.iter().flatten().map(of).sum::<f32>() / count as f32;
        (window.iter().flatten().map(|pair| (of(pair) - mean).powi(2)).sum::<f32>() / count as f32).sqrt()
    };
    count >= LEAST_COLUMNS && {
        let (slant_rows, miss_rows) = (deviation(|[top, _]| *top), deviation(|[top, foot]| foot - top));
        slant_rows >= LEAST_SLANT_ROWS
            && miss_rows <= GREATEST_MISS_ROWS.min(0.75 * slant_rows).max(0.4 * slant_rows)
    }
}
