//! The event path, for its benchmark and its tests.

use crate::avoid::{DvsAvoider, Emulator};
use crate::config::Config;
use crate::drive::{SensorSize, Wish};
use crate::formats::events::{EVENT_PACKET, PacketDecoder, Recording};
use crate::space::Time;
use std::path::Path;

fn pushbot() -> Config {
    let mut config = Config::default();
    config.load("pushbot").expect("it is shipped");
    config
}

/// Reads a recording into one array, as expelliarmus does. Returns how many events it has.
pub fn decode_file(file: &Path) -> usize {
    let mut events = Vec::with_capacity(file.metadata().map_or(0, |file| file.len() as usize / 2));
    let recording = Recording::open(file, None).expect("it can be read").expect("it is a recording");
    recording.read(|event| events.push(event)).expect("it is sound");
    std::hint::black_box(events).len()
}

/// A serialized `EventPacket`.
pub fn packet(
    encoding: &str,
    [width, height]: [u32; 2],
    number: u64,
    time_base_ns: u64,
    events: &[u8],
) -> Vec<u8> {
    // The header: a stamp of 0, and an empty frame with its padding.
    let mut bytes =
        [&[0, 1, 0, 0][..], &[0; 8], &[1, 0, 0, 0, 0, 0, 0, 0], &height.to_le_bytes(), &width.to_le_bytes()]
            .concat();
    bytes.extend([number, time_base_ns].map(u64::to_le_bytes).as_flattened());
    bytes.extend([&(encoding.len() as u32 + 1).to_le_bytes(), encoding.as_bytes(), &[0, 0]].concat());
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    [&bytes[..], &(events.len() as u32).to_le_bytes(), events].concat()
}

/// What the node does with each packet: decoding, filter and network.
pub struct Pipeline {
    decoder: PacketDecoder,
    avoider: DvsAvoider,
}

impl Default for Pipeline {
    fn default() -> Self {
        let mut config = pushbot();
        config.dvs.max_events_per_s = 1e9;
        Self {
            decoder: PacketDecoder::default(),
            avoider: DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, 0),
        }
    }
}

impl Pipeline {
    /// Returns how many events it has taken in all.
    pub fn feed(&mut self, now_s: f64, message: &[u8]) -> u64 {
        let (now, packet) =
            (Time::from_seconds(now_s), self.decoder.open(EVENT_PACKET, message).expect("it is sound"));
        self.avoider.on_events(now, packet.size, packet);
        std::hint::black_box(self.avoider.step(now));
        self.avoider.counts().seen
    }
}

/// A block appears 0.2 m ahead of a cruising Pushbot, whose packets come every millisecond. Returns the
/// milliseconds from its first event until the speed or the turn has changed by a tenth of its range.
pub fn reaction_ms(seed: u64) -> Option<u32> {
    const APPEARS_MS: u32 = 1000;
    let (config, size) = (pushbot(), SensorSize { width: 128, height: 128 });
    let mut emulator = Emulator::new(&config.emulator, size, seed);
    let mut avoider = DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, seed);
    let is_block = |pixel: usize| (60..74).contains(&(pixel / 128)) && (36..92).contains(&(pixel % 128));
    let pictures = [0.0, -1.0].map(|level| {
        (0..size.pixels()).map(|pixel| if is_block(pixel) { level } else { 0.0 }).collect::<Vec<f32>>()
    });
    let mut cruising = None;
    (0..APPEARS_MS + 200).find_map(|time_ms| {
        let now = Time::from_seconds(f64::from(time_ms) / 1e3);
        avoider.on_events(
            now,
            size,
            &emulator.show(now.nanos() / 1000, &pictures[usize::from(time_ms > APPEARS_MS)])[..],
        );
        let Wish::Drive(twist) = avoider.step(now).0 else { return None };
        let before = *cruising.get_or_insert(twist);
        cruising = Some(if time_ms <= APPEARS_MS { twist } else { before });
        let change = ((twist.speed_mps - before.speed_mps) / config.robot.max_speed_mps)
            .abs()
            .max((twist.turn_radps - before.turn_radps).abs() / config.robot.max_turn_radps);
        time_ms.checked_sub(APPEARS_MS).filter(|after_ms| *after_ms > 0 && change > 0.1)
    })
}
