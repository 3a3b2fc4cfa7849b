//! The wave over uneven ground, a tile at a time.
//!
//! There every spike tries all eight axons, and delivering them one by one is slow. So the map is cut into tiles that share their
//! edges. The tile with the earliest news is settled as a whole, and passes on what has changed on its edges. The delays are rounded down to
//! coarser units, so the times are a potential for the exact wave, which then needs little more than the path's own spikes.

mod tile;

use super::axons::{DIAGONAL_TICKS_PER_COST, TICKS_PER_COST};
use crate::space::{Cell, Grid, vectorized};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use tile::{Delays, NEVER, SIDE, Square, delay};

const STRIDE: usize = SIDE - 1;
const NONE: u32 = u32::MAX;
/// Single precision may round a product up by less than this share.
const ROUNDING: f64 = 3e-7;

struct Tile {
    /// Its place among the times, once a spike has reached it.
    slot: u32,
    /// The earliest of its news, with the potential; `u32::MAX` without any.
    due: u32,
    /// That came from below.
    is_upward: bool,
}

pub(super) struct Sweep {
    /// A unit of time is 2 to this power ticks.
    shift: u32,
    half_steps: [f32; 2],
    columns: usize,
    tiles: Vec<Tile>,
    times: Vec<Square<i32>>,
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
    /// How many cells the tiles that have been reached hold.
    pub spikes: usize,
}

impl Sweep {
    pub fn new(shift: u32) -> Self {
        let half_steps = [TICKS_PER_COST, DIAGONAL_TICKS_PER_COST]
            .map(|ticks| (ticks / 2.0 / f64::from(1 << shift) * (1.0 - ROUNDING)) as f32);
        Self {
            shift,
            half_steps,
            columns: 0,
            tiles: Vec::new(),
            times: Vec::new(),
            waiting: BinaryHeap::new(),
            spikes: 0,
        }
    }

    /// The delays of a straight and a diagonal step over ground of this cost, in ticks.
    pub fn step_ticks(&self, cost: f32) -> [u64; 2] {
        self.half_steps.map(|half_step| (delay(cost + cost, half_step) as u64) << self.shift)
    }

    /// Puts every neuron to rest, and fires `source`.
    pub fn begin(&mut self, costs: &Grid<f32>, source: Cell) {
        self.columns = costs.width() / STRIDE + 1;
        self.tiles.clear();
        let count = self.columns * (costs.height() / STRIDE + 1);
        self.tiles.resize_with(count, || Tile { slot: NONE, due: u32::MAX, is_upward: true });
        self.times.clear();
        self.waiting.clear();
        // Every tile that holds it must hear of it.
        let holders = |at: usize| {
            [Some(at / STRIDE), at.checked_sub(1).map(|before| before / STRIDE)].into_iter().flatten()
        };
        for (column, row) in
            holders(source.row).flat_map(|row| holders(source.column).map(move |column| (column, row)))
        {
            let index = row * self.columns + column;
            self.times_of(index).row_mut(source.row - row * STRIDE)[source.column - column * STRIDE] = 0;
            self.wake(index, 0, true);
        }
    }

    #[inline]
    fn times_of(&mut self, index: usize) -> &mut Square<i32> {
        let slot = &mut self.tiles[index].slot;
        if *slot == NONE {
            (*slot, self.spikes) = (self.times.len() as u32, self.spikes + STRIDE * STRIDE);
            self.times.push(Square::filled(NEVER));
        }
        &mut self.times[*slot as usize]
    }

    fn wake(&mut self, index: usize, due: u32, is_upward: bool) {
        let tile = &mut self.tiles[index];
        if due < tile.due {
            (tile.due, tile.is_upward) = (due, is_upward);
            self.waiting.push(Reverse((due, index as u32)));
        }
    }

    /// Every neuron whose time and potential add up to less has its final time. `None` once all have.
    pub fn front_tick(&self) -> Option<u64> {
        self.waiting.peek().map(|Reverse((due, _))| u64::from(*due) << self.shift)
    }

    /// Settles tiles for as long as `goes_on`. The `potential` is in ticks, and must be consistent with the coarse delays.
    pub fn run(
        &mut self,
        costs: &Grid<f32>,
        potential: impl Fn(Cell) -> u64,
        goes_on: impl Fn(&Self) -> bool,
    ) {
        let (mut own_costs, mut delays) = (Square::filled(f32::INFINITY), Delays::new());
        while goes_on(self)
            && let Some(Reverse((due, index))) = self.waiting.pop()
        {
            let (index, tile) = (index as usize, &mut self.tiles[index as usize]);
            if due != tile.due {
                continue;
            }
            tile.due = u32::MAX;
            let (corner, is_upward) =
                (Cell::new(index % self.columns * STRIDE, index / self.columns * STRIDE), tile.is_upward);
            let (times, half_steps) = (&mut self.times[tile.slot as usize], self.half_steps);
            vectorized(
                #[inline(always)]
                || {
                    copy(costs, corner, &mut own_costs);
                    delays.load(&own_costs, half_steps);
                    delays.settle(times, is_upward);
                },
            );
            self.pass_on(index, corner, &potential);
        }
    }

