//! The `simulator` node: stands in for a robot, owns `/clock`, and judges the run.

mod networks;
mod observer;
mod pace;
mod plant;
mod ranges;
mod sensors;

pub(super) use plant::{BuiltIn, Plant};

use crate::ros::runtime::{Caller, Exit, Health, Node, Output, Parameters, Ports, qos};
use crate::ros::{convert, velocity};
use crate::settings::settings;
use crate::sim::Simulator;
use crate::space::{Time, Twist};
use anyhow::{Context, Result, ensure};
use observer::Observer;
use pace::{Pace, STRIDE};
use r2r::rosgraph_msgs::msg::Clock;
use r2r::spikenav::srv::FollowRoute;
use sensors::SensorTopics;

settings! {
    /// The simulator node's own parameters.
    pub(in crate::ros) struct SimulatorOptions {
        /// Simulated seconds per real second, at most: the clock waits for a node that lags.
        real_time_factor: f64 = 1.0, 0.01..=100.0;
        /// The seed of all noise.
        seed: u32 = 0;
        /// Give the navigator the scenario's mission, once the nodes are up.
        start_mission: bool = true;
        /// Exit when that mission is over or out of time: with 0 on arrival, otherwise with 1.
        exit_when_done: bool = false;
        /// Where to write the HTML report of that mission.
        report: String = String::new();
        /// Where to write its figures, as JSON.
        figures: String = String::new();
    }
}

pub(super) struct SimulatorNode<P> {
    plant: P,
    has_plant_failed: bool,
    simulator: Simulator,
    options: SimulatorOptions,
    pace: Pace,
    observer: Observer,
    navigator: Caller<FollowRoute::Service>,
    /// A mission of the scenario, until the navigator has answered.
    errand: Option<FollowRoute::Request>,
    roams: bool,
    /// Set when the mission has been judged.
    verdict: Option<Exit>,
    clock: Output<Clock>,
    sensors: SensorTopics,
}

impl<P: Plant> Node for SimulatorNode<P> {
    const NAME: &str = P::NODE;
    const SETTINGS: &[&str] = &["sim", "robot", "camera", "event_camera", "emulator", "datum", "map", "ros"];
    type Options = (SimulatorOptions, P::Options);

    fn start(ports: &mut Ports<Self>, parameters: &Parameters<Self::Options>) -> Result<Self> {
        let Parameters { config, scenario, options: (options, plant_options), .. } = parameters;
        let scenario =
            scenario.as_ref().context("there is nothing to simulate: set `scenario` or `route`")?;
        ensure!(
            !scenario.has_computer_faults(),
            "{}: the faults `clock_jump`, `stall` and `random` need one process: run it with `spikenav sim`",
            scenario.name
        );
        observer::check_outputs(options)?;
        velocity::listen(ports, &config.ros, |node, _, command| node.simulator.on_command(command))?;
        ports.every_real(STRIDE.div_f64(options.real_time_factor), Self::tick);
        let mut simulator = Simulator::new(scenario, config, options.seed.into());
        Ok(Self {
            plant: P::start(&mut simulator, scenario, config, plant_options)?,
            has_plant_failed: false,
            options: options.clone(),
            pace: Pace::new(config.robot.control_period()),
            observer: Observer::open(ports, scenario, options.seed.into())?,
            navigator: ports.caller("follow_route")?,
            errand: (options.start_mission && !scenario.roams())
                .then(|| convert::route_message(&scenario.mission)),
            roams: options.start_mission && scenario.roams(),
            verdict: None,
            clock: ports.output("/clock", qos::RELIABLE.keep_last(1))?,
            sensors: SensorTopics::open(ports, &simulator, &config.ros)?,
            simulator,
        })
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
        self.has_plant_failed || (self.options.exit_when_done && self.verdict.is_some())
    }

    /// A signal is no failure, but it still leaves the report of the run so far.
    fn stop(&mut self, _now: Time) -> Exit {
        match self.verdict {
            Some(verdict) if self.options.exit_when_done => return verdict,
            None if self.options.start_mission => drop(self.observer.judge(&self.simulator, &self.options)),
            _ => {}
        }
        if self.has_plant_failed { Exit::JobFailed } else { Exit::Success }
    }
}

impl<P: Plant> SimulatorNode<P> {
    fn tick(&mut self, real_now: Time) {
        // Starting up and planning take real time, which a racing clock would turn into time-outs.
        let may_hurry = self.errand.is_none() && self.observer.is_stack_up() && !self.observer.is_plan_owed();
        if !self.pace.may_tick(real_now, self.simulator.now(), may_hurry) {
            return;
        }
        let stamped = match self.plant.stride(&mut self.simulator, STRIDE) {
            Ok(stamped) => self.simulator.spoil(stamped),
            Err(error) => {
                self.has_plant_failed = true;
                return tracing::error!("{error:#}");
            }
        };
        let now = self.simulator.now();
        self.clock.publish(&Clock { clock: convert::stamp(now) });
        self.sensors.publish(&self.simulator, &stamped);
        if let Some(recorder) = &mut self.observer.recorder {
            stamped.iter().for_each(|(_, reading)| recorder.on_reading(now, reading));
        }
        self.run_errand(now);
        self.observer.sample(&self.simulator);

        let has_more = self.errand.is_some() || self.simulator.has_more_to_show();
        let has_ended =
            !has_more && self.observer.is_mission_over() && self.simulator.true_twist() == Twist::ZERO;
        let is_out_of_time = self.options.exit_when_done && self.observer.is_out_of_time(now);
        if self.verdict.is_none()
            && (has_ended
                || is_out_of_time
                || self.simulator.is_decided()
                || (self.roams && self.simulator.has_caught_target()))
        {
            self.verdict = Some(self.observer.judge(&self.simulator, &self.options));
        }
    }

    fn run_errand(&mut self, now: Time) {
        if self.options.start_mission
            && self.errand.is_none()
            && let Some(mission) = self.simulator.take_errand()
        {
            self.observer.on_errand(&mission);
            self.errand = Some(convert::route_message(&mission));
        }
        let Some(request) = self.errand.as_ref().filter(|_| self.observer.is_stack_up()) else { return };
        let Some(response) = self.navigator.poll(request) else { return };
        self.errand = None;
        if response.success {
            self.observer.begin(now);
        } else {
            tracing::error!("the navigator refused the mission: {}", response.message);
            self.verdict = Some(Exit::BadInput);
        }
    }
}
