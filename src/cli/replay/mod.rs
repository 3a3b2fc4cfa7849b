//! `spikenav replay`: runs the behaviours whose inputs a recording holds.

mod events;
mod imu;

use super::options::ConfigArgs;
use crate::config::Config;
use crate::formats::{self, events::Recording};
use serde::Serialize;
use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Run the vibration detector on an IMU log, or the DVS avoider on an event recording
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  spikenav replay drive.csv\n  spikenav replay hall.aedat4 --config pushbot --json"
)]
pub(super) struct Args {
    /// A table of time and three accelerations; or events as RAW, DAT, AEDAT, text or a ROS 2 bag
    file: PathBuf,
    /// The event camera's topic, in a bag that has several
    #[arg(long)]
    topic: Option<String>,
    #[command(flatten)]
    config: ConfigArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let mut config = Config::default();
    args.config.apply(&mut config)?;
    let open = || Recording::open(&args.file, args.topic.as_deref());
    match open()? {
        Some(recording) => print(&events::watch(&config, recording, open)?, args.json, out),
        None => print(&imu::feel(&config, &formats::read_imu_log(&args.file)?), args.json, out),
    }
}

fn print(
    outcome: &(impl Display + Serialize),
    as_json: bool,
    out: &mut impl Write,
) -> anyhow::Result<ExitCode> {
    if as_json { writeln!(out, "{}", serde_json::to_string(outcome)?) } else { write!(out, "{outcome}") }?;
    Ok(ExitCode::SUCCESS)
}
