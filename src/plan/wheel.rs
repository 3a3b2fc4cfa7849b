//! A hierarchical timing wheel: the spikes in flight, delivered in order of arrival.

const SLOT_BITS: u32 = 6;
const SLOTS: usize = 1 << SLOT_BITS;
const LEVELS: usize = u64::BITS.div_ceil(SLOT_BITS) as usize;

/// A spike on its way to a neuron.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Delivery {
    pub tick: u64,
    pub neuron: u32,
}

/// Level 0 has a slot per tick; each level above has slots 64 times as long. A delivery moves
/// down as its time nears, so delays of any length cost the same and order is exact.
pub(super) struct Wheel {
    now: u64,
    slots: Vec<Vec<Delivery>>,
    /// A bit for each slot that holds something.
    occupied: [u64; LEVELS],
}

impl Wheel {
    pub fn new() -> Self {
        Self { now: 0, slots: vec![Vec::new(); LEVELS * SLOTS], occupied: [0; LEVELS] }
    }

    /// Empties the wheel and winds it back, keeping its memory.
    pub fn reset(&mut self) {
        for (level, occupied) in self.occupied.iter_mut().enumerate() {
            while *occupied != 0 {
                self.slots[level * SLOTS + occupied.trailing_zeros() as usize].clear();
                *occupied &= *occupied - 1;
            }
        }
        self.now = 0;
    }

    #[inline]
    pub fn schedule(&mut self, delivery: Delivery) {
        debug_assert!(delivery.tick >= self.now, "a spike cannot arrive in the past");
        let level = ((delivery.tick ^ self.now) | 1).ilog2() / SLOT_BITS;
        let slot = (delivery.tick >> (level * SLOT_BITS)) as usize % SLOTS;
        self.slots[level as usize * SLOTS + slot].push(delivery);
        self.occupied[level as usize] |= 1 << slot;
    }

    /// The earliest delivery. Of those due together the newest comes first, which carries a
    /// wave straight across ground where many routes tie.
    #[inline]
    pub fn next(&mut self) -> Option<Delivery> {
        loop {
            let level = self.occupied.iter().position(|occupied| *occupied != 0)?;
            let slot = self.occupied[level].trailing_zeros() as usize;
            let index = level * SLOTS + slot;
            if level == 0 || self.slots[index].len() == 1 {
                let delivery = self.slots[index].pop()?;
                if self.slots[index].is_empty() {
                    self.occupied[level] &= !(1 << slot);
                }
                self.now = delivery.tick;
                return Some(delivery);
            }
            let mut due = std::mem::take(&mut self.slots[index]);
            self.occupied[level] &= !(1 << slot);
            self.now = due.iter().map(|delivery| delivery.tick).min()?;
            for delivery in due.drain(..) {
                self.schedule(delivery);
            }
            self.slots[index] = due;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::cmp::Reverse;
    use std::collections::BinaryHeap;

    proptest! {
        #[test]
        fn deliveries_come_in_a_heaps_order(steps in prop::collection::vec((0u32..50, any::<u64>(), any::<bool>()), 1..300)) {
            let (mut wheel, mut heap, mut now) = (Wheel::new(), BinaryHeap::new(), 0);
            wheel.schedule(Delivery { tick: 77, neuron: 0 });
            wheel.reset();
            for (bits, random, also_take) in steps {
                let tick = now + random % (1 << bits);
                wheel.schedule(Delivery { tick, neuron: 0 });
                heap.push(Reverse(tick));
                if also_take {
                    now = heap.pop().unwrap().0;
                    prop_assert_eq!(wheel.next().unwrap().tick, now);
                }
            }
            while let Some(Reverse(tick)) = heap.pop() {
                prop_assert_eq!(wheel.next().unwrap().tick, tick);
            }
            prop_assert_eq!(wheel.next(), None);
        }
    }
}
