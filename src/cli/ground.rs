//! `spikenav ground`: says which points of a cloud are ground.

use super::shared::print;
use crate::formats::{self, Bag, StoredCloud};
use crate::interfaces::{Interface, PointCloud2};
use crate::sense::GroundSegmenter;
use anyhow::ensure;
use serde::Serialize;
use std::fmt;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

/// Tell the ground from what stands on it, in a point cloud
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav ground 000000.bin --height 1.73 --out 000000.ground\n  \
                        spikenav ground drive.mcap --topic /ouster/points --height 0.6 --out drive.ground")]
pub(super) struct Args {
    /// A KITTI .bin, a PCD file, or a ROS 2 bag, of which each cloud is taken in turn
    cloud: PathBuf,
    /// How high the sensor is above the ground, in metres
    #[arg(long, value_name = "M", value_parser = parse_height, allow_negative_numbers = true)]
    height: f32,
    /// Where to write one byte for each point: 1 for ground, else 0
    #[arg(long, value_name = "LABELS")]
    out: PathBuf,
    /// The PointCloud2 topic, in a bag that has several
    #[arg(long)]
    topic: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn parse_height(text: &str) -> Result<f32, &'static str> {
    let height_m = text.parse().ok().filter(|height_m| (0.0..=50.0).contains(height_m));
    height_m.ok_or("expected metres from 0 to 50, such as 1.73")
}

#[derive(Default, Serialize)]
struct Outcome {
    clouds: usize,
    points: usize,
    ground: usize,
    /// For all clouds, without reading and writing.
    ms: f64,
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { clouds, points, ground, ms } = self;
        writeln!(out, "clouds  {clouds}\npoints  {points}\nground  {ground}\nms      {ms:.2}")
    }
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let are_labels = |old: Vec<u8>| old.iter().all(|byte| *byte <= 1);
    let is_replaceable = !args.out.is_file() || std::fs::read(&args.out).is_ok_and(are_labels);
    ensure!(
        is_replaceable,
        "{}: it holds something else than labels, so it is left as it is",
        args.out.display()
    );

    let (mut segmenter, mut outcome) = (GroundSegmenter::default(), Outcome::default());
    let (mut labels, mut has_echo) = (Vec::new(), false);
    let mut label = |StoredCloud { points, .. }| {
        let began = Instant::now();
        let found = segmenter.labels(&points, args.height);
        outcome.ms += began.elapsed().as_secs_f64() * 1e3;
        outcome.clouds += 1;
        labels.extend(found.into_iter().map(u8::from));
        has_echo |= points.into_iter().any(formats::is_echo);
    };
    match Bag::open(&args.cloud)? {
        Some(bag) => {
            let topic = bag.choose(&[PointCloud2::KIND], args.topic.as_deref())?;
            bag.read(&topic, |message| StoredCloud::of_message(&message).map(&mut label))?
        }
        None => label(formats::read_cloud(&args.cloud)?),
    }
    ensure!(
        has_echo,
        "{}: it has no echo within 1 km of the origin, where the sensor must be",
        args.cloud.display()
    );
    formats::write_atomically(&args.out, &labels)?;
    let ground = labels.iter().filter(|label| **label == 1).count();
    print(&Outcome { points: labels.len(), ground, ..outcome }, args.json, out)
}
