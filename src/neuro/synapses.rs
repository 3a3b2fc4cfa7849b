//! A projection's state, and its step.

use super::clock::{flushed, kept_over};
use super::hardware::{SHARED_FROM, set_flags};
use super::kernel::Convolver;
use super::neurons::Neurons;
use super::plasticity::Traces;
use super::population::PopulationId;
use super::projection::{Link, Weights};
use super::sparse::Rows;
use crate::space::vectorized;
use std::collections::VecDeque;

/// Weights, laid out for delivering spikes.
enum Layout {
    Plain,
    Convolution(Convolver),
    Sparse(Rows),
}

pub(super) struct Synapses {
    pub kind: Link<PopulationId>,
    /// How many targets a sender has, on average.
    pub fan_out: f64,
    layout: Layout,
    kept: f32,
    /// What a spike adds through a weight of 1.
    height: f32,
    /// By target. Empty where there is no filter.
    filtered: Vec<f32>,
    /// For each coming step, the targets and amounts that are then due. Only for a delay of several steps, or a graded sender.
    in_flight: Option<VecDeque<Vec<(u32, f32)>>>,
    traces: Option<Traces>,
}

impl Synapses {
    pub fn new(mut kind: Link<PopulationId>, populations: &[Neurons], step_s: f32) -> Self {
        let [from, to] = [kind.from, kind.to].map(|end| &populations[end.0].kind);
        let has_own_delays =
            matches!(&kind.weights, Weights::Sparse(sparse) if !sparse.delay_steps.is_empty());
        let kept = kept_over(step_s, kind.tau_s);
        Self {
            fan_out: kind.weights.count(from.size, to.size) as f64 / from.size as f64,
            layout: match &mut kind.weights {
                Weights::Convolution(kernel, _) => Layout::Convolution(Convolver::new(*kernel)),
                Weights::Sparse(sparse) => Layout::Sparse(Rows::of(sparse, from.size, to.size)),
                _ => Layout::Plain,
            },
            kept,
            height: (1.0 - kept) / step_s,
            filtered: vec![0.0; if kind.tau_s > 0.0 { to.size } else { 0 }],
            in_flight: (kind.delay_steps > 1 || has_own_delays || from.is_graded()).then(VecDeque::new),
            traces: kind.plasticity.map(|rule| Traces::new(rule, kind.from, populations, step_s)),
            kind,
        }
    }

    pub fn rest(&mut self) {
        self.filtered.fill(0.0);
        self.in_flight.iter_mut().flatten().for_each(Vec::clear);
    }

    pub fn step(&mut self, populations: &mut [Neurons]) {
        let mut inbox = std::mem::take(&mut populations[self.kind.to.0].inbox);
        let senders = &populations[self.kind.from.0];
        self.launch(senders, inbox.len());
        let (kept, height, filtered) = (self.kept, self.height, &mut self.filtered[..]);
        match (&mut self.in_flight, &mut self.layout, &self.kind.weights) {
            (Some(in_flight), ..) => {
                let mut due = in_flight.pop_front().unwrap_or_default();
                filter(kept, filtered, &mut inbox, |targets| {
                    due.drain(..).for_each(|(target, amount)| targets[target as usize] += amount);
                });
                in_flight.push_back(due);
            }
            (_, Layout::Sparse(rows), Weights::Sparse(sparse)) if inbox.len() >= SHARED_FROM => {
                let (rows, middle) = (&*rows, rows.middle);
                let (filtered, inbox) =
                    (filtered.split_at_mut(middle.min(filtered.len())), inbox.split_at_mut(middle));
                let serve = |half: usize, filtered: &mut [f32], inbox: &mut [f32]| {
                    filter(kept, filtered, inbox, |targets| {
                        rows.deliver(sparse, &senders.fired, height, half..half + 1, targets);
                    });
                };
                rayon::join(|| serve(0, filtered.0, inbox.0), || serve(1, filtered.1, inbox.1));
            }
            (_, layout, weights) => filter(
                kept,
                filtered,
                &mut inbox,
                #[inline(always)]
                |targets| deliver(weights, layout, &senders.fired, height, targets),
            ),
        }
        populations[self.kind.to.0].inbox = inbox;
        if let (Some(traces), Weights::Matrix(matrix)) = (&mut self.traces, &mut self.kind.weights) {
            traces.teach(matrix, populations);
        }
    }

