//! The event path, for its benchmark and its tests.

use crate::avoid::{DvsAvoider, Emulator};
use crate::config::Config;
use crate::formats::events::Recording;
use crate::interfaces::{EventPacket, Wire};
use crate::msg::{Message, ReflexRequest, SensorSize};
use crate::space::Time;
use crate::wire::{Channel, Checks};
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
    let packet = EventPacket {
        width,
        height,
        seq: number,
        time_base: time_base_ns,
        encoding: encoding.to_owned(),
        events: events.to_vec().into(),
        ..Default::default()
    };
    Wire::from(packet).encode()
}

/// What the node does with each packet: decoding, filter and network.
pub struct Pipeline {
    checks: Checks,
    avoider: DvsAvoider,
}

impl Default for Pipeline {
    fn default() -> Self {
        let mut config = pushbot();
        config.dvs.max_events_per_s = 1e9;
        Self {
            checks: Checks::new(&config),
            avoider: DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, 0),
        }
    }
}

impl Pipeline {
    /// Returns how many events it has taken in all.
    pub fn feed(&mut self, now_s: f64, message: &[u8]) -> u64 {
        let (now, wire) = (Time::from_seconds(now_s), Wire::decode(Channel::EVENTS.kind, message));
        let Some(Message::Events(packet)) = self.checks.read(now, &Channel::EVENTS, wire) else {
            panic!("it is unsound")
        };
        self.avoider.on_events(now, packet.size, &packet.events);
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
        let picture = &pictures[usize::from(time_ms > APPEARS_MS)];
        avoider.on_events(now, size, &emulator.show(now.nanos() / 1000, picture)[..]);
        let ReflexRequest::Drive(twist) = avoider.step(now).0 else { return None };
        let before = *cruising.get_or_insert(twist);
        cruising = Some(if time_ms <= APPEARS_MS { twist } else { before });
        let change = ((twist.speed_mps - before.speed_mps) / config.robot.max_speed_mps)
            .abs()
            .max((twist.turn_radps - before.turn_radps).abs() / config.robot.max_turn_radps);
        time_ms.checked_sub(APPEARS_MS).filter(|after_ms| *after_ms > 0 && change > 0.1)
    })
}
