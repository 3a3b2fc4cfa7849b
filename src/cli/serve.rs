//! `spikenav sim --serve`: a simulation in real time, under the dashboard.

use crate::graph::Graph;
use crate::msg::{Health, Message, Order};
use crate::run::{MemoryFile, Simulation};
use crate::setup::{Files, Setup};
use crate::sim::{Scenario, Simulator};
use crate::space::Schedule;
use crate::view;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// After an interrupt, the orders that the page has already sent are still carried out.
const LAST_TICKS: usize = 20;
const RETRY_PERIOD_S: f64 = 1.0;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

extern "C" fn on_signal(_: libc::c_int) {
    IS_INTERRUPTED.store(true, Ordering::Relaxed);
}

/// Until it is interrupted. Nothing moves before Auto.
pub(super) fn serve(scenario: &Scenario, setup: Setup, files: Files) -> anyhow::Result<ExitCode> {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: the handler only stores to an atomic.
        unsafe { libc::signal(signal, on_signal as *const () as libc::sighandler_t) };
    }
    let mut simulation =
        Simulation::with_setup(scenario, &Graph::standard().with(view::dashboard_row()), setup)?;
    simulation.send(Message::Order(0, Order::Pause));
    let (mut memory, mut diagnostics) = (MemoryFile::new(files, RETRY_PERIOD_S), Schedule::every(1.0));
    let (mut due, mut ticks_left) = (Instant::now(), LAST_TICKS);
    while ticks_left > 0 {
        ticks_left -= usize::from(IS_INTERRUPTED.load(Ordering::Relaxed));
        // After a hold-up it goes on from now, and does not race to catch up.
        due = (due + Simulator::TICK).max(Instant::now());
        std::thread::sleep(due - Instant::now());
        simulation.tick();
        memory.save(simulation.now(), simulation.take_unsaved());
        if diagnostics.take(simulation.now()) {
            simulation.send(Message::Diagnostics(vec![(
                "/memory".to_owned(),
                memory.overrule(Health::ok("saved")),
            )]));
        }
    }
    let now = simulation.now();
    memory.save(now, simulation.conclude()?.1);
    Ok(ExitCode::from(u8::from(memory.has_failed())))
}
