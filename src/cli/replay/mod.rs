//! `spikenav replay`: runs the behaviours whose inputs a recording holds.

mod events;
mod imu;

use super::shared::{ConfigArgs, NetworkArgs, check_report, print, progress_bar, write_report};
use crate::config::Config;
use crate::formats::{self, Bag, events::Recording};
use crate::run::{self, Gap};
use crate::setup::Setup;
use anyhow::ensure;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Run the behaviours whose inputs a bag, an IMU log or an event recording holds
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  spikenav replay drive.mcap --report drive.html\n  spikenav replay drive.csv\n  spikenav replay hall.aedat4 --config pushbot --json"
)]
pub(super) struct Args {
    /// A ROS 2 bag; a table of time and three accelerations; or events as RAW, DAT, AEDAT or text
    file: PathBuf,
    /// Which topic to take, where a bag has several of one type; may be repeated
    #[arg(long)]
    topic: Vec<String>,
    /// Write a report of a bag: one HTML file that needs no other
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Keep a bag's fixes from the localizer for these seconds, and say how far off it ends; may be repeated
    #[arg(long, value_name = "FROM,TO", value_parser = Gap::parse)]
    withhold_gps: Vec<Gap>,
    #[command(flatten)]
    config: ConfigArgs,
    #[command(flatten)]
    networks: NetworkArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let adjust = |config: &mut Config| args.config.apply(config).and_then(|()| args.networks.apply(config));
    let mut config = Config::default();
    adjust(&mut config)?;
    if let Some(bag) = Bag::open(&args.file)?
        && run::is_a_drive(&bag.topics()?)
    {
        args.report.iter().try_for_each(|file| check_report(file, &config))?;
        let progress = progress_bar(None, "{spinner} {human_pos} s of the recording");
        let watch = |time_s| progress.set_position(time_s as u64);
        let (outcome, record) = run::replay(&bag, &args.topic, args.withhold_gps.clone(), adjust, watch)?;
        progress.finish_and_clear();
        if let Some(file) = &args.report {
            write_report(file, &config, &[record])?;
        }
        return print(&outcome, args.json, out);
    }
    ensure!(
        args.report.is_none() && args.withhold_gps.is_empty(),
        "{}: --report and --withhold-gps need a bag with GPS, an IMU, odometry or ranges",
        args.file.display()
    );
    let open = || Recording::open(&args.file, args.topic.first().map(String::as_str));
    let (setup, _) = Setup::load(&config, &["networks"])?;
    match open()? {
        Some(recording) => print(&events::watch(&setup, recording, open)?, args.json, out),
        None => print(&imu::feel(&setup, &formats::read_imu_log(&args.file)?)?, args.json, out),
    }
}
