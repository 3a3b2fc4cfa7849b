//! The first-spike times within one square of cells, worked out a row at a time with vector instructions.
//!
//! Each neuron fires at t = min over its neighbours of (their t + the axon's delay). Applying that to rows from the bottom up
//! and from the top down, until nothing changes, gives the same times as delivering the spikes in order.

pub(super) const SIDE: usize = 16;
/// The time of a neuron that no spike reaches, and the delay of an axon that is not there. Two such add up without overflow.
pub(super) const NEVER: i32 = (1 << 30) - 64;

/// Row by row, with a spare cell before and after, so that a row can be read one cell to either side.
#[derive(Clone)]
#[repr(C, align(32))]
pub(super) struct Square<T>([T; SIDE * SIDE + 2 * MARGIN]);

const MARGIN: usize = 8;

impl<T: Copy> Square<T> {
    pub const fn filled(value: T) -> Self {
        Self([value; SIDE * SIDE + 2 * MARGIN])
    }

    /// A row, from `shift` cells to the right on.
    #[inline(always)]
    pub fn row(&self, row: usize, shift: isize) -> &[T; SIDE] {
        self.0[(MARGIN + row * SIDE).wrapping_add_signed(shift)..].first_chunk().expect("it has a margin")
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T; SIDE] {
        self.0[MARGIN + row * SIDE..].first_chunk_mut().expect("it has that row")
    }
}

/// Each is kept at the lower left cell of the two or four that it spans.
pub(super) struct Delays {
    right: Square<i32>,
    up: Square<i32>,
    /// To the upper right, and from the lower right to the upper left.
    rising: Square<i32>,
    falling: Square<i32>,
}

/// A step crosses half of each of its two cells. The delay is rounded down, so that no time is too late.
#[inline(always)]
pub(super) fn delay(sum_of_costs: f32, units_per_half_step: f32) -> i32 {
    let units = sum_of_costs * units_per_half_step;
    // SAFETY: it is a number within range, since a NaN fails the comparison. Unlike `as`, this becomes one vector instruction.
    unsafe { (if units < NEVER as f32 { units } else { NEVER as f32 }).to_int_unchecked() }
}

#[inline(always)]
fn each<T>(of: impl Fn(usize) -> T, into: &mut [T; SIDE]) {
    for (column, value) in into.iter_mut().enumerate() {
        *value = of(column);
    }
}

impl Delays {
    pub const fn new() -> Self {
        const NONE: Square<i32> = Square::filled(NEVER);
        Self { right: NONE, up: NONE, rising: NONE, falling: NONE }
    }

    /// `half_steps` are the units for half a straight and half a diagonal step over ground of cost 1.
    #[inline(always)]
    pub fn load(&mut self, costs: &Square<f32>, [straight, diagonal]: [f32; 2]) {
        let mut edge = [0.0; SIDE];
        edge[SIDE - 1] = f32::INFINITY;
        for row in 0..SIDE {
            let (here, right) = (costs.row(row, 0), costs.row(row, 1));
            each(|at| delay(here[at] + right[at] + edge[at], straight), self.right.row_mut(row));
        }
        for row in 0..SIDE - 1 {
            let [here, right, above, beyond] =
                [costs.row(row, 0), costs.row(row, 1), costs.row(row + 1, 0), costs.row(row + 1, 1)];
            each(|at| delay(here[at] + above[at], straight), self.up.row_mut(row));
            // 0 · ∞ is NaN, so no diagonal cuts a corner.
            let closed = |at: usize| 0.0 * (here[at] + beyond[at] + (right[at] + above[at])) + edge[at];
            each(|at| delay(here[at] + beyond[at] + closed(at), diagonal), self.rising.row_mut(row));
            each(|at| delay(right[at] + above[at] + closed(at), diagonal), self.falling.row_mut(row));
        }
    }

    #[inline(always)]
    pub fn settle(&self, times: &mut Square<i32>, mut is_upward: bool) {
        let mut passes = 0;
        while (if is_upward { self.pass::<true>(times) } else { self.pass::<false>(times) }) || passes == 0 {
            (is_upward, passes) = (!is_upward, passes + 1);
        }
    }

    /// Returns whether any time has changed.
    #[inline(always)]
    fn pass<const UPWARD: bool>(&self, times: &mut Square<i32>) -> bool {
        let mut has_changed = self.along_row(times, if UPWARD { 0 } else { SIDE - 1 });
        for step in 1..SIDE {
            let (row, from) = if UPWARD { (step, step - 1) } else { (SIDE - 1 - step, SIDE - step) };
            let (lower, [from_left, from_right]) = match UPWARD {
                true => (from, [&self.rising, &self.falling]),
                false => (row, [&self.falling, &self.rising]),
            };
            let [left, middle, right, own] =
                [times.row(from, -1), times.row(from, 0), times.row(from, 1), times.row(row, 0)];
            let delays = [from_left.row(lower, -1), self.up.row(lower, 0), from_right.row(lower, 0)];
            let (mut first, mut changes) = ([0; SIDE], 0);
            for at in 0..SIDE {
                first[at] = (left[at] + delays[0][at])
                    .min(middle[at] + delays[1][at])
                    .min(right[at] + delays[2][at])
                    .min(own[at]);
                changes |= first[at] ^ own[at];
            }
            if changes != 0 {
                *times.row_mut(row) = first;
            }
            has_changed |= self.along_row(times, row) | (changes != 0);
        }
        has_changed
    }

    /// Each step along a row waits for the last, so it first looks whether any is needed.
    #[inline(always)]
    fn along_row(&self, times: &mut Square<i32>, row: usize) -> bool {
        let ([own, next], delays) = ([times.row(row, 0), times.row(row, 1)], self.right.row(row, 0));
        let mut excess = 0;
        for at in 0..SIDE {
            excess |= delays[at] - (own[at] - next[at]).abs();
        }
        if excess >= 0 {
            return false;
        }
        let own = times.row_mut(row);
        let (mut rightward, mut leftward) = (own[0], own[SIDE - 1]);
        for step in 1..SIDE {
            let back = SIDE - 1 - step;
            rightward = own[step].min(rightward + delays[step - 1]);
            own[step] = rightward;
            leftward = own[back].min(leftward + delays[back]);
            own[back] = leftward;
        }
        true
    }
}
