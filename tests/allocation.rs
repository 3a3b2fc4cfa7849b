//! The event path allocates nothing for an event. This is a program of its own, to have its own allocator.

use spikenav::workloads::events::{Pipeline, packet};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it hands every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_million_events_take_no_more_allocations_than_their_packets_spikes_do() {
    // A time, and then rows of 96 events in vectors of 12.
    let row = |y: u16| [y, 0x3000 | 600].into_iter().chain([0x4fff; 8]);
    let words = [0x8001, 0x6000].into_iter().chain((0..1100).flat_map(|index| row(index % 720)));
    let message = packet("evt3", [1280, 720], 0, 0, &words.flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    let mut pipeline = Pipeline::default();
    let mut feed = |from: u32| {
        (from..from + 10).map(|time_ms| pipeline.feed(f64::from(time_ms) / 1e3, &message)).last().unwrap()
    };
    let (events_before, allocations_before) = (feed(0), ALLOCATIONS.get());
    let (events, allocations) = (feed(10) - events_before, ALLOCATIONS.get() - allocations_before);
    assert!(events > 1_000_000 && (1..250).contains(&allocations), "{allocations} for {events}");
}
