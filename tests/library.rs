//! A behaviour of a user's own, through the public items alone.

use serde_json::Value;
use spikenav::msg::{Controller, Message, Reflex, ReflexRequest, Topic};
use spikenav::sim::Scenario;
use spikenav::space::Time;
use spikenav::{Behaviour, Context, Graph, Row, Simulation};
use std::process::Command;

/// Holds the follower to 0.3 m/s.
struct SpeedLimit;

impl Behaviour for SpeedLimit {
    fn on_message(&mut self, _now: Time, message: &Message, context: &mut Context) {
        if let Message::Steering(steering) = message {
            let slower = steering.twist.scaled((0.3 / steering.twist.speed_mps.abs()).min(1.0));
            context.publish(Message::Reflex(Reflex::Custom, ReflexRequest::Drive(slower)));
        }
    }
}

fn simulation(reflex: Reflex) -> anyhow::Result<Simulation> {
    let row = Row::new("speed_limit", || SpeedLimit).hears(&[Topic::Steering]);
    let graph = Graph::standard().with(row.publishes(&[Topic::Reflex(reflex)]));
    Simulation::new(&Scenario::open("park", &[])?, &graph, 0)
}

#[test]
fn a_custom_reflex_steers_under_its_own_name_and_its_run_replays() {
    let folder = tempfile::tempdir().unwrap();
    let (file, mut simulation) = (folder.path().join("run.mcap"), simulation(Reflex::Custom).unwrap());
    simulation.record(&file).unwrap();
    let mut controller = Controller::Idle;
    while simulation.now().seconds() < 20.0 {
        for message in simulation.tick() {
            if let Message::Decision(decision) = message {
                controller = decision.controller;
            }
        }
    }
    assert_eq!(controller, Controller::CustomReflex);
    assert!((5.0..6.0).contains(&simulation.finish().unwrap().distance_m));

    let replay = Command::new(env!("CARGO_BIN_EXE_spikenav")).args(["replay", "--json"]).arg(file).output();
    let replayed: Value = serde_json::from_slice(&replay.unwrap().stdout).unwrap();
    assert_eq!((&replayed["commands"], &replayed["commands_differing"]), (&400.into(), &0.into()));
}

/// Its "nothing" would lift the halt that the avoider asks for when its camera falls silent.
#[test]
fn a_second_publisher_of_one_reflex_is_refused_by_name() {
    let error = simulation(Reflex::Dvs).err().unwrap().to_string();
    assert!(error.starts_with("dvs_avoider and speed_limit both publish Reflex(Dvs)"), "{error}");
}
