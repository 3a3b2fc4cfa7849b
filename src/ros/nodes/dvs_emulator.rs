//! The `dvs_emulator` node.

use crate::avoid::{Emulator, EmulatorSettings};
use crate::drive::SensorSize;
use crate::ros::camera;
use crate::ros::convert::{self, Picture};
use crate::ros::events::EventOutput;
use crate::ros::runtime::{Health, Node, Parameters, Ports};
use crate::space::Time;
use anyhow::{Result, anyhow};

/// Pictures are encoded for a screen; the light itself goes with this power of their levels.
const GAMMA: f32 = 2.2;
/// This share of full scale is added, so that the noise of a dark pixel is no endless contrast.
const DARK_SHARE: f32 = 0.02;

pub(super) struct EmulatorNode {
    settings: EmulatorSettings,
    /// Made for the first picture's proportions.
    emulator: Option<Emulator>,
    last_stamp: Time,
    frames: u64,
    events: EventOutput,
}

impl Node for EmulatorNode {
    const NAME: &str = "dvs_emulator";
    const SETTINGS: &[&str] = &["emulator", "ros.compressed_image"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        camera::listen(ports, &config.ros, Self::on_picture)?;
        Ok(Self {
            settings: config.emulator.clone(),
            emulator: None,
            last_stamp: Time::ZERO,
            frames: 0,
            events: EventOutput::open(ports)?,
        })
    }

    fn health(&self) -> Health {
        let health = if self.frames == 0 {
            Health::warning("no usable picture has come")
        } else {
            Health::ok("emulating")
        };
        health.with("frames", self.frames)
    }
}

impl EmulatorNode {
    fn on_picture(&mut self, now: Time, picture: &Picture) -> Result<()> {
        let width = self.settings.width as usize;
        let size = SensorSize::new(width, (width as f64 / picture.aspect()).round() as usize)
            .map_err(|cause| anyhow!(cause))?;
        let (height, levels) = (usize::from(size.height), picture.levels(width, size.height.into())?);
        let dark = DARK_SHARE * picture.usual_white();
        let log_intensity = |pixel: usize| {
            let [red, green, blue] = levels[pixel % height * width + pixel / height];
            GAMMA * (0.3 * red + 0.59 * green + 0.11 * blue + dark).ln()
        };
        let log_intensities: Vec<f32> = (0..size.pixels()).map(log_intensity).collect();

        // Stamps space the pictures better than their arrivals, unless they stand still.
        let stamp = convert::time(&picture.header().stamp);
        let time = if std::mem::replace(&mut self.last_stamp, stamp) == stamp { now } else { stamp };
        let mut emulator = self
            .emulator
            .take()
            .filter(|known| known.size() == size)
            .unwrap_or_else(|| Emulator::new(&self.settings, size, 0));
        let events = emulator.show(time.nanos() / 1000, &log_intensities);
        self.events.publish(time, &picture.header().frame_id, size, &events);
        (self.emulator, self.frames) = (Some(emulator), self.frames + 1);
        Ok(())
    }
}
