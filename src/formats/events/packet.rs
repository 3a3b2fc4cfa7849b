//! `event_camera_msgs/EventPacket` and `dvs_msgs/EventArray`, from their serialized bytes.

use super::words::{Evt3, decode_libcaer_cmp};
use crate::avoid::EventSource;
use crate::drive::{Event, SensorSize};
use crate::formats::bag::Cdr;
use crate::formats::error::quoted;

pub(crate) const EVENT_PACKET: &str = "event_camera_msgs/msg/EventPacket";
pub(crate) const EVENT_ARRAY: &str = "dvs_msgs/msg/EventArray";
/// EventPacket's earlier name.
pub(super) const KINDS: [&str; 3] = [EVENT_PACKET, EVENT_ARRAY, "event_array_msgs/msg/EventArray"];
/// libcaer's microseconds wrap at this.
const LIBCAER_PERIOD_US: i64 = 1 << 31;

/// Holds what must last from one packet of a camera to the next.
#[derive(Default)]
pub(crate) struct PacketDecoder {
    evt3: Evt3,
    next_number: Option<u64>,
    lost: u64,
}

enum Encoding<'a> {
    Evt3(&'a mut Evt3),
    Libcaer,
    LibcaerCmp,
    Mono,
    Array(Cdr<'a>, usize),
}

/// A packet that is known to be whole, but not yet decoded.
pub(crate) struct Packet<'a> {
    pub size: SensorSize,
    encoding: Encoding<'a>,
    base_ns: i64,
    bytes: &'a [u8],
}

impl PacketDecoder {
    /// `kind` is the message's type. If the packet is then not decoded, call [`Self::lose_place`].
    pub fn open<'a>(&'a mut self, kind: &str, message: &'a [u8]) -> Result<Packet<'a>, String> {
        let mut fields = Cdr::new(message)?;
        fields.skip_header()?;
        let (height, width) = (fields.count()?, fields.count()?);
        let size = SensorSize::new(width, height)?;
        if kind == EVENT_ARRAY {
            let count = fields.count()?;
            // Each has 13 bytes, and all but the first a byte of padding before them or more.
            if count > message.len() / 13 {
                return Err(format!("it is too short for its {count} events"));
            }
            return Ok(Packet { size, encoding: Encoding::Array(fields, count), base_ns: 0, bytes: &[] });
        }
        let (number, base_ns, name) = (fields.number(8)?, fields.number(8)? as i64, fields.text()?);
        let (is_big_endian, bytes) = (fields.number(1)? != 0, fields.bytes()?);
        if is_big_endian {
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
        let encoding = match name {
            "evt3" => Encoding::Evt3(&mut self.evt3),
            "libcaer" => Encoding::Libcaer,
            "libcaer_cmp" => Encoding::LibcaerCmp,
            "mono" => Encoding::Mono,
            _ => {
                return Err(format!(
                    "its encoding {} is not evt3, libcaer, libcaer_cmp or mono",
                    quoted(name)
                ));
            }
        };
        Ok(Packet { size, encoding, base_ns, bytes })
    }

    pub fn lose_place(&mut self) {
        self.evt3.lose_place();
    }

    /// How many packets never came, by the gaps in their numbers.
    pub fn lost(&self) -> u64 {
        self.lost
    }
}

impl EventSource for Packet<'_> {
    #[inline]
    fn for_each(self, mut visit: impl FnMut(Event)) {
        let Self { encoding, base_ns, bytes, .. } = self;
        let records = || bytes.as_chunks().0.iter().map(|record| u64::from_le_bytes(*record));
        match encoding {
            Encoding::Evt3(state) => state.decode(bytes, visit),
            Encoding::LibcaerCmp => decode_libcaer_cmp(base_ns / 1000, bytes, visit),
            Encoding::Libcaer => {
                let first_us = records().next().map_or(0, |record| (record >> 32) as i64);
                for record in records().filter(|record| record & 1 != 0) {
                    let low_us = (record >> 32) as i64;
                    let wrap_us =
                        if low_us + LIBCAER_PERIOD_US / 2 < first_us { LIBCAER_PERIOD_US } else { 0 };
                    let (x, y) = ((record >> 17) as u16 & 0x7fff, (record >> 2) as u16 & 0x7fff);
                    visit(Event { time_us: base_ns / 1000 + wrap_us + low_us, x, y, is_on: record & 2 != 0 });
                }
            }
            Encoding::Mono => records().for_each(|record| {
                let time_us = base_ns.saturating_add(i64::from(record as u32)) / 1000;
                visit(Event {
                    time_us,
                    x: (record >> 32) as u16,
                    y: (record >> 48) as u16 & 0x7fff,
                    is_on: record >> 63 != 0,
                });
            }),
            Encoding::Array(mut fields, count) => {
                (0..count).map_while(|_| array_event(&mut fields).ok()).for_each(visit)
            }
        }
    }
}

#[inline]
fn array_event(fields: &mut Cdr) -> Result<Event, &'static str> {
    let (x, y) = (fields.number(2)? as u16, fields.number(2)? as u16);
    let time_us = i64::from(fields.number(4)? as i32) * 1_000_000 + fields.number(4)? as i64 / 1000;
    Ok(Event { time_us, x, y, is_on: fields.number(1)? != 0 })
}

/// The time base in nanoseconds, and the bytes, of a `libcaer` packet. The events are in order of time.
pub(crate) fn encode_libcaer(events: &[Event]) -> (u64, Vec<u8>) {
    let base_us = events.first().map_or(0, |first| first.time_us.max(0));
    let record = |event: &Event| {
        let address = u64::from(event.x) << 17 | u64::from(event.y) << 2 | u64::from(event.is_on) << 1 | 1;
        (((event.time_us - base_us).max(0) as u64) << 32 | address).to_le_bytes()
    };
    (1000 * base_us as u64, events.iter().flat_map(record).collect())
}
