//! The `recorder` node: the robot's sensors and what the stack made of them, in one MCAP file.

use crate::formats::recording::BagWriter;
use crate::msg::{Health, Topic};
use crate::run::recording::{Recorder, recorded_channels};
use crate::run::ros::runtime::{self, Exit, Node, Parameters, Ports, Topics};
use crate::settings::settings;
use crate::setup::Setup;
use crate::wire::{Channel, Delivery};
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// So many messages of a topic may wait while the disk is busy.
const QUEUE_DEPTH: usize = 100;

settings! {
    /// The recorder's own parameters.
    struct RecorderOptions {
        /// The file to write. If it exists, the next free one of `NAME.1.mcap`, `NAME.2.mcap`... is taken.
        file: String = String::new();
        /// Record the camera and the events too, which fill a disk quickly.
        cameras: bool = false;
        /// Record the 3D lidars and the depth cameras. Without them, a replay does not see the terrain.
        clouds: bool = true;
    }
}

struct RecorderNode {
    file: PathBuf,
    /// `None` once it has finished.
    recorder: Option<Recorder>,
    /// A map may be sent again and again, but is recorded only when it changes.
    last_map: Vec<u8>,
}

pub(super) fn run(name: &str) -> ExitCode {
    runtime::run(name, &["ros"], start)
}

fn start(ports: &mut Ports<RecorderNode>, parameters: &Parameters<RecorderOptions>) -> Result<RecorderNode> {
    let Parameters { config, options, common, .. } = parameters;
    ensure!(!options.file.is_empty(), "set `file` to the MCAP file to write");
    for channel in recorded_channels(&config.ros) {
        let delivery = match (channel.topic, channel.delivery) {
            (Some(Topic::Image | Topic::Events), _) if !options.cameras => continue,
            (Some(Topic::Cloud), _) if !options.clouds => continue,
            (Some(Topic::Cloud), kept @ Delivery::Bulky) => kept,
            (_, Delivery::Latched(_)) => Delivery::Latched(QUEUE_DEPTH),
            (_, kept @ (Delivery::Reliable(_) | Delivery::MaybeLatched(_))) => kept,
            _ => Delivery::Stream(QUEUE_DEPTH),
        };
        ports.raw_input(Channel { delivery, ..channel.clone() }, move |node, topics, _, bytes| {
            if channel.topic != Some(Topic::Map)
                || std::mem::replace(&mut node.last_map, bytes.clone()) != bytes
            {
                node.recorder.iter_mut().for_each(|recorder| recorder.write(topics.now(), &channel, &bytes));
            }
        })?;
    }
    let wanted = Path::new(&options.file);
    let numbered = (1..).map(|number| wanted.with_extension(format!("{number}.mcap")));
    let file =
        [wanted.to_owned()].into_iter().chain(numbered).find(|file| !file.exists()).unwrap_or_default();
    let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let (setup, _) = Setup::load(config, &["map", "memory", "fence", "terrain"])?;
    let recorder = Recorder::create(&file, name, &setup, None, common.use_sim_time)?;
    recorder.bag.iter().for_each(BagWriter::keep_synced);
    tracing::info!("recording to {}", file.display());
    Ok(RecorderNode { file, recorder: Some(recorder), last_map: Vec::new() })
}

impl Node for RecorderNode {
    fn health(&self) -> Health {
        match &self.recorder {
            Some(Recorder { bag: Err(error), .. }) => Health::error(error),
            _ => Health::ok(format!("recording to {}", self.file.display())),
        }
    }

    fn stop(&mut self, _: &mut Topics) -> Exit {
        let outcome = self.recorder.take().map_or(Ok(()), Recorder::finish);
        outcome.inspect_err(|cause| tracing::error!("{cause}")).map_or(Exit::JobFailed, |()| Exit::Success)
    }
}
