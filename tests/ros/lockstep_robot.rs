//! A simulation that `robots.py` drives. Each line on standard input is an action in JSON. It is done, time
//! advances by one tick, and the robot's state is printed as a line of JSON.

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};
use spikenav::msg::{Message, Mission, Order, Paint, Reflex, ReflexRequest, Stroke, Target};
use spikenav::sim::{Scenario, Sensor};
use spikenav::space::{Point, Twist};
use spikenav::{Graph, Simulation};

/// The arguments are a scenario file, and the behaviours to leave out.
fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let scenario = Scenario::open(&arguments.next().context("give a scenario")?, &[])?;
    let mut simulation = Simulation::new(&scenario, &Graph::standard(), 0)?;
    arguments.try_for_each(|name| simulation.kill(&name))?;
    simulation.send(Message::Order(0, Order::Cancel));
    let mut state = json!({});
    for line in std::io::stdin().lines() {
        for action in serde_json::from_str::<Vec<(String, String, Value)>>(&line?)? {
            act(&mut simulation, action)?;
        }
        for message in simulation.tick() {
            match message {
                Message::Decision(decision) => {
                    (state["controller"], state["reason"]) =
                        (decision.controller.name().into(), decision.reason.clone().into());
                    state["command"] = json!([decision.command.speed_mps, decision.command.turn_radps]);
                }
                Message::MissionStatus(status) => {
                    (state["mission"], state["mission_reason"]) =
                        (status.state.name().into(), status.state.reason().into());
                }
                _ => {}
            }
        }
        let (pose, twist) = simulation.truth();
        (state["time_s"], state["x_m"]) = (simulation.now().seconds().into(), pose.position.x.into());
        state["y_m"] = pose.position.y.into();
        state["motion"] = json!([twist.speed_mps, twist.turn_radps]);
        println!("{state}");
    }
    Ok(())
}

fn act(simulation: &mut Simulation, (verb, name, value): (String, String, Value)) -> Result<()> {
    let (flag, number) = (value == true, value.as_f64().unwrap_or_default());
    let goal = Target::Map { point: Point::new(number, 0.0), yaw_rad: None };
    let request = ReflexRequest::Drive(Twist::new(number, 0.0));
    match (verb.as_str(), name.as_str()) {
        ("kill", _) => simulation.kill(&name)?,
        ("restart", _) => simulation.restart(&name)?,
        ("stall", _) if flag => simulation.stall(&name)?,
        ("stall", _) => simulation.bring_back(&name)?,
        ("order", "forbid") => {
            let stroke =
                Stroke { paint: Paint::Forbidden, points: vec![Point::new(number, 0.0)], radius_m: 2.0 };
            simulation.send(Message::Order(0, Order::Paint(stroke)))
        }
        ("send", "cmd_vel_teleop") => simulation.send(Message::Manual(Twist::new(number, 0.0))),
        ("order", "drive") => simulation.send(Message::Order(0, Order::Start(Mission::through(vec![goal])))),
        ("order", "pause") => {
            simulation.send(Message::Order(0, if flag { Order::Pause } else { Order::Resume }))
        }
        ("order", "cancel") => simulation.send(Message::Order(0, Order::Cancel)),
        ("send", "emergency_stop" | "emergency_stop again") => simulation.send(Message::EmergencyStop(flag)),
        ("send", "operator_stop") => simulation.send(Message::OperatorStop(flag)),
        ("send", "retreat") => simulation.send(Message::Reflex(Reflex::Retreat, request)),
        ("send", "dvs_reflex") => simulation.send(Message::Reflex(Reflex::Dvs, request)),
        ("send", "openspace_reflex") => simulation.send(Message::Reflex(Reflex::Openspace, request)),
        ("send", "custom_reflex") => simulation.send(Message::Reflex(Reflex::Custom, request)),
        ("enable", "gps") => simulation.set_sensor(Sensor::Gps, flag),
        ("enable", "odometry") => simulation.set_sensor(Sensor::Odometry, flag),
        ("enable", "lidar") => simulation.set_sensor(Sensor::Lidar, flag),
        _ => bail!("there is no action {verb} {name}"),
    }
    Ok(())
}
