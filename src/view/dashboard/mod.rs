//! The operator's page. It sees the graph only through its messages, so it is the same under both runners.

mod board;
mod gate;
mod http;
mod order_queue;
mod orders;
mod relay;
mod route_check;
mod routes;
mod sensor_panel;
mod sight_panel;
mod spike_panel;
#[cfg(test)]
mod tests;

use crate::graph::Row;
use crate::msg::Layer::{Costs, Learned, Wave};
use crate::msg::Topic::*;
use relay::Relay;

/// The dashboard's place in the graph. When it starts, it prints the link to open.
pub(crate) fn dashboard_row() -> Row {
    let start = |setup: &crate::setup::Setup| {
        let relay = Relay::start(&setup.config)?;
        board::locked(&relay.board).set_backdrop(setup.backdrop.clone());
        println!("Open {}", relay.link);
        Ok(relay)
    };
    let mut row = Row::built_in("dashboard", start)
        .reads(&[
            "dashboard.address",
            "dashboard.port",
            "dashboard.host_names",
            "map.picture",
            "map.picture_credit",
            "ros",
        ])
        .hears(&[Fix, Heading, Imu, MagneticField, Odometry, Obstacles, Image, Events, Sensors, Sight])
        .hears(&[Pose, Datum, Decision, MissionStatus, Restrictions, Plan, OrderResult, Spikes, Diagnostics])
        .hears(&[Mission, ZonesBackup, CueWeights, Layer(Costs), Layer(Wave), Layer(Learned), Terrain])
        .publishes(&[Order, OperatorStop, Manual, Paint, Reward]);
    row.viewer_period_s = Some(0.02);
    row
}
