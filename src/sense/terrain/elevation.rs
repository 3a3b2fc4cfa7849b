//! The rolling elevation map: for each cell the ground's height with its variance, and what stands on it.

use super::standing::Standing;
use crate::space::{Odom, Point};

pub(super) const SIDE: usize = 128;
pub(super) const CELL_M: f32 = 0.1;
/// So many cells along each edge stay empty, so that a filter need not mind where a row ends.
pub(super) const BORDER: usize = 4;
/// The cells that have all the neighbours which a filter looks at.
pub(super) const INNER: std::ops::Range<usize> = BORDER * (SIDE + 1)..SIDE * SIDE - BORDER * (SIDE + 1);
pub(super) const SIDES: [isize; 4] = [-1, 1, -(SIDE as isize), SIDE as isize];
/// The map moves once the robot is this many cells from its middle.
const SLACK_CELLS: i64 = 2;

/// The error of a height, from the range's noise, the cell's size and what is left of the tilt's error.
const NEAR_SIGMA_M: f32 = 0.008;
const SIGMA_M_PER_M: f32 = 0.004;
/// What dead reckoning and the alignment add to the variance with each cloud that sees the cell.
const DRIFT_M2: f32 = 0.004 * 0.004;
/// A height that is off by more standard deviations is not fused. It takes over once it has come so many times in a
/// row: sooner if it is lower, since nothing can be seen below the ground.
pub(super) const GATE: f32 = 3.5;
const LOWER_TO_WIN: i8 = 2;
const HIGHER_TO_WIN: i8 = 4;

#[derive(Clone, Copy)]
pub(super) struct Column {
    /// NaN until it has been seen or presumed.
    pub height_m: f32,
    /// Infinite until it has been seen.
    pub variance_m2: f32,
    /// How many heights in a row have disagreed: below 0 if they were lower.
    conflicts: i8,
    /// A sensor has had it where it must have seen any ground.
    pub was_in_view: bool,
    /// In how many more clouds than not the ground beyond it has been in line with the robot.
    pub clouds_in_line: i8,
    /// From how far off its ground was last seen.
    pub seen_from_m: f32,
    /// It has come too near to be seen, and no ground has shown on the last of the way.
    pub is_missing: bool,
    pub is_in_meadow: bool,
    /// Its last echoes came through grass.
    pub is_veiled: bool,
    pub is_driven: bool,
    pub is_under_robot: bool,
    pub standing: Standing,
}

impl Column {
    const UNKNOWN: Self = Self {
        height_m: f32::NAN,
        variance_m2: f32::INFINITY,
        conflicts: 0,
        was_in_view: false,
        clouds_in_line: 0,
        seen_from_m: 0.0,
        is_missing: false,
        is_in_meadow: false,
        is_veiled: false,
        is_driven: false,
        is_under_robot: false,
        standing: Standing::NOTHING,
    };

    #[inline]
    pub fn is_seen(&self) -> bool {
        self.variance_m2.is_finite()
    }

    /// A Kalman filter for one height: h ← h + P / (P + R)·(z − h)
    pub fn fuse(&mut self, height_m: f32, range_m: f32) {
        (self.seen_from_m, self.is_missing) = (range_m, false);
        let (noise_m2, prior_m2) = (sigma_m(range_m).powi(2), self.variance_m2 + DRIFT_M2);
        let miss_m = height_m - self.height_m;
        if self.is_seen() && miss_m * miss_m < GATE * GATE * (prior_m2 + noise_m2) {
            let gain = prior_m2 / (prior_m2 + noise_m2);
            (self.height_m, self.variance_m2) = (self.height_m + gain * miss_m, gain * noise_m2);
            self.conflicts = 0;
            return;
        }
        self.conflicts = if miss_m < 0.0 { self.conflicts.min(0) - 1 } else { self.conflicts.max(0) + 1 };
        // In grass, the lowest echo is the one from the ground.
        let lower_to_win = if self.standing.is_present() { 1 } else { LOWER_TO_WIN };
        if !self.is_seen() || !(1 - lower_to_win..HIGHER_TO_WIN).contains(&self.conflicts) {
            (self.height_m, self.variance_m2, self.conflicts) = (height_m, noise_m2, 0);
        }
    }
}

#[inline]
pub(super) fn sigma_m(range_m: f32) -> f32 {
    NEAR_SIGMA_M + SIGMA_M_PER_M * range_m
}

