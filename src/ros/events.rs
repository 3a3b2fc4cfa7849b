//! The topic `events`, as the emulator and the simulator publish it.

use super::convert;
use super::runtime::{Node, Output, Ports, qos};
use crate::drive::{Event, SensorSize};
use crate::formats::events::encode_libcaer;
use crate::space::Time;
use anyhow::Result;
use r2r::event_camera_msgs::msg::EventPacket;

/// Best effort loses large messages, so no packet holds more.
const MOST_PER_PACKET: usize = 4096;

pub(super) struct EventOutput {
    output: Output<EventPacket>,
    sent: u64,
}

impl EventOutput {
    pub fn open<N: Node>(ports: &mut Ports<N>) -> Result<Self> {
        Ok(Self { output: ports.output("events", qos::BURSTS)?, sent: 0 })
    }

    /// With no events it sends an empty packet, which shows that the camera is alive.
    pub fn publish(&mut self, stamp: Time, frame: &str, size: SensorSize, events: &[Event]) {
        for events in events.chunks(MOST_PER_PACKET).chain(events.is_empty().then_some(events)) {
            let (time_base, events) = encode_libcaer(events);
            self.output.publish(&EventPacket {
                header: convert::header(stamp, frame),
                width: size.width.into(),
                height: size.height.into(),
                seq: self.sent,
                time_base,
                encoding: "libcaer".to_owned(),
                is_bigendian: false,
                events,
            });
            self.sent += 1;
        }
    }
}
