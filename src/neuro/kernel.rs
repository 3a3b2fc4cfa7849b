//! The wiring of a convolution.

/// Joins two grids of cells, each of which holds several neurons. Both are in rows from the top, with a cell's neurons
/// together. Every target cell has the same weights on the senders in a window of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Kernel {
    /// The senders' columns and rows.
    pub grid: [usize; 2],
    /// Neurons in a sending cell, and in a target cell.
    pub depths: [usize; 2],
    /// The window's columns and rows.
    pub window: [usize; 2],
    /// Sending cells from one window to the next.
    pub stride: usize,
    /// Sending cells from one of a window's taps to the next.
    pub dilation: usize,
    /// How many cells the first window reaches beyond the grid.
    pub padding: usize,
}

impl Kernel {
    /// The targets' columns and rows.
    pub fn target_grid(&self) -> [usize; 2] {
        [0, 1].map(|axis| {
            let span = self.window[axis].saturating_sub(1) * self.dilation + 1;
            (self.grid[axis] + 2 * self.padding + self.stride).saturating_sub(span) / self.stride.max(1)
        })
    }

    /// The neurons that send, and those that receive.
    pub fn sizes(&self) -> [usize; 2] {
        let [columns, rows] = self.target_grid();
        [self.grid[0] * self.grid[1] * self.depths[0], columns * rows * self.depths[1]]
    }

    /// The weights are in the order of the window's rows, its columns, the senders and the targets.
    pub fn weights(&self) -> usize {
        self.window[0] * self.window[1] * self.depths[0] * self.depths[1]
    }

    /// Whether its numbers, which may come from a file, can be reckoned with.
    pub(crate) fn is_sound(&self) -> bool {
        let counts = [self.grid, self.depths, self.window, [self.stride, self.dilation]];
        counts.as_flattened().iter().all(|count| (1..=1024).contains(count)) && self.padding <= 64
    }

    pub(crate) fn taps(self) -> impl Iterator<Item = Tap> {
        let ([columns, rows], [width, height]) = (self.target_grid(), self.window);
        let along = move |target: usize, tap: usize, axis: usize| {
            (target * self.stride + tap * self.dilation)
                .checked_sub(self.padding)
                .filter(|at| *at < self.grid[axis])
        };
        (0..columns * rows).flat_map(move |target| {
            (0..width * height).filter_map(move |place| {
                let (column, row) =
                    (along(target % columns, place % width, 0)?, along(target / columns, place / width, 1)?);
                Some(Tap { sender: row * self.grid[0] + column, place, target })
            })
        })
    }
}

/// One sending cell in one target cell's window.
#[derive(Clone, Copy)]
pub(crate) struct Tap {
    pub sender: usize,
    /// In the window.
    pub place: usize,
    pub target: usize,
}

/// A kernel, laid out for delivering spikes.
pub(super) struct Convolver {
    depths: [usize; 2],
    /// In the order of their targets.
    taps: Vec<Tap>,
    /// Those that fired, cell after cell, as offsets into a tap's weights; and where each cell's begin.
    rows: Vec<u32>,
    starts: Vec<u32>,
}

impl Convolver {
    pub fn new(kernel: Kernel) -> Self {
        let rows = vec![0; kernel.sizes()[0] + 1];
        Self { depths: kernel.depths, taps: kernel.taps().collect(), rows, starts: Vec::new() }
    }

    #[inline(always)]
    pub fn deliver(&mut self, weights: &[f32], fired: &[u8], height: f32, targets: &mut [f32]) {
        let [senders, depth] = self.depths;
        let mut count = 0;
        self.starts.clear();
        for cell in fired.chunks_exact(senders) {
            self.starts.push(count as u32);
            for (sender, flag) in cell.iter().enumerate() {
                self.rows[count] = (sender * depth) as u32;
                count += usize::from(*flag);
            }
        }
        self.starts.push(count as u32);
        let (mut first, depth) = (0, self.depths[1]);
        while first < depth {
            first += match depth - first {
                32.. => self.deliver_to::<32>(first, weights, height, targets),
                16.. => self.deliver_to::<16>(first, weights, height, targets),
                8.. => self.deliver_to::<8>(first, weights, height, targets),
                4.. => self.deliver_to::<4>(first, weights, height, targets),
                _ => self.deliver_to::<1>(first, weights, height, targets),
            };
        }
    }

    /// Serves N neurons of each target cell, so that their sums stay in registers.
    #[inline(always)]
    fn deliver_to<const N: usize>(
        &self,
        first: usize,
        weights: &[f32],
        height: f32,
        targets: &mut [f32],
    ) -> usize {
        let [senders, depth] = self.depths;
        for window in self.taps.chunk_by(|a, b| a.target == b.target) {
            let mut sums = [0.0; N];
            for tap in window {
                let weights = &weights[tap.place * senders * depth + first..];
                for row in &self.rows[self.starts[tap.sender] as usize..self.starts[tap.sender + 1] as usize]
                {
                    let row = &weights[*row as usize..][..N];
                    sums.iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight);
                }
            }
            let targets = &mut targets[window[0].target * depth + first..][..N];
            targets.iter_mut().zip(sums).for_each(|(target, sum)| *target += height * sum);
        }
        N
    }
}
