//! `spikenav sim --serve`: the simulator in real time, under the dashboard.

use crate::formats::Store;
use crate::graph::Graph;
use crate::msg::{Message, Order};
use crate::run::Simulation;
use crate::setup::Setup;
use crate::sim::{Scenario, Simulator};
use crate::view::dashboard_row;
use anyhow::Result;
use std::process::ExitCode;
use std::time::Instant;

/// Runs until it is interrupted. The scenario's mission waits for Auto.
pub(super) fn run(scenario: &Scenario, mut setup: Setup, mut store: Option<Store>) -> Result<ExitCode> {
    // An interrupt ends the process at once, so little may be unsaved at any time.
    setup.config.memory.save_every_s = setup.config.memory.save_every_s.min(1.0);
    let mut simulation = Simulation::with_setup(scenario, &Graph::standard().with(dashboard_row()), setup)?;
    simulation.send(Message::Order(0, Order::Pause));
    let mut due = Instant::now();
    loop {
        // After a hold-up it goes on from now, and does not race to catch up.
        due = (due + Simulator::TICK).max(Instant::now());
        std::thread::sleep(due - Instant::now());
        simulation.tick();
        if let (Some(memory), Some(store)) = (simulation.take_memory(), &mut store) {
            store.save(|stored| stored.clone_from(memory)).unwrap_or_else(|error| tracing::error!("{error}"));
        }
    }
}
