//! A behaviour of one's own: it holds the robot still every 20 m, as an instrument would need for a reading.
//!
//! `cargo run --release --example surveyor` drives the park with it. Built with the feature `ros` and given
//! `--ros-args`, the same behaviour runs as a node beside the others.

use spikenav::msg::{Message, MissionState, Order, Topic};
use spikenav::sim::Scenario;
use spikenav::space::{Point, Time};
use spikenav::{Behaviour, Context, Graph, Row, Simulation};
use std::process::ExitCode;

const SPACING_M: f64 = 20.0;
const READING_S: f64 = 3.0;

#[derive(Default)]
struct Surveyor {
    last_station: Option<Point>,
    /// When the current reading began.
    reading: Option<Time>,
}

impl Behaviour for Surveyor {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Pose(Ok(estimate)) => {
                let here = estimate.pose.position;
                if self.last_station.get_or_insert(here).distance_m(here) >= SPACING_M {
                    println!("station at {:.1}, {:.1}", here.x, here.y);
                    (self.last_station, self.reading) = (Some(here), Some(now));
                }
            }
            // An order is repeated until the status shows that it has arrived.
            Message::MissionStatus(status) => {
                let is_done = self.reading.map(|began| now.seconds_since(began) > READING_S);
                match (is_done, status.state == MissionState::Paused) {
                    (Some(false), false) => context.publish(Message::Order(0, Order::Pause)),
                    (Some(true), true) => context.publish(Message::Order(0, Order::Resume)),
                    (Some(true), false) => self.reading = None,
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

fn row() -> Row {
    Row::new("surveyor", Surveyor::default)
        .hears(&[Topic::Pose, Topic::MissionStatus])
        .publishes(&[Topic::Order])
}

/// Returns whether the robot arrived, and how often it truly came to a stand on the way.
fn drive(graph: &Graph) -> anyhow::Result<(bool, u32)> {
    let mut simulation = Simulation::new(&Scenario::open("park", &[])?, graph, 0)?;
    let (mut stops, mut is_moving) = (0, false);
    while !simulation.is_over() {
        stops += u32::from(is_moving && simulation.truth().1.speed_mps == 0.0);
        is_moving = simulation.truth().1.speed_mps > 0.0;
        simulation.tick();
    }
    Ok((simulation.finish()?.reached, stops))
}

fn main() -> anyhow::Result<ExitCode> {
    #[cfg(feature = "ros")]
    if std::env::args().any(|word| word == "--ros-args") {
        return Ok(spikenav::ros::run_node(row()));
    }
    let (reached, stops) = drive(&Graph::standard().with(row()))?;
    println!("{} after {stops} stops", if reached { "arrived" } else { "did not arrive" });
    Ok(ExitCode::from(u8::from(!reached)))
}

#[test]
fn the_robot_stops_at_each_station_and_still_arrives() {
    let (_, stops_without) = drive(&Graph::standard()).unwrap();
    let (reached, stops) = drive(&Graph::standard().with(row())).unwrap();
    assert!(reached && (5..=6).contains(&(stops - stops_without)), "{stops} and {stops_without} stops");
}