    /// Puts this step's spikes in flight, if they go that way.
    fn launch(&mut self, senders: &Neurons, targets: usize) {
        let Some(in_flight) = &mut self.in_flight else { return };
        let wait = self.kind.delay_steps.saturating_sub(1) as usize;
        let mut send = |steps: usize, target: u32, amount: f32| {
            in_flight.resize_with(in_flight.len().max(steps + 1), Vec::new);
            in_flight[steps].push((target, amount));
        };
        if let (Layout::Sparse(rows), Weights::Sparse(sparse)) = (&self.layout, &self.kind.weights) {
            for sender in set_flags(&senders.fired) {
                let height =
                    self.height * if senders.kind.is_graded() { senders.voltage[sender] } else { 1.0 };
                for index in rows.span(sender, &(0..2)) {
                    let own_steps = sparse.delay_steps.get(index).copied().unwrap_or_default() as usize;
                    send(wait + own_steps, sparse.to[index], height * sparse.weights[index]);
                }
            }
        } else if senders.fired.contains(&1) {
            let mut amounts = vec![0.0; targets];
            deliver(&self.kind.weights, &mut self.layout, &senders.fired, self.height, &mut amounts);
            let reached = amounts.into_iter().zip(0..).filter(|(amount, _)| *amount != 0.0);
            reached.for_each(|(amount, target)| send(wait, target, amount));
        }
    }
}

/// y ← a·y + (1 − a)·Σ w·spike / Δt, with a = e^(−Δt/τ). `arrive` adds the second term.
#[inline(always)]
fn filter(kept: f32, filtered: &mut [f32], inbox: &mut [f32], arrive: impl FnOnce(&mut [f32])) {
    vectorized(
        #[inline(always)]
        || {
            filtered.iter_mut().for_each(|value| *value = flushed(*value * kept));
            arrive(if filtered.is_empty() { &mut *inbox } else { &mut *filtered });
            add_scaled(inbox, 1.0, filtered);
        },
    );
}

#[inline(always)]
fn deliver(weights: &Weights, layout: &mut Layout, fired: &[u8], height: f32, targets: &mut [f32]) {
    match (weights, layout) {
        (Weights::OneToOne(weight), _) => add_scaled(targets, weight * height, fired),
        (Weights::AllToAll(weight), _) => {
            let sum = weight * height * fired.iter().map(|flag| u32::from(*flag)).sum::<u32>() as f32;
            targets.iter_mut().for_each(|target| *target += sum);
        }
        (Weights::Convolution(_, weights), Layout::Convolution(convolver)) => {
            convolver.deliver(weights, fired, height, targets);
        }
        (Weights::Sparse(sparse), Layout::Sparse(rows)) => rows.deliver(sparse, fired, height, 0..2, targets),
        (Weights::Convolution(..) | Weights::Sparse(_), _) => {
            unreachable!("the layout is made from the weights")
        }
        (Weights::Matrix(matrix), _) => deliver_in_tiles(1, matrix, fired, height, targets),
        (Weights::Tiled(tiles, matrix), _) => deliver_in_tiles(*tiles, matrix, fired, height, targets),
        (Weights::Interleaved(tiles, matrix), _) => {
            let rows = matrix.chunks_exact(targets.len() / tiles);
            for (senders, row) in fired.chunks_exact(*tiles).zip(rows) {
                for (band, weight) in targets.chunks_exact_mut(*tiles).zip(row) {
                    add_scaled(band, weight * height, senders);
                }
            }
        }
    }
}

#[inline(always)]
fn deliver_in_tiles(tiles: usize, matrix: &[f32], fired: &[u8], height: f32, targets: &mut [f32]) {
    let (rows, columns) = (fired.len() / tiles, targets.len() / tiles);
    for sender in set_flags(fired) {
        let (tile, row) = (sender / rows, sender % rows);
        add_scaled(&mut targets[tile * columns..][..columns], height, &matrix[row * columns..][..columns]);
    }
}

#[inline(always)]
fn add_scaled<T: Copy + Into<f32>>(sums: &mut [f32], factor: f32, terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * (*term).into());
}
