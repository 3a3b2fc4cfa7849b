//! Finds upright edges, and where they stand on the ground.
//!
//! An edge on the ground passes from one row to the next after the time that the ground's flow takes. An upright one
//! changes many rows of a column at once. So each patch keeps a trace of its events, which the expected flow wipes out
//! as it passes, and a run of like traces down a column is an upright edge.

use super::retina::{COLUMNS, HORIZON, Patches, ROWS, down_px};

/// A trace lasts this long at a standstill, and for this much flow sideways and downward.
const TRACE_S: f32 = 0.3;
const TRACE_PX: f32 = 4.0;
const TRACE_ROWS: f32 = 3.0;
/// A trace counts in full from this many events a pixel, or from this many standard deviations of its row.
const LEAST_EVENTS: f32 = 0.45;
const DEVIATIONS: f32 = 2.2;
/// A row's deviation rises at once, and falls over this long.
const CALMING_S: f32 = 0.2;
/// A full trace scores 1, none −1, and an opposite one −3. A run needs this much.
const LEAST_SCORE: f32 = 6.0;
/// The share of the rows above the horizon that must show the edge too, if it is not to be a line on the ground.
const LEAST_SUPPORT: f32 = 0.3;
/// And it must come this near to the horizon from below.
const GREATEST_GAP_ROWS: usize = 3;

/// The flow that the robot's own motion gives.
#[derive(Clone, Copy)]
pub(super) struct Flow {
    /// Of everything, by turning.
    pub sideways_pxps: f32,
    /// Of level ground, in rows a second for each pixel below the horizon.
    pub ground_per_px: f32,
}

pub(super) struct UprightEdge {
    pub column: usize,
    /// The row below its foot.
    pub foot_row: usize,
    /// 1 for the least that counts.
    pub strength: f32,
    /// It goes on above the horizon, where there is no ground.
    pub is_tall: bool,
}

pub(super) struct Uprights {
    pub traces: Box<Patches>,
    /// The traces without what their whole row shares, such as a lamp's flicker, over what counts in full there.
    contrasts: Box<Patches>,
    deviations: [f32; ROWS],
    full: [f32; ROWS],
}

impl Uprights {
    pub fn new() -> Self {
        let zeros = || Box::new([[0.0; COLUMNS]; ROWS]);
        Self { traces: zeros(), contrasts: zeros(), deviations: [0.0; ROWS], full: [LEAST_EVENTS; ROWS] }
    }

    /// Takes in one frame's events, and visits each edge that has moved in it.
    pub fn find(&mut self, fresh: &Patches, flow: Flow, frame_s: f32, mut visit: impl FnMut(UprightEdge)) {
        for row in 0..ROWS {
            let downward = flow.ground_per_px * down_px(row as f32 + 0.5).max(0.0);
            let kept =
                (-frame_s * (1.0 / TRACE_S + flow.sideways_pxps / TRACE_PX + downward / TRACE_ROWS)).exp();
            let traces = &mut self.traces[row];
            for (trace, fresh) in traces.iter_mut().zip(&fresh[row]) {
                *trace = if trace.abs() > 1e-3 { *trace * kept } else { 0.0 } + fresh;
            }
            let (shared, full) = (common_level(traces), self.full[row]);
            // An edge must not hide itself by raising its rows' deviation, so large traces are clipped.
            let deviation = 1.25 * mean(traces.map(|trace| (trace - shared).abs().min(full)));
            let calmed = self.deviations[row] + (deviation - self.deviations[row]) * frame_s / CALMING_S;
            self.deviations[row] = deviation.max(calmed);
            self.full[row] = (DEVIATIONS * self.deviations[row]).max(LEAST_EVENTS);
            let scale = 1.0 / self.full[row];
            self.contrasts[row] = traces.map(|trace| (trace - shared) * scale);
        }
        for sign in [-1.0, 1.0] {
            let (mut run, mut best) = ([0f32; COLUMNS], [0f32; COLUMNS]);
            for contrasts in &self.contrasts[HORIZON..] {
                for column in 0..COLUMNS {
                    run[column] = (run[column] + score(sign * contrasts[column])).max(0.0);
                    best[column] = best[column].max(run[column]);
                }
            }
            for column in (0..COLUMNS).filter(|column| best[*column] >= LEAST_SCORE) {
                self.edge(fresh, column, sign, best[column] / LEAST_SCORE).into_iter().for_each(&mut visit);
            }
        }
    }

    /// `None` if its trace is only what an earlier frame has left.
    fn edge(&self, fresh: &Patches, column: usize, sign: f32, strength: f32) -> Option<UprightEdge> {
        let contrast = |row: usize| sign * self.contrasts[row][column];
        let (mut start, mut sum, mut best) = (HORIZON, 0.0, (0.0, 0..0));
        for row in HORIZON..ROWS {
            sum += score(contrast(row));
            if sum <= 0.0 {
                (start, sum) = (row + 1, 0.0);
            } else if sum > best.0 {
                best = (sum, start..row + 1);
            }
        }
        let run = best.1;
        let moved = run.clone().filter(|row| sign * fresh[*row][column] > 0.0).count();
        if moved < 2 {
            return None;
        }
        // Near ground is rougher, so a faint edge is followed into it by its own size.
        let size = run.clone().map(|row| contrast(row) * self.full[row]).sum::<f32>() / run.len() as f32;
        let (mut foot_row, mut sum) = (run.end, 0.0);
        for row in run.end..ROWS {
            sum += (2.0 * contrast(row) - (size / self.full[row]).min(1.0)).clamp(-1.0, 1.0);
            if sum > 0.0 {
                (foot_row, sum) = (row + 1, 0.0);
            }
        }
        let above = &self.contrasts[HORIZON - ((foot_row - HORIZON) / 2).max(4)..HORIZON - 1];
        let support =
            above.iter().map(|contrasts| contrasts[column].abs().min(1.0)).sum::<f32>() / above.len() as f32;
        Some(UprightEdge {
            column,
            foot_row,
            strength,
            is_tall: run.start <= HORIZON + GREATEST_GAP_ROWS && support >= LEAST_SUPPORT,
        })
    }
}

#[inline]
fn score(contrast: f32) -> f32 {
    2.0 * contrast.clamp(-1.0, 1.0) - 1.0
}

/// In lanes, so that it becomes vector instructions.
#[inline]
fn mean(values: [f32; COLUMNS]) -> f32 {
    let lanes = values
        .as_chunks::<8>()
        .0
        .iter()
        .fold([0.0; 8], |sums: [f32; 8], chunk| std::array::from_fn(|lane| sums[lane] + chunk[lane]));
    lanes.iter().sum::<f32>() / COLUMNS as f32
}

/// The median of the means of five parts, which one near thing does not move.
#[inline]
fn common_level(traces: &[f32; COLUMNS]) -> f32 {
    let [a, b, c, d, e] = std::array::from_fn(|part| traces[13 * part..][..12].iter().sum::<f32>() / 12.0);
    let (low, high) = (a.min(b).max(c.min(d)), a.max(b).min(c.max(d)));
    e.clamp(low.min(high), low.max(high))
}