/// Positions on it are in metres from its corner, along the odometry frame's axes.
pub(super) struct ElevationMap {
    /// In cells of the odometry frame.
    corner: [i64; 2],
    pub columns: Vec<Column>,
    /// The robot has not yet stood on it.
    pub is_new: bool,
}

impl Default for ElevationMap {
    fn default() -> Self {
        Self { corner: [-(SIDE as i64) / 2; 2], columns: vec![Column::UNKNOWN; SIDE * SIDE], is_new: true }
    }
}

impl ElevationMap {
    pub fn corner(&self) -> Point<Odom> {
        let [x, y] = self.corner.map(|cells| cells as f64 * f64::from(CELL_M));
        Point::new(x, y)
    }

    pub fn position(&self, point: Point<Odom>) -> [f32; 2] {
        [(point.x - self.corner().x) as f32, (point.y - self.corner().y) as f32]
    }

    pub fn forget(&mut self) {
        self.columns.fill(Column::UNKNOWN);
        self.is_new = true;
    }

    /// What is forgotten must be seen anew, and is not presumed.
    pub fn forget_undriven(&mut self) {
        let undriven = self.columns.iter_mut().filter(|column| !column.is_driven);
        undriven.for_each(|column| {
            *column =
                Column { was_in_view: !column.height_m.is_nan() || column.was_in_view, ..Column::UNKNOWN }
        });
    }

    /// Keeps the robot in the middle, and forgets what falls off the edge.
    pub fn follow(&mut self, robot: Point<Odom>) {
        let [right, up] = self.position(robot).map(|at_m| (at_m / CELL_M) as i64 - SIDE as i64 / 2);
        if right.abs().max(up.abs()) <= SLACK_CELLS {
            return;
        }
        self.corner = [self.corner[0] + right, self.corner[1] + up];
        let (by, count) = (right + up * SIDE as i64, self.columns.len());
        let kept = count.saturating_sub(by.unsigned_abs() as usize);
        if by > 0 {
            self.columns.copy_within(count - kept.., 0);
        } else {
            self.columns.copy_within(..kept, count - kept);
        }
        let inner = BORDER as i64..(SIDE - BORDER) as i64;
        let is_kept =
            |at: usize, shift: i64| inner.contains(&(at as i64)) && inner.contains(&(at as i64 + shift));
        for (row, columns) in self.columns.chunks_mut(SIDE).enumerate() {
            let lost =
                columns.iter_mut().enumerate().filter(|(at, _)| !(is_kept(row, up) && is_kept(*at, right)));
            lost.for_each(|(_, column)| *column = Column::UNKNOWN);
        }
    }

    /// Tilts all that it holds about `pivot`.
    pub fn tilt(&mut self, pivot: [f32; 2], slope: [f32; 2]) {
        for (index, column) in self.columns.iter_mut().enumerate() {
            let [x, y] = centre(index);
            let rise_m = slope[0] * (x - pivot[0]) + slope[1] * (y - pivot[1]);
            column.height_m += rise_m;
            column.standing.lift(rise_m);
        }
    }

    /// The height of a cell that has been seen, or else of the lowest beside it that has.
    #[inline]
    pub fn ground_near(&self, index: usize) -> Option<&Column> {
        let beside = SIDES.iter().map(|side| &self.columns[index.wrapping_add_signed(*side)]);
        Some(&self.columns[index]).filter(|own| own.is_seen()).or_else(|| {
            beside.filter(|column| column.is_seen()).min_by(|a, b| a.height_m.total_cmp(&b.height_m))
        })
    }
}

/// `None` in the border and beyond.
#[inline]
pub(super) fn index_of(position: [f32; 2]) -> Option<usize> {
    let [column, row] = position.map(|at_m| (at_m / CELL_M) as usize);
    let is_inside = |at: usize| (BORDER..SIDE - BORDER).contains(&at);
    (is_inside(column) && is_inside(row)).then(|| row * SIDE + column)
}

#[inline]
pub(super) fn centre(index: usize) -> [f32; 2] {
    [index % SIDE, index / SIDE].map(|at| (at as f32 + 0.5) * CELL_M)
}

/// The cells of a square about `middle`, apart from the border.
pub(super) fn cells_around(middle: [f32; 2], reach_m: f32) -> impl Iterator<Item = usize> {
    let [columns, rows] = middle.map(|at_m| {
        (((at_m - reach_m) / CELL_M) as usize).max(BORDER)
            ..(((at_m + reach_m) / CELL_M) as usize + 1).min(SIDE - BORDER)
    });
    rows.flat_map(move |row| columns.clone().map(move |column| row * SIDE + column))
}
