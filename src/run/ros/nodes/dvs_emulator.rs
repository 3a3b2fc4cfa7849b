//! The `dvs_emulator` node.

use crate::avoid::{Emulator, EmulatorSettings};
use crate::interfaces::{self as ros, Header, Wire};
use crate::msg::{Health, SensorSize, Topic};
use crate::run::ros::pictures::{Picture, prepare_for_images};
use crate::run::ros::runtime::{self, Node, Parameters, Ports, Topics};
use crate::sense::Timeliness;
use crate::space::Time;
use crate::wire::{Channel, Drivers, Reading, channels};
use anyhow::{Error, Result};
use std::process::ExitCode;

/// Pictures are encoded for a screen; the light itself goes with this power of their levels.
const GAMMA: f32 = 2.2;
/// This share of full scale is added, so that the noise of a dark pixel is no endless contrast.
const DARK_SHARE: f32 = 0.02;

struct EmulatorNode {
    settings: EmulatorSettings,
    /// Made for the first picture's proportions.
    emulator: Option<Emulator>,
    last_stamp: Time,
    frames: u64,
    timeliness: Timeliness,
    drivers: Drivers,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(name, &["emulator", "ros.compressed_image"], start)
}

fn start(
    ports: &mut Ports<EmulatorNode>,
    Parameters { config, .. }: &Parameters<()>,
) -> Result<EmulatorNode> {
    prepare_for_images()?;
    for camera in channels(Topic::Image, &config.ros) {
        ports.raw_input(camera, |node, topics, camera, bytes| {
            if let Err(cause) = node.on_picture(topics, camera.kind, &bytes) {
                topics.checks.count(&camera.name, &cause.to_string().into());
            }
        })?;
    }
    ports.topics.advertise([Channel::EVENTS])?;
    let (settings, timeliness) = (config.emulator.clone(), Timeliness::default());
    let drivers = Drivers::new(&config.ros);
    Ok(EmulatorNode { settings, emulator: None, last_stamp: Time::ZERO, frames: 0, timeliness, drivers })
}

impl Node for EmulatorNode {
    fn health(&self) -> Health {
        let health = match self.frames {
            0 => Health::warning("no usable picture has come"),
            _ => Health::ok("emulating"),
        };
        health.with("frames", self.frames)
    }
}

impl EmulatorNode {
    fn on_picture(&mut self, topics: &Topics, kind: &str, bytes: &[u8]) -> Result<()> {
        let (header, now): (Header, _) = (ros::decode(bytes).map_err(Error::msg)?, topics.now());
        self.timeliness.admit(now, header.stamp.time())?;
        let message = Wire::decode(kind, bytes).map_err(Error::msg)?;
        let picture = Picture::of(&message)?;
        let width = self.settings.width as usize;
        let size =
            SensorSize::new(width, (width as f64 / picture.aspect()).round() as usize).map_err(Error::msg)?;
        let (height, levels) = (usize::from(size.height), picture.levels(width, size.height.into())?);
        let dark = DARK_SHARE * picture.usual_white();
        let log_intensity = |pixel: usize| {
            let [red, green, blue] = levels[pixel % height * width + pixel / height];
            GAMMA * (0.3 * red + 0.59 * green + 0.11 * blue + dark).ln()
        };
        let log_intensities: Vec<f32> = (0..size.pixels()).map(log_intensity).collect();

        // Stamps space the pictures better than their arrivals, unless they stand still.
        let stamp = header.stamp.time();
        let time = if std::mem::replace(&mut self.last_stamp, stamp) == stamp { now } else { stamp };
        self.emulator.take_if(|known| known.size() != size);
        let emulator = self.emulator.get_or_insert_with(|| Emulator::new(&self.settings, size, 0));
        let events = emulator.show(time.nanos() / 1000, &log_intensities);
        self.drivers.frames.base_frame = header.frame_id;
        self.drivers.write(time, Reading::Events(size, events), |channel, wire| topics.send(channel, wire));
        self.frames += 1;
        Ok(())
    }
}
