//! `spikenav sim --serve`: the simulator in real time, under the dashboard.

use crate::formats::Store;
use crate::sim::{Lockstep, Scenario, Simulator};
use crate::stack::{Knowledge, Stack};
use crate::view::{Dashboard, Layer, Order};
use anyhow::Result;
use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

/// How often the maps are drawn and the memory is saved, if they have changed.
const CHORE_PERIOD: Duration = Duration::from_secs(1);

/// Runs until it is interrupted. The scenario's mission waits for Auto.
pub(super) fn run(
    scenario: &Scenario,
    knowledge: Knowledge,
    seed: u64,
    mut store: Option<Store>,
    out: &mut impl Write,
) -> Result<ExitCode> {
    let dashboard = Dashboard::start(&scenario.config)?;
    writeln!(out, "Open {}", dashboard.link)?;
    let mut run = Lockstep::new(scenario, knowledge, seed)?;
    run.stack.navigator.set_paused(true);
    let (mut due, mut chores_due) = (Instant::now(), Instant::now());
    let (mut samples_drawn, mut is_wave_new) = (None, true);
    loop {
        // After a hold-up it goes on from now, and does not race to catch up.
        due = (due + Simulator::TICK).max(Instant::now());
        std::thread::sleep(due - Instant::now());
        while let Some(order) = dashboard.next_order() {
            samples_drawn = samples_drawn.filter(|_| !matches!(order, Order::Context(_)));
            obey(&mut run.stack, order).unwrap_or_else(|failure| dashboard.board().notify(failure));
        }
        let tick = run.tick(|_, readings| {
            readings.iter().for_each(|(_, reading)| dashboard.board().on_reading(reading))
        })?;
        let (Some(cycle), stack) = (tick.cycle, &mut run.stack) else { continue };
        let mut board = dashboard.board();
        board.on_pose(cycle.localization.as_ref().ok());
        board.on_decision(cycle.decision);
        cycle.spikes.iter().for_each(|train| board.on_spikes(train));
        cycle.plan.iter().for_each(|plan| board.on_plan(plan.path.as_ref().ok()));
        (board.mission, board.context) =
            (stack.navigator.status().clone(), stack.planner.experience().context());
        drop(board);

        is_wave_new |= cycle.plan.is_some();
        if due < chores_due {
            continue;
        }
        chores_due = due + CHORE_PERIOD;
        let draw = |layer, raster: Option<_>| {
            raster.into_iter().for_each(|raster| dashboard.board().on_layer(layer, raster))
        };
        if std::mem::take(&mut is_wave_new) {
            draw(Layer::Costs, stack.planner.cost_raster());
            draw(Layer::Wave, stack.planner.wave_raster());
        }
        let samples = Some(stack.planner.experience().samples());
        if std::mem::replace(&mut samples_drawn, samples) != samples {
            draw(Layer::Learned, stack.planner.experience().raster());
            if let Some(store) = &mut store {
                store.save(|stored| *stored = stack.memory())?;
            }
        }
    }
}

fn obey(stack: &mut Stack, order: Order) -> Result<()> {
    match order {
        Order::Stop | Order::Release => {
            stack.arbiter.on_operator_stop(order == Order::Stop);
            stack.navigator.set_paused(true);
        }
        Order::Auto(mission) => {
            mission.map(|mission| stack.navigator.start(mission)).transpose()?;
            stack.navigator.set_paused(false);
        }
        Order::Pause => stack.navigator.set_paused(true),
        Order::Cancel => stack.navigator.cancel(),
        Order::Context(context) => stack.planner.set_context(context),
        Order::Paint(stroke) => stack.planner.on_stroke(&stroke),
    }
    Ok(())
}
