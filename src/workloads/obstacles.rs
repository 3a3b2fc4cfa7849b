//! The path from a lidar's scan to a command, for its benchmark.

use crate::graph::Graph;
use crate::msg::{Message, Order};
use crate::run::Lockstep;
use crate::setup::Setup;
use crate::sim::{Scenario, ScenarioRequest, Simulator};
use crate::wire::{Channel, Drivers};
use std::path::Path;
use std::time::Instant;

/// One control cycle.
#[derive(Default)]
pub struct Reaction {
    pub took_s: f64,
    pub has_new_plan: bool,
}

/// Drives a BARN world, and times all that the stack does in each cycle, from the sensors' messages to the command.
pub fn barn_reactions(world: &Path) -> Vec<Reaction> {
    let scenario = Scenario::load_with(&ScenarioRequest::barn(world), |config| Ok(config.load("barn")?));
    let scenario = scenario.expect("it is a BARN world");
    let (config, mut reactions) = (&scenario.config, Vec::new());
    let setup = Setup { config: config.clone(), ..Setup::default() };
    let mut graph = Lockstep::new(&Graph::standard(), setup).expect("its settings are sound");
    let (mut simulator, mut drivers) = (Simulator::new(&scenario, config, 0), Drivers::new(&config.ros));
    graph.receive(simulator.now(), &Channel::TF_STATIC, drivers.mountings(simulator.range_sensors()));
    graph.send(simulator.now(), Message::Order(0, Order::Start(scenario.mission.clone())));
    let mut cycle = Reaction::default();
    while !simulator.is_decided() && simulator.now().seconds() < scenario.time_limit_s {
        let readings = simulator.step();
        let (now, began) = (simulator.now(), Instant::now());
        for reading in readings {
            drivers.write(now, reading, |channel, wire| graph.receive(now, channel, wire));
        }
        graph.run(now);
        cycle.took_s += began.elapsed().as_secs_f64();
        for message in graph.delivered.drain(..) {
            match message {
                Message::Plan(_) => cycle.has_new_plan = true,
                Message::Command(command) => simulator.on_command(command),
                Message::Steering(_) => reactions.push(std::mem::take(&mut cycle)),
                _ => {}
            }
        }
    }
    reactions
}
