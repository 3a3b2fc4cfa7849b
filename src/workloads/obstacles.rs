//! The path from a lidar's scan to a command, for its benchmark.

use crate::graph::Graph;
use crate::interfaces::Wire;
use crate::msg::{Message, Order};
use crate::run::Lockstep;
use crate::setup::Setup;
use crate::sim::{Scenario, ScenarioRequest, Simulator};
use crate::wire::{Channel, Drivers};
use std::path::Path;
use std::time::Instant;

/// One control cycle.
pub struct Reaction {
    pub took_s: f64,
    pub has_new_plan: bool,
}

/// Drives a BARN world, and times all that the stack does in each cycle, from the sensors' messages to the command.
pub fn barn_reactions(world: &Path) -> Vec<Reaction> {
    let scenario = Scenario::load_with(&ScenarioRequest::barn(world), |config| Ok(config.load("barn")?));
    reactions(&scenario.expect("it is a BARN world"))
}

/// The same in any scenario.
pub fn reactions(scenario: &Scenario) -> Vec<Reaction> {
    let (mut reactions, mut has_new_plan) = (Vec::new(), false);
    drive(scenario, |message, took_s| match message {
        Message::Plan(_) => has_new_plan = true,
        Message::Steering(_) => reactions.push(Reaction {
            took_s: std::mem::take(took_s),
            has_new_plan: std::mem::take(&mut has_new_plan),
        }),
        _ => {}
    });
    reactions
}

/// `each` gets every message, and the sum of the time that the stack has taken, from the sensors' bytes on.
pub(super) fn drive(scenario: &Scenario, mut each: impl FnMut(&Message, &mut f64)) {
    let config = &scenario.config;
    let setup = Setup { config: config.clone(), ..Setup::default() };
    let mut graph = Lockstep::new(&Graph::standard(), setup).expect("its settings are sound");
    let (mut simulator, mut drivers) = (Simulator::new(scenario, config, 0), Drivers::new(&config.ros));
    graph.receive(simulator.now(), &Channel::TF_STATIC, drivers.mountings(simulator.range_sensors()));
    graph.send(simulator.now(), Message::Order(0, Order::Start(scenario.mission.clone())));
    let (mut took_s, mut is_over) = (0.0, false);
    while !(is_over || simulator.is_decided()) && simulator.now().seconds() < scenario.time_limit_s {
        let (readings, now, mut sent) = (simulator.step(), simulator.now(), Vec::new());
        for reading in readings {
            drivers.write(now, reading, |channel, wire| sent.push((channel.clone(), wire.encode())));
        }
        let began = Instant::now();
        for (channel, bytes) in sent {
            graph.receive(now, &channel, Wire::decode(channel.kind, &bytes).expect("it was just encoded"));
        }
        graph.run(now);
        took_s += began.elapsed().as_secs_f64();
        for message in graph.delivered.drain(..) {
            match &message {
                Message::Command(command) => simulator.on_command(*command),
                Message::MissionStatus(status) => is_over = status.state.is_over(),
                _ => {}
            }
            each(&message, &mut took_s);
        }
    }
}
