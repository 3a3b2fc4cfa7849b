//! The `simulator` node: stands in for a robot, owns `/clock`, and judges the run.

mod options;
mod pace;
mod plant;

pub(super) use plant::{BuiltIn, Plant};

use crate::interfaces::Stamp;
use crate::msg::{Health, Message, Mission, MissionStatus, Order, Topic};
use crate::record::{Figures, Observer};
use crate::run::ros::runtime::{self, Exit, Node, Parameters, Ports, Topics, system_time, to_r2r};
use crate::sim::{Judge, Sensor, Simulator};
use crate::space::{Schedule, Time};
use crate::wire::{Channel, Drivers, Reading};
use anyhow::{Context, Result, ensure};
use options::SimulatorOptions;
use pace::{Pace, STRIDE};
use r2r::rosgraph_msgs::msg::Clock;
use r2r::std_srvs::srv::SetBool;
use std::collections::HashSet;
use std::process::ExitCode;
use std::time::Instant;

const TRUTH_PERIOD_S: f64 = 0.1;
/// These two are in real time.
const PROGRESS_PERIOD_S: f64 = 2.0;
const ORDER_PERIOD_S: f64 = 0.25;

struct SimulatorNode<P> {
    plant: P,
    has_plant_failed: bool,
    simulator: Simulator,
    drivers: Drivers,
    clock: r2r::Publisher<Clock>,
    options: SimulatorOptions,
    pace: Pace,
    is_tick_due: bool,
    /// Or the verdict, once the run has been judged.
    judge: Result<Judge, Exit>,
    /// A mission of the scenario with its order's number, until the navigator has answered.
    pending_order: Option<(u64, Mission)>,
    /// A status from before this time is of some earlier mission.
    mission_began: Option<Time>,
    started: Instant,
    truth: Schedule,
    progress: Schedule,
    orders: Schedule,
}

pub(super) fn run<P: Plant>(name: &str) -> ExitCode {
    let settings = ["sim", "robot", "camera", "event_camera", "emulator", "datum", "map", "ros"];
    runtime::run(name, &settings, SimulatorNode::<P>::start)
}

impl<P: Plant> Node for SimulatorNode<P> {
    fn catch_up(&mut self, topics: &mut Topics) {
        if self.is_tick_due && self.pace.may_tick(self.simulator.now(), self.pending_order.is_some()) {
            self.is_tick_due = false;
            self.tick(topics);
        }
    }

    fn health(&self) -> Health {
        let collisions = self.simulator.collisions();
        let health =
            if collisions == 0 { Health::ok("running") } else { Health::warning("the robot has collided") };
        health
            .with("collisions", collisions)
            .with("distance_m", format!("{:.1}", self.simulator.distance_m()))
    }

    fn is_finished(&self) -> bool {
        self.has_plant_failed || (self.options.exit_when_done && self.judge.is_err())
    }

    /// A signal is no failure, but it still leaves the report of the run so far.
    fn stop(&mut self, _: &mut Topics) -> Exit {
        match self.judge {
            Err(verdict) if self.options.exit_when_done => return verdict,
            Ok(_) if self.options.start_mission => self.conclude(),
            _ => {}
        }
        if self.has_plant_failed { Exit::JobFailed } else { Exit::Success }
    }
}

impl<P: Plant> SimulatorNode<P> {
    fn start(
        ports: &mut Ports<Self>,
        parameters: &Parameters<(SimulatorOptions, P::Options)>,
    ) -> Result<Self> {
        let Parameters { config, scenario, options: (options, plant_options), .. } = parameters;
        let scenario =
            scenario.as_ref().context("there is nothing to simulate: set `scenario` or `route`")?;
        ensure!(
            !scenario.has_computer_faults(),
            "{}: the faults `clock_jump`, `stall` and `random` need one process: run it with `spikenav sim`",
            scenario.name
        );
        options.check()?;
        let mut simulator = Simulator::new(scenario, config, options.seed.into());
        let drivers = Drivers::new(&config.ros);
        let plant = P::start(&mut simulator, scenario, config, plant_options)?;
        let heard =
            Observer::TOPICS.into_iter().chain(pace::ALWAYS).chain(pace::DRIVING).chain([Topic::Command]);
        ports.hear(&Vec::from_iter(HashSet::<Topic>::from_iter(heard)), Self::on_message)?;
        ports.topics.advertise(simulator.channels())?;
        ports.topics.advertise([Channel::TF, Channel::TF_STATIC, Channel::GROUND_TRUTH])?;
        ports.topics.advertise_topic(Topic::Order)?;
        simulator.operator_topic().into_iter().try_for_each(|topic| ports.topics.advertise_topic(topic))?;
        ports.topics.send(&Channel::TF_STATIC, drivers.mountings(simulator.range_sensors()));
        for &sensor in Sensor::ALL {
            let name = ports.private_name(&format!("enable_{}", sensor.name()));
            ports.service::<SetBool::Service>(&name, move |node, _, request| {
                node.simulator.set_sensor(sensor, request.data);
                SetBool::Response { success: true, message: String::new() }
            })?;
        }
        ports.every_real(STRIDE.as_secs_f64() / options.real_time_factor, |node, _| node.is_tick_due = true);
        Ok(Self {
            plant,
            has_plant_failed: false,
            is_tick_due: false,
            simulator,
            drivers,
            clock: ports.publisher("/clock", r2r::QosProfile::default().keep_last(1))?,
            options: options.clone(),
            pace: Pace::new(config.robot.control_period()),
            judge: Ok(Judge::new(scenario, options.seed.into())),
            pending_order: (options.start_mission && !scenario.roams())
                .then(|| (rand::random(), scenario.mission.clone())),
            mission_began: None,
            started: Instant::now(),
            truth: Schedule::every(TRUTH_PERIOD_S),
            progress: Schedule::every(PROGRESS_PERIOD_S),
            orders: Schedule::every(ORDER_PERIOD_S),
        })
    }