    /// A corner reaches the tile across it by way of one beside it.
    fn pass_on(&mut self, index: usize, corner: Cell, potential: impl Fn(Cell) -> u64) {
        let (slot, columns) = (self.tiles[index].slot as usize, self.columns);
        if corner.column > 0 {
            self.share([slot, index - 1], corner, &potential, |along| [[0, along], [STRIDE, along]]);
        }
        if corner.column / STRIDE + 1 < columns {
            self.share([slot, index + 1], corner, &potential, |along| [[STRIDE, along], [0, along]]);
        }
        if corner.row > 0 {
            self.share([slot, index - columns], corner, &potential, |along| [[along, 0], [along, STRIDE]]);
        }
        if index + columns < self.tiles.len() {
            self.share([slot, index + columns], corner, &potential, |along| [[along, STRIDE], [along, 0]]);
        }
    }

    /// `places` gives a shared cell's column and row in the tile at `slot`, and in the other.
    #[inline(always)]
    fn share(
        &mut self,
        [slot, other]: [usize; 2],
        corner: Cell,
        potential: impl Fn(Cell) -> u64,
        places: impl Fn(usize) -> [[usize; 2]; 2],
    ) {
        let (mut edge, mut news) = ([NEVER; SIDE], 0u32);
        let known =
            self.times.get(self.tiles[other].slot as usize).unwrap_or(const { &Square::filled(NEVER) });
        for (along, time) in edge.iter_mut().enumerate() {
            let [own, theirs] = places(along);
            *time = self.times[slot].row(own[1], 0)[own[0]];
            news |= u32::from(*time < known.row(theirs[1], 0)[theirs[0]]) << along;
        }
        if news == 0 {
            return;
        }
        let (shift, mut due) = (self.shift, u64::from(u32::MAX - 1));
        let is_upward = match places(0) {
            [[0, STRIDE], _] => true,
            [_, [0, STRIDE]] => false,
            _ => edge[0] < edge[STRIDE],
        };
        let times = self.times_of(other);
        while news != 0 {
            let along = news.trailing_zeros() as usize % SIDE;
            news &= news - 1;
            let [own, theirs] = places(along);
            times.row_mut(theirs[1])[theirs[0]] = edge[along];
            due = due.min(
                edge[along] as u64
                    + (potential(Cell::new(corner.column + own[0], corner.row + own[1])) >> shift),
            );
        }
        self.wake(other, due as u32, is_upward);
    }

    /// No spike from the source reaches that cell sooner, once the front has passed it.
    #[inline]
    pub fn tick(&self, Cell { column, row }: Cell) -> u64 {
        let times = self.times.get(self.tiles[row / STRIDE * self.columns + column / STRIDE].slot as usize);
        (times.map_or(NEVER, |times| times.row(row % STRIDE, 0)[column % STRIDE]) as u64) << self.shift
    }

    /// Each cell that a spike has reached, and when.
    pub fn table(&self) -> impl Iterator<Item = (Cell, u64)> {
        let reached = self
            .tiles
            .iter()
            .enumerate()
            .filter_map(|(index, tile)| Some((index, self.times.get(tile.slot as usize)?)));
        reached.flat_map(move |(index, times)| {
            let (left, bottom) = (index % self.columns * STRIDE, index / self.columns * STRIDE);
            (0..STRIDE).flat_map(move |row| {
                let own = times.row(row, 0)[..STRIDE].iter().enumerate().filter(|(_, time)| **time < NEVER);
                own.map(move |(column, time)| {
                    (Cell::new(left + column, bottom + row), (*time as u64) << self.shift)
                })
            })
        })
    }
}

/// Beyond the map, the ground is closed.
#[inline(always)]
fn copy(costs: &Grid<f32>, corner: Cell, into: &mut Square<f32>) {
    let width = costs.width();
    for row in 0..SIDE {
        let start = (corner.row + row) * width;
        let line = costs.values().get(start + corner.column..start + width).unwrap_or_default();
        match line.first_chunk() {
            Some(whole) => *into.row_mut(row) = *whole,
            None => {
                *into.row_mut(row) =
                    std::array::from_fn(|column| line.get(column).copied().unwrap_or(f32::INFINITY))
            }
        }
    }
}
