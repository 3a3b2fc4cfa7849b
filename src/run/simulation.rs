//! The graph and the simulator in turn, as fast as they go, and alike for a seed.

use super::lockstep::Lockstep;
use super::recording::{Recorder, recorded_channels};
use crate::behaviour::Unsaved;
use crate::graph::Graph;
use crate::interfaces::Wire;
use crate::msg::{Message, Order};
use crate::record::{Figures, Observer, Record};
use crate::setup::Setup;
use crate::sim::{Judge, Scenario, Sensor, Simulator, shifted};
use crate::space::{Pose, Time, Twist};
use crate::wire::{self, Channel, Drivers};
use anyhow::Result;
use std::path::Path;

/// No service runs here, so every task succeeds after this long.
const TASK_S: f64 = 1.0;

/// A scenario that a graph of behaviours drives, in one process.
///
/// ```
/// use spikenav::{Graph, Simulation, sim::Scenario};
///
/// let scenario = Scenario::open("park", &["robot.max_speed_mps=1.5"])?;
/// let mut simulation = Simulation::new(&scenario, &Graph::standard(), 0)?;
/// while !simulation.is_over() {
///     simulation.tick();
/// }
/// assert!(simulation.finish()?.reached);
/// # anyhow::Ok(())
/// ```
pub struct Simulation {
    simulator: Simulator,
    drivers: Drivers,
    graph: Lockstep,
    judge: Judge,
    /// With the channels that it records.
    recorder: Option<(Recorder, Vec<Channel>)>,
    /// What arrives at the next tick, besides the sensors' messages.
    waiting: Vec<Message>,
    /// The tasks that are under way, each with when it is done.
    tasks: Vec<(u64, Time)>,
    mountings: Option<Wire>,
    is_decided: bool,
    /// Since when a fault has stalled the software.
    stalled_since: Option<Time>,
}

impl Simulation {
    /// The groups of settings whose files a simulated robot needs.
    pub(crate) const GROUPS: [&str; 5] = ["map", Setup::NETWORKS, "memory", "fence", "terrain"];

    /// Gives the robot the scenario's mission. `seed` draws all noise.
    pub fn new(scenario: &Scenario, graph: &Graph, seed: u64) -> Result<Self> {
        let (setup, _) = Setup::load(&scenario.config, &Self::GROUPS)?;
        Self::with_setup(scenario, graph, Setup { seed, ..setup })
    }

    pub(crate) fn with_setup(scenario: &Scenario, graph: &Graph, setup: Setup) -> Result<Self> {
        let simulator = Simulator::new(scenario, &scenario.config, setup.seed);
        let mut drivers = Drivers::new(&scenario.config.ros);
        drivers.sends_tf = false;
        let mut waiting = Vec::new();
        if !scenario.roams() {
            scenario.mission.check()?;
            waiting.push(Message::Order(0, Order::Start(scenario.mission.clone())));
        }
        Ok(Self {
            waiting,
            tasks: Vec::new(),
            mountings: Some(drivers.mountings(simulator.range_sensors())),
            judge: Judge::new(scenario, setup.seed),
            graph: Lockstep::new(graph, setup)?,
            simulator,
            drivers,
            recorder: None,
            is_decided: false,
            stalled_since: None,
        })
    }

    /// Writes the run to a new MCAP file. Call it before the first tick.
    pub fn record(&mut self, file: &Path) -> Result<()> {
        let (setup, name) = (&self.graph.setup, self.judge.observer.record.figures.scenario.clone());
        let recorder = Recorder::create(file, name, setup, Some(setup.seed), true)?;
        (self.recorder, self.drivers.sends_tf) =
            (Some((recorder, recorded_channels(&setup.config.ros))), true);
        Ok(())
    }

    /// Advances by 10 ms. Returns the messages that the behaviours have been sent and have published meanwhile.
    pub fn tick(&mut self) -> &[Message] {
        let readings = self.simulator.step();
        let (true_now, now) = (self.simulator.now(), self.robot_time());
        let readings =
            self.simulator.spoil(readings.into_iter().map(|reading| (true_now, reading)).collect());
        if let Some(mission) = self.simulator.take_mission() {
            self.judge.on_mission(&mission);
            self.send(Message::Order(0, Order::Start(mission)));
        }
        self.waiting.extend(self.simulator.take_operator_message());
        let done = self.tasks.extract_if(.., |(_, due)| *due <= true_now);
        self.waiting.extend(done.map(|(id, _)| Message::TaskResult(id, Ok("simulated".to_owned()))));
        self.graph.delivered.clear();
        self.watch();
        let mut receive = |channel: &Channel, wire: Wire| {
            self.recorder.iter_mut().for_each(|(recorder, _)| recorder.write(now, channel, &wire.encode()));
            self.graph.receive(now, channel, wire);
        };
        self.mountings.take().into_iter().for_each(|mountings| receive(&Channel::TF_STATIC, mountings));
        for reading in readings {
            let (stamp, reading) = shifted(reading, now.seconds_since(true_now));
            self.drivers.write(stamp, reading, &mut receive);
        }
        if self.simulator.faults.is_stalled() {
            self.stalled_since.get_or_insert(true_now);
        } else {
            self.waiting
                .extend(self.stalled_since.take().map(|since| Message::Stall(true_now.seconds_since(since))));
            self.waiting.drain(..).for_each(|message| self.graph.send(now, message));
            self.graph.run(now);
        }
        self.pass_on(now);
        &self.graph.delivered
    }