    fn on_message(&mut self, _: &mut Topics, stamp: Time, message: Message) {
        self.pace.on_message(stamp, &message);
        let now = self.simulator.now();
        match (&message, &mut self.judge) {
            (Message::Command(command), _) => self.simulator.on_command(*command),
            (Message::OrderResult(result), Ok(judge))
                if self.pending_order.take_if(|(id, _)| *id == result.id).is_some() =>
            {
                (self.mission_began, judge.observer.status) = (Some(now), Default::default());
                if let Err(cause) = &result.outcome {
                    tracing::error!("the navigator refused the mission: {cause}");
                    self.judge = Err(Exit::BadInput);
                }
            }
            (Message::MissionStatus(_), Ok(judge))
                if self.mission_began.is_none_or(|began| stamp <= began)
                    || judge.observer.status.state.is_over() => {}
            (Message::Spikes(_) | Message::CueWeights(_), Ok(judge)) => {
                judge.observer.on_message(stamp, &message)
            }
            (_, Ok(judge)) => judge.observer.on_message(now, &message),
            _ => {}
        }
    }

    fn tick(&mut self, topics: &mut Topics) {
        let readings = match self.plant.stride(&mut self.simulator, STRIDE) {
            Ok(readings) => self.simulator.spoil(readings),
            Err(error) => {
                self.has_plant_failed = true;
                return tracing::error!("{error:#}");
            }
        };
        let now = self.simulator.now();
        _ = self.clock.publish(&Clock { clock: to_r2r(&Stamp::at(now)) });
        for (stamp, reading) in readings {
            if let (Reading::Events(size, events), Ok(judge)) = (&reading, &mut self.judge) {
                judge.observer.record.glimpses.on_events(now, *size, events);
            }
            if let (Reading::Camera(image), Ok(judge)) = (&reading, &mut self.judge) {
                judge.observer.record.sights.on_image(image);
            }
            self.drivers.write(stamp, reading, |channel, wire| topics.send(channel, wire));
        }
        if self.truth.take(now) {
            let truth = self.drivers.truth(
                now,
                self.simulator.truth(),
                self.simulator.true_twist(),
                self.simulator.true_base(),
            );
            topics.send(&Channel::GROUND_TRUTH, truth);
        }
        if self.options.start_mission {
            self.send_order(topics);
            self.follow_run();
        }
    }

    fn send_order(&mut self, topics: &Topics) {
        if self.judge.is_ok() && self.pace.is_stack_up() {
            self.simulator.take_operator_message().iter().for_each(|message| topics.publish(message));
        }
        if self.pending_order.is_none()
            && let Some(mission) = self.simulator.take_mission()
        {
            self.judge.iter_mut().for_each(|judge| judge.on_mission(&mission));
            (self.pending_order, self.orders) =
                (Some((rand::random(), mission)), Schedule::every(ORDER_PERIOD_S));
        }
        if let Some((id, mission)) =
            self.pending_order.as_ref().filter(|_| self.pace.is_stack_up() && self.orders.take(system_time()))
        {
            topics.publish(&Message::Order(*id, Order::Start(mission.clone())));
        }
    }

    fn follow_run(&mut self) {
        let (Ok(judge), simulator) = (&mut self.judge, &self.simulator) else { return };
        judge.sample(simulator);
        if self.mission_began.is_some() && self.progress.take(system_time()) {
            let (time_s, driven_m) = (simulator.now().seconds(), simulator.distance_m());
            let MissionStatus { state, distance_remaining_m: left_m, .. } = &judge.observer.status;
            tracing::info!("{time_s:.0} s: {}, {driven_m:.1} m driven, {left_m:.1} m to go", state.name());
        }
        if (self.pending_order.is_none() && judge.is_decided(simulator))
            || (self.options.exit_when_done && judge.is_out_of_time(simulator))
        {
            self.conclude();
        }
    }

    /// Judges the run and writes the files. Success means arrival.
    fn conclude(&mut self) {
        let Ok(judge) = std::mem::replace(&mut self.judge, Err(Exit::JobFailed)) else { return };
        let has_ended = judge.observer.status.state.is_over()
            || judge.is_decided(&self.simulator)
            || judge.is_out_of_time(&self.simulator);
        let mut record = judge.finish(&self.simulator);
        let figures = &mut record.figures;
        figures.wall_s = self.started.elapsed().as_secs_f64();
        if !has_ended {
            figures.error = Some("interrupted".to_owned());
        }
        let result =
            figures.error.as_ref().map_or("reached".to_owned(), |error| format!("NOT REACHED ({error})"));
        let Figures { distance_m, time_s, collisions, .. } = figures;
        tracing::info!("{result} after {distance_m:.1} m in {time_s:.1} s; collisions: {collisions}");
        let verdict = if figures.reached { Exit::Success } else { Exit::JobFailed };
        let written = self.options.write_files(record).inspect_err(|error| tracing::error!("{error:#}"));
        self.judge = Err(written.map_or(Exit::BadInput, |()| verdict));
    }
}
