//! The `dvs_avoider` node.

use crate::avoid::DvsAvoider;
use crate::drive::{Timeliness, Wish};
use crate::formats::events::{EVENT_ARRAY, EVENT_PACKET, PacketDecoder};
use crate::formats::stamp_of;
use crate::ros::runtime::{Exit, Health, Node, Output, Parameters, Ports, qos};
use crate::ros::spikes::SpikeOutput;
use crate::ros::{convert, velocity};
use crate::space::{Freshness, Time};
use anyhow::{Result, anyhow};
use r2r::sensor_msgs::msg::Imu;
use r2r::spikenav::msg;

/// Packets may come at 1 kHz, but the arbiter is told no more often than this.
const SHORTEST_PERIOD_S: f64 = 0.005;
/// The middleware keeps this many packets and drops the oldest, which bounds how far the node can lag.
const QUEUE_DEPTH: usize = 32;
const WARNING_LIFE_S: f64 = 5.0;

pub(super) struct DvsNode {
    avoider: DvsAvoider,
    decoder: PacketDecoder,
    timeliness: Timeliness,
    base_frame: String,
    period_s: f64,
    wish: Wish,
    stepped: Freshness,
    /// When a packet was last shed or lost.
    overloaded: Freshness,
    is_overloaded: bool,
    reflex: Output<msg::Reflex>,
    spikes: SpikeOutput,
}

impl Node for DvsNode {
    const NAME: &str = "dvs_avoider";
    const SETTINGS: &[&str] =
        &["dvs", "event_camera", "robot", "ros.base_frame", "ros.event_array", "ros.stamped_cmd_vel"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        let kind = if config.ros.event_array { EVENT_ARRAY } else { EVENT_PACKET };
        ports.raw_input("events", kind, qos::SENSOR.keep_last(QUEUE_DEPTH), move |node, now, bytes| {
            node.on_packet(now, kind, &bytes)
        })?;
        ports.input("imu/data", qos::NEWEST, |node, now, imu: Imu| {
            let stamp = convert::time(&imu.header.stamp);
            convert::imu(&imu, Default::default()).map(|imu| node.avoider.on_imu(now, stamp, &imu))
        })?;
        ports.input("steering", qos::NEWEST, |node, now, steering| {
            convert::steering(&steering).map(|steering| node.avoider.on_steering(now, steering))
        })?;
        velocity::listen(ports, &config.ros, |node, now, command| node.avoider.on_command(now, command))?;
        ports.every(config.robot.control_period(), |node, now| node.step_unless_done(now, node.period_s));
        Ok(Self {
            avoider: DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, 0),
            decoder: PacketDecoder::default(),
            timeliness: Timeliness::default(),
            base_frame: config.ros.base_frame.clone(),
            period_s: config.robot.control_period().as_secs_f64(),
            wish: Wish::Nothing,
            stepped: Freshness::default(),
            overloaded: Freshness::default(),
            is_overloaded: false,
            reflex: ports.output("dvs_reflex", qos::RELIABLE)?,
            spikes: SpikeOutput::open(ports)?,
        })
    }

    fn health(&self) -> Health {
        let counts = self.avoider.counts();
        let health = match &self.wish {
            Wish::Halt(cause) => Health::error(cause),
            _ if self.is_overloaded => Health::warning("overloaded: events are being shed or lost"),
            _ if counts.seen == 0 => Health::ok("no event camera: nothing has come on events"),
            Wish::Drive(_) => Health::ok("steering"),
            Wish::Nothing => Health::ok("watching"),
        };
        (health.with("events", counts.seen).with("events_passed", counts.passed))
            .with("packets_shed", counts.shed_packets)
            .with("packets_lost", self.decoder.lost())
            .with("hot_pixels", self.avoider.masked_pixels())
    }

    fn stop(&mut self, now: Time) -> Exit {
        self.reflex.publish(&convert::wish_message(convert::header(now, &self.base_frame), &Wish::Nothing));
        Exit::Success
    }
}

impl DvsNode {
    fn on_packet(&mut self, now: Time, kind: &str, bytes: &[u8]) -> Result<()> {
        let lost_before = self.decoder.lost();
        let packet = (self.timeliness.admit_sight(now, stamp_of(bytes)).map_err(str::to_owned))
            .and_then(|_| self.decoder.open(kind, bytes))
            .inspect_err(|cause| self.avoider.on_unusable(now, cause))
            .map_err(|cause| anyhow!(cause))?;
        let is_read = self.avoider.on_events(now, packet.size, packet);
        if !is_read {
            self.decoder.lose_place();
        }
        if !is_read || self.decoder.lost() > lost_before {
            if !self.overloaded.is_fresh(now, WARNING_LIFE_S) {
                tracing::warn!("overloaded: events are being shed or lost");
            }
            self.overloaded.mark(now);
        }
        self.step_unless_done(now, SHORTEST_PERIOD_S);
        Ok(())
    }

    fn step_unless_done(&mut self, now: Time, within_s: f64) {
        if self.stepped.age_s(now) < 0.9 * within_s {
            return;
        }
        self.stepped.mark(now);
        self.is_overloaded = self.overloaded.is_fresh(now, WARNING_LIFE_S);
        let (wish, spikes) = self.avoider.step(now);
        // While there is a camera, even "nothing" is repeated: it lifts a halt, and may have been lost.
        if !spikes.is_empty() || wish != self.wish {
            self.reflex.publish(&convert::wish_message(convert::header(now, &self.base_frame), &wish));
        }
        self.spikes.publish(now, &spikes);
        self.wish = wish;
    }
}