    /// Has a message arrive at the next tick, as if another node had sent it.
    pub fn send(&mut self, message: Message) {
        self.waiting.push(message);
    }

    /// Cuts a sensor off, or brings it back.
    pub fn set_sensor(&mut self, sensor: Sensor, is_working: bool) {
        self.simulator.set_sensor(sensor, is_working);
    }

    /// Ends the behaviour of that name at once, as a crash would.
    pub fn kill(&mut self, name: &str) -> Result<()> {
        self.graph.kill(name)
    }

    /// Starts it anew. It hears what its topics have latched, as a restarted node does.
    pub fn restart(&mut self, name: &str) -> Result<()> {
        self.graph.restart(self.robot_time(), name)
    }

    /// Holds the behaviour of that name still, as a stopped process is, until [`Self::bring_back`].
    pub fn stall(&mut self, name: &str) -> Result<()> {
        self.graph.take_away(self.robot_time(), name, true)
    }

    /// Cuts its link to the others, until [`Self::bring_back`]. It goes on stepping, and hears what is sent to it from outside.
    pub fn cut_off(&mut self, name: &str) -> Result<()> {
        self.graph.take_away(self.robot_time(), name, false)
    }

    /// Ends a stall or a cut. Latched messages then arrive both ways.
    pub fn bring_back(&mut self, name: &str) -> Result<()> {
        self.graph.bring_back(self.robot_time(), name)
    }

    /// The time since the start.
    pub fn now(&self) -> Time {
        self.simulator.now()
    }

    /// Where the robot truly is, and how it truly moves. No behaviour can know that.
    pub fn truth(&self) -> (Pose, Twist) {
        (self.simulator.truth(), self.simulator.true_twist())
    }

    /// Whether the mission is over and the robot stands, or the scenario's own rules or its time limit end the run.
    pub fn is_over(&self) -> bool {
        self.is_decided || self.judge.is_out_of_time(&self.simulator)
    }

    /// Judges the run. It fails only if its recording or its probes could not be written.
    pub fn finish(self) -> Result<Figures> {
        Ok(self.conclude()?.0.figures)
    }

    /// To its end.
    pub(crate) fn run(mut self) -> Result<Record> {
        while !self.is_over() {
            self.tick();
        }
        Ok(self.conclude()?.0)
    }

    /// The record's `wall_s` is left to the caller, and so is storing the memory.
    pub(crate) fn conclude(mut self) -> Result<(Record, Unsaved)> {
        self.recorder.take().map(|(recorder, _)| recorder.finish()).transpose()?;
        for learned in self.graph.stop(self.robot_time()) {
            self.judge.observer.on_message(self.simulator.now(), learned);
        }
        self.graph.check_instruments()?;
        self.judge.observer.record.figures.networks = self.graph.activity();
        self.judge.observer.record.figures.networks.retain(|_, activity| activity.spikes > 0);
        self.judge.observer.record.remarks = self.graph.checks.remarks(String::clone);
        Ok((self.judge.finish(&self.simulator), self.graph.unsaved))
    }

    /// What the behaviours have saved since the last call.
    pub(crate) fn take_unsaved(&mut self) -> Unsaved {
        std::mem::take(&mut self.graph.unsaved)
    }

    /// A fault may have set the robot's clock.
    fn robot_time(&self) -> Time {
        self.simulator.now().shifted(self.simulator.faults.clock_offset_s())
    }

    fn watch(&mut self) {
        let observed = Observer::TOPICS.into_iter().filter(|topic| self.judge.observer.wants(*topic));
        let recorded =
            self.recorder.iter().flat_map(|(_, channels)| channels).filter_map(|channel| channel.topic);
        self.graph.watched.clear();
        self.graph.watched.extend(observed.chain(recorded));
    }

    /// Hands this tick's messages to the wheels, the judge and the recording.
    fn pass_on(&mut self, now: Time) {
        let mut has_command = false;
        for message in &self.graph.delivered {
            self.judge.observer.on_message(self.simulator.now(), message);
            if let Message::Task(id, _) = message {
                self.tasks.push((*id, self.simulator.now().shifted(TASK_S)));
            }
            if let Message::Command(command) = message {
                self.simulator.on_command(*command);
                has_command = true;
            }
            let Some((recorder, channels)) = &mut self.recorder else { continue };
            for channel in channels.iter().filter(|channel| channel.topic == Some(message.topic())) {
                let written = wire::write(now, message, channel, &self.drivers.frames);
                written.iter().for_each(|wire| recorder.write(now, channel, &wire.encode()));
            }
        }
        if has_command {
            if let Some((recorder, _)) = &mut self.recorder {
                let truth = self.drivers.truth(
                    now,
                    self.simulator.truth(),
                    self.simulator.true_twist(),
                    self.simulator.true_base(),
                );
                recorder.write(now, &Channel::GROUND_TRUTH, &truth.encode());
            }
            self.judge.sample(&self.simulator);
            self.is_decided = self.judge.is_decided(&self.simulator);
        }
    }
}
