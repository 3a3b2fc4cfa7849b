//! Runs the stack and the simulator in turn, as fast as they go and alike for a seed.

use super::record::{Record, Recorder};
use super::scenario::Scenario;
use super::sensors::Metronome;
use super::simulator::Simulator;
use crate::drive::MissionStatus;
use crate::formats::Memory;
use crate::space::Twist;
use crate::stack::{Knowledge, Stack};

/// Drives the scenario's mission until it is over and the robot stands, or time is up. `watch`
/// is told the mission's status every cycle. The record's `wall_s` is left to the caller, and
/// so is saving what the robot then remembers.
pub(crate) fn run(
    scenario: &Scenario,
    knowledge: Knowledge,
    seed: u64,
    mut watch: impl FnMut(&MissionStatus),
) -> anyhow::Result<(Record, Memory)> {
    let config = &scenario.config;
    let mut simulator = Simulator::new(scenario, config, seed);
    let mut recorder = Recorder::new(scenario, config, seed);
    let mut stack = Stack::new(config, knowledge, seed);
    if !scenario.roams() {
        stack.navigator.start(scenario.mission.clone())?;
    }
    let mut control = Metronome::default();
    while simulator.now().seconds() < scenario.time_limit_s {
        let readings = simulator.step();
        let now = simulator.now();
        recorder.on_readings(now, &readings);
        readings.into_iter().for_each(|reading| stack.on_reading(now, reading));
        if let Some(errand) = simulator.take_errand() {
            recorder.on_errand(&errand);
            stack.navigator.start(errand)?;
        }
        if !control.is_due(now, config.robot.control_rate_hz) {
            continue;
        }
        let cycle = stack.step(now);
        simulator.on_command(cycle.decision.command);
        if let Some(plan) = &cycle.plan {
            recorder.on_plan(plan);
            if recorder.wants_rasters() {
                recorder.on_rasters(stack.planner.cost_raster(), stack.planner.wave_raster());
            }
        }
        cycle.spikes.iter().for_each(|train| recorder.activity().on_spikes(now, train));
        recorder.activity().on_weights(now, stack.associator.weights());
        let status = stack.navigator.status();
        recorder.sample(&simulator, cycle.localization.as_ref().ok(), &cycle.decision, status);
        watch(status);
        let has_ended =
            status.state.is_over() && simulator.true_twist() == Twist::ZERO && !simulator.has_more_to_show();
        if has_ended || simulator.is_decided() || (scenario.roams() && simulator.has_caught_target()) {
            break;
        }
    }
    recorder.on_learned(stack.planner.experience().raster());
    Ok((recorder.finish(&simulator, stack.navigator.status(), 0.0), stack.memory()))
}
