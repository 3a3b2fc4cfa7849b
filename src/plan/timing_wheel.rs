//! A timing wheel: the spikes in flight, delivered in order of arrival.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A slot spans a five-hundredth of a step over the cheapest ground, and so holds a few spikes.
const SLOT_SHIFT: u32 = 9;
const SLOTS: usize = 16_384;
/// Capacity beyond this is freed after an unusually wide wave.
const KEPT_LINKS: usize = 1 << 16;
const NONE: u32 = u32::MAX;

/// A spike on its way to a neuron.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PendingSpike {
    pub tick: u64,
    pub neuron: u32,
}

#[derive(Clone, Copy)]
struct Link {
    tick: u64,
    neuron: u32,
    next: u32,
}

pub(super) struct TimingWheel {
    now: u64,
    /// The neurons that are due now.
    due: Vec<u32>,
    /// The current slot's spikes, the earliest last.
    sorted: Vec<PendingSpike>,
    /// Spikes added after their slot was sorted, or due more than a turn of the wheel ahead.
    strays: BinaryHeap<Reverse<PendingSpike>>,
    /// Each later slot is a chain of links. They share one store, so no slot keeps memory of its own.
    heads: Box<[u32; SLOTS]>,
    links: Vec<Link>,
    spare: u32,
    /// A bit for each slot that holds something.
    occupied: [u64; SLOTS / 64],
}

impl TimingWheel {
    pub fn new() -> Self {
        Self {
            now: 0,
            due: Vec::new(),
            sorted: Vec::new(),
            strays: BinaryHeap::new(),
            heads: Box::new([NONE; SLOTS]),
            links: Vec::new(),
            spare: NONE,
            occupied: [0; SLOTS / 64],
        }
    }

    /// Empties the wheel and winds it to `now`, keeping its memory.
    pub fn reset(&mut self, now: u64) {
        (self.now, self.spare, self.occupied) = (now, NONE, [0; SLOTS / 64]);
        self.heads.fill(NONE);
        self.due.clear();
        self.sorted.clear();
        self.strays.clear();
        self.links.clear();
        self.links.shrink_to(KEPT_LINKS);
    }

    /// The neuron of each delivery, in no order.
    pub fn waiting(&self) -> impl Iterator<Item = u32> {
        let near = self.sorted.iter().chain(self.strays.iter().map(|Reverse(delivery)| delivery));
        let later = self.links.iter().map(|link| link.neuron).filter(|neuron| *neuron != NONE);
        later.chain(near.map(|delivery| delivery.neuron)).chain(self.due.iter().copied())
    }

    #[inline(always)]
    pub fn schedule(&mut self, delivery @ PendingSpike { tick, neuron }: PendingSpike) {
        debug_assert!(tick >= self.now, "a spike cannot arrive in the past");
        if tick == self.now {
            return self.due.push(neuron);
        }
        if !(1..SLOTS as u64).contains(&((tick >> SLOT_SHIFT) - (self.now >> SLOT_SHIFT))) {
            return self.strays.push(Reverse(delivery));
        }
        let slot = (tick >> SLOT_SHIFT) as usize % SLOTS;
        let link = Link { tick, neuron, next: self.heads[slot] };
        self.heads[slot] = match self.links.get_mut(self.spare as usize) {
            Some(spare) => std::mem::replace(&mut self.spare, std::mem::replace(spare, link).next),
            None => {
                self.links.push(link);
                self.links.len() as u32 - 1
            }
        };
        self.occupied[slot / 64] |= 1 << (slot % 64);
    }

    /// The earliest delivery. Of those due together the newest comes first, which carries a
    /// wave straight across ground where many routes tie.
    #[inline(always)]
    pub fn next(&mut self) -> Option<PendingSpike> {
        if let Some(neuron) = self.due.pop() {
            return Some(PendingSpike { tick: self.now, neuron });
        }
        if self.sorted.is_empty() {
            self.turn();
        }
        let stray_tick = self.strays.peek().map_or(u64::MAX, |Reverse(stray)| stray.tick);
        let delivery =
            self.sorted.pop_if(|next| next.tick < stray_tick).or_else(|| Some(self.strays.pop()?.0))?;
        self.now = delivery.tick;
        Some(delivery)
    }

    /// A neuron that will soon be due, if that is known at no cost.
    #[inline(always)]
    pub fn soon(&self) -> Option<u32> {
        self.sorted.last().filter(|_| self.due.is_empty()).map(|delivery| delivery.neuron)
    }

    /// Takes up the next slot that holds something, unless a stray is due before it.
    fn turn(&mut self) {
        let (mut slot, last) = (self.now >> SLOT_SHIFT, (self.now >> SLOT_SHIFT) + SLOTS as u64);
        let last = self.strays.peek().map_or(last, |Reverse(stray)| last.min(stray.tick >> SLOT_SHIFT));
        loop {
            let ahead = self.occupied[slot as usize % SLOTS / 64] >> (slot % 64);
            slot = if ahead == 0 { (slot | 63) + 1 } else { slot + u64::from(ahead.trailing_zeros()) };
            if slot > last {
                return;
            } else if ahead != 0 {
                break;
            }
        }
        let slot = slot as usize % SLOTS;
        self.occupied[slot / 64] &= !(1 << (slot % 64));
        let mut index = std::mem::replace(&mut self.heads[slot], NONE);
        while let Some(link) = self.links.get_mut(index as usize) {
            self.sorted
                .push(PendingSpike { tick: link.tick, neuron: std::mem::replace(&mut link.neuron, NONE) });
            index = std::mem::replace(&mut link.next, std::mem::replace(&mut self.spare, index));
        }
        self.sorted.sort_unstable_by_key(|delivery| delivery.tick);
        self.sorted.reverse();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn deliveries_come_in_a_heaps_order(steps in prop::collection::vec((0u32..28, any::<u64>(), any::<bool>()), 1..300)) {
            let (mut wheel, mut heap, mut now) = (TimingWheel::new(), BinaryHeap::new(), 0);
            wheel.schedule(PendingSpike { tick: 77, neuron: 0 });
            wheel.reset(0);
            for (bits, random, also_take) in steps {
                let tick = now + random % (1 << bits);
                wheel.schedule(PendingSpike { tick, neuron: 0 });
                heap.push(Reverse(tick));
                if also_take {
                    now = heap.pop().unwrap().0;
                    prop_assert_eq!(wheel.next().unwrap().tick, now);
                }
            }
            prop_assert_eq!(wheel.waiting().count(), heap.len());
            while let Some(Reverse(tick)) = heap.pop() {
                prop_assert_eq!(wheel.next().unwrap().tick, tick);
            }
            prop_assert_eq!(wheel.next(), None);
        }
    }
}
