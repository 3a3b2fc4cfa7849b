//! Runs the stack and the simulator in turn, as fast as they go and alike for a seed.

use super::faults::{Stamped, shifted};
use super::record::{Record, Recorder};
use super::scenario::Scenario;
use super::sensors::Metronome;
use super::simulator::Simulator;
use crate::drive::{Mission, MissionStatus};
use crate::formats::{Memory, recording};
use crate::space::{Time, Twist};
use crate::stack::{Cycle, Knowledge, Stack};
use anyhow::Result;

pub(crate) struct Lockstep {
    simulator: Simulator,
    pub stack: Stack,
    control: Metronome,
    control_rate_hz: f64,
}

/// What came of one of the simulator's steps.
pub(crate) struct Tick {
    errand: Option<Mission>,
    pub cycle: Option<Cycle>,
}

impl Lockstep {
    pub fn new(scenario: &Scenario, knowledge: Knowledge, seed: u64) -> Result<Self> {
        let config = &scenario.config;
        let mut stack = Stack::new(config, knowledge, seed);
        if !scenario.roams() {
            stack.navigator.start(scenario.mission.clone())?;
        }
        let (simulator, control_rate_hz) =
            (Simulator::new(scenario, config, seed), config.robot.control_rate_hz);
        Ok(Self { simulator, stack, control: Metronome::default(), control_rate_hz })
    }

    /// `watch` sees the readings before the stack does.
    pub fn tick(&mut self, watch: impl FnOnce(Time, &[Stamped])) -> Result<Tick> {
        let readings = self.simulator.step();
        let true_now = self.simulator.now();
        let messages =
            self.simulator.spoil(readings.into_iter().map(|reading| (true_now, reading)).collect());
        watch(true_now, &messages);
        let offset_s = self.simulator.faults.clock_offset_s();
        let now = true_now.shifted(offset_s);
        for (stamp, reading) in messages.into_iter().map(|message| shifted(message, offset_s)) {
            self.stack.on_reading(now, stamp, reading);
        }
        let errand = self.simulator.take_errand();
        errand.clone().map(|errand| self.stack.navigator.start(errand)).transpose()?;
        let is_due =
            self.control.is_due(true_now, self.control_rate_hz) && !self.simulator.faults.is_stalled();
        let cycle = is_due.then(|| self.stack.step(now));
        cycle.iter().for_each(|cycle| self.simulator.on_command(cycle.decision.command));
        Ok(Tick { errand, cycle })
    }
}

/// Drives the scenario's mission until it is over and the robot stands, or time is up. `watch`
/// is told the mission's status every cycle. The record's `wall_s` is left to the caller, and
/// so is saving what the robot then remembers.
pub(crate) fn run(
    scenario: &Scenario,
    knowledge: Knowledge,
    seed: u64,
    mut bag: Option<&mut recording::Recorder>,
    mut watch: impl FnMut(&MissionStatus),
) -> Result<(Record, Memory)> {
    let (mut run, mut recorder) =
        (Lockstep::new(scenario, knowledge, seed)?, Recorder::new(scenario, &scenario.config, seed));
    bag.iter_mut()
        .filter(|_| !scenario.roams())
        .try_for_each(|bag| bag.on_mission(Time::ZERO, &scenario.mission))?;
    while run.simulator.now().seconds() < scenario.time_limit_s {
        let mut written = Ok(());
        let Tick { errand, cycle } = run.tick(|now, readings| {
            readings.iter().for_each(|(_, reading)| recorder.on_reading(now, reading));
            written = bag
                .iter_mut()
                .try_for_each(|bag| readings.iter().try_for_each(|reading| bag.on_reading(now, reading)));
        })?;
        written?;
        let (simulator, now) = (&run.simulator, run.simulator.now());
        if let Some(errand) = &errand {
            recorder.on_errand(errand);
            bag.iter_mut().try_for_each(|bag| bag.on_mission(now, errand))?;
        }
        let Some(cycle) = cycle else { continue };
        let estimate = cycle.localization.as_ref().ok();
        if let Some(bag) = &mut bag {
            cycle.plan.iter().flat_map(|plan| &plan.path).try_for_each(|path| bag.on_plan(now, path))?;
            bag.on_cycle(
                now,
                &cycle.decision,
                estimate.map(|estimate| estimate.pose),
                (simulator.truth(), simulator.true_twist()),
            )?;
        }
        cycle.plan.iter().for_each(|plan| recorder.on_plan(plan));
        recorder.on_networks(now, &cycle, &mut run.stack);
        let status = run.stack.navigator.status();
        recorder.sample(simulator, estimate, &cycle.decision, status);
        watch(status);
        let has_ended =
            status.state.is_over() && simulator.true_twist() == Twist::ZERO && !simulator.has_more_to_show();
        if has_ended || simulator.is_decided() || (scenario.roams() && simulator.has_caught_target()) {
            break;
        }
    }
    recorder.on_learned(run.stack.planner.experience().raster());
    Ok((recorder.finish(&run.simulator, run.stack.navigator.status(), 0.0), run.stack.memory()))
}
