//! The connected components of the open cells, which show an unreachable goal without flooding the map.

use crate::space::Grid;
use std::ops::Range;

/// Open cells side by side in one row.
struct Run {
    neurons: Range<u32>,
    /// The union-find parent: an earlier run of the region, or itself. Finally, the region's first run.
    root: u32,
}

#[derive(Default)]
pub(super) struct Regions(Vec<Run>);

impl Regions {
    /// No step cuts a corner, so cells are 4-connected.
    pub fn of(costs: &Grid<f32>) -> Self {
        let (mut regions, mut below, width) = (Self::default(), 0, costs.width() as u32);
        let mut start = 0;
        for cells in costs
            .values()
            .chunks(costs.width())
            .flat_map(|row| row.chunk_by(|a, b| a.is_finite() == b.is_finite()))
        {
            let (neurons, run) = (start..start + cells.len() as u32, regions.0.len());
            start = neurons.end;
            if !cells[0].is_finite() {
                continue;
            }
            regions.0.push(Run { neurons: neurons.clone(), root: run as u32 });
            while regions.0[below].neurons.end + width <= neurons.start {
                below += 1;
            }
            for other in below..run {
                if regions.0[other].neurons.start + width >= neurons.end {
                    break;
                }
                let roots = [regions.root(other), regions.root(run)];
                regions.0[roots[0].max(roots[1])].root = roots[0].min(roots[1]) as u32;
            }
        }
        for run in 0..regions.0.len() {
            regions.0[run].root = regions.root(run) as u32;
        }
        regions.0.shrink_to_fit();
        regions
    }

    fn root(&mut self, mut run: usize) -> usize {
        while self.0[run].root as usize != run {
            self.0[run].root = self.0[self.0[run].root as usize].root;
            run = self.0[run].root as usize;
        }
        run
    }

    /// For two open cells.
    pub fn joins(&self, neurons: [u32; 2]) -> bool {
        let root_of =
            |neuron| self.0.get(self.0.partition_point(|run| run.neurons.end <= neuron)).map(|run| run.root);
        root_of(neurons[0]) == root_of(neurons[1])
    }

    /// The first neuron of the largest region.
    pub fn largest(&self) -> Option<u32> {
        let mut sizes = vec![0; self.0.len()];
        self.0.iter().for_each(|run| sizes[run.root as usize] += run.neurons.len());
        self.0.iter().zip(sizes).max_by_key(|(_, size)| *size).map(|(run, _)| run.neurons.start)
    }
}
