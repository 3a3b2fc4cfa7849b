//! The events in an `event_camera_msgs/EventPacket` or a `dvs_msgs/EventArray`.

use super::words::{Evt3, decode_libcaer_cmp};
use crate::formats::error::quoted;
use crate::interfaces::{self as ros, Interface, Wire};
use crate::msg::{Event, SensorSize};

/// The last is EventPacket's earlier name.
pub(crate) const KINDS: [&str; 3] =
    [ros::EventPacket::KIND, ros::EventArray::KIND, "event_array_msgs/msg/EventArray"];
/// libcaer's microseconds wrap at this.
const LIBCAER_PERIOD_US: i64 = 1 << 31;

pub(crate) fn sensor_size(message: &Wire) -> Result<SensorSize, String> {
    match *message {
        Wire::EventPacket(ros::EventPacket { width, height, .. })
        | Wire::EventArray(ros::EventArray { width, height, .. }) => {
            SensorSize::new(width as usize, height as usize)
        }
        _ => Err("it holds no events".to_owned()),
    }
}

/// Holds what must last from one packet of a camera to the next.
#[derive(Default)]
pub(crate) struct PacketDecoder {
    evt3: Evt3,
    next_number: Option<u64>,
    lost: u64,
}

impl PacketDecoder {
    #[inline]
    pub fn decode(&mut self, message: &Wire, mut visit: impl FnMut(Event)) -> Result<(), String> {
        if let Wire::EventArray(array) = message {
            for &ros::Event { x, y, ref ts, polarity } in &array.events {
                visit(Event { time_us: ts.time().nanos().div_euclid(1000), x, y, is_on: polarity });
            }
        }
        let Wire::EventPacket(packet) = message else { return Ok(()) };
        let (number, base_ns, bytes) = (packet.seq, packet.time_base as i64, &packet.events[..]);
        if packet.is_bigendian {
            return Err("its events are big-endian, which no driver sends".to_owned());
        }
        // A sender that does not number its packets leaves them all at 0.
        if let Some(expected) = self.next_number.replace(number.wrapping_add(1))
            && number != expected
            && (number, expected) != (0, 1)
        {
            self.lost = self.lost.saturating_add(number.saturating_sub(expected));
            self.evt3.lose_place();
        }
        let records = || bytes.as_chunks().0.iter().map(|record| u64::from_le_bytes(*record));
        match packet.encoding.as_str() {
            "evt3" => self.evt3.decode(bytes, visit),
            "libcaer_cmp" => decode_libcaer_cmp(base_ns / 1000, bytes, visit),
            "libcaer" => {
                let first_us = records().next().map_or(0, |record| (record >> 32) as i64);
                for record in records().filter(|record| record & 1 != 0) {
                    let low_us = (record >> 32) as i64;
                    let wrap_us =
                        if low_us + LIBCAER_PERIOD_US / 2 < first_us { LIBCAER_PERIOD_US } else { 0 };
                    let (x, y) = ((record >> 17) as u16 & 0x7fff, (record >> 2) as u16 & 0x7fff);
                    visit(Event { time_us: base_ns / 1000 + wrap_us + low_us, x, y, is_on: record & 2 != 0 });
                }
            }
            "mono" => records().for_each(|record| {
                let time_us = base_ns.saturating_add(i64::from(record as u32)) / 1000;
                let (x, y) = ((record >> 32) as u16, (record >> 48) as u16 & 0x7fff);
                visit(Event { time_us, x, y, is_on: record >> 63 != 0 });
            }),
            name => {
                let name = quoted(name);
                return Err(format!("its encoding {name} is not evt3, libcaer, libcaer_cmp or mono"));
            }
        }
        Ok(())
    }

    /// How many packets never came, by the gaps in their numbers.
    pub fn lost(&self) -> u64 {
        self.lost
    }
}

/// A `libcaer` packet without its header and number. The events are in order of time.
pub(crate) fn encode_libcaer(size: SensorSize, events: &[Event]) -> ros::EventPacket {
    let base_us = events.first().map_or(0, |first| first.time_us.max(0));
    let record = |event: &Event| {
        let address = u64::from(event.x) << 17 | u64::from(event.y) << 2 | u64::from(event.is_on) << 1 | 1;
        (((event.time_us - base_us).max(0) as u64) << 32 | address).to_le_bytes()
    };
    ros::EventPacket {
        width: size.width.into(),
        height: size.height.into(),
        time_base: 1000 * base_us as u64,
        encoding: "libcaer".to_owned(),
        events: events.iter().map(record).collect::<Vec<_>>().into_flattened().into(),
        ..Default::default()
    }
}
