//! `spikenav teach`: trains a model of the camera's pictures, and converts it to spikes.

use super::shared::{ConfigArgs, print, progress_bar};
use crate::formats::{self, Bag};
use crate::see::{Model, Task, Training};
use anyhow::{anyhow, ensure};
use serde::Serialize;
use std::cell::Cell;
use std::fmt;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

/// Teach the camera drivable ground, kinds of object, or how to follow a trail
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav teach trail drive.mcap --out trail.json\n  \
                        spikenav teach object signs.csv --out signs.json\n\n\
                        A CSV has the column `image`, and one of `mask` (a PNG: 0 unknown, 1 drivable, 2 not), \
                        `label`, or `turn` (-1 to 1, left positive).")]
pub(super) struct Args {
    /// What to learn
    task: Task,
    /// A recording or another ROS 2 bag, or a CSV of pictures
    examples: PathBuf,
    /// Where to write the model
    #[arg(long, value_name = "MODEL")]
    out: PathBuf,
    /// A factor on the length of the training, for ground and trails
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = parse_effort)]
    effort: f32,
    /// Which topic to take, where a bag has several of one type; may be repeated
    #[arg(long)]
    topic: Vec<String>,
    #[command(flatten)]
    config: ConfigArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn parse_effort(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|effort| (0.01..=100.0).contains(effort))
        .ok_or("expected a factor from 0.01 to 100")
}

#[derive(Serialize)]
struct Taught {
    task: Task,
    model: String,
    examples: usize,
    labels: Vec<String>,
    neurons: usize,
    training_s: f64,
    /// On its own examples.
    right_share: f32,
}

impl fmt::Display for Taught {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { task, model, examples, neurons, training_s, .. } = self;
        writeln!(
            out,
            "Taught {neurons} spiking neurons from {examples} examples in {training_s:.0} s, and wrote {model}"
        )?;
        if !self.labels.is_empty() {
            writeln!(out, "Its kinds: {:?}", self.labels)?;
        }
        writeln!(
            out,
            "It gets {:.0}% of its own examples right, and will do worse on others.",
            100.0 * self.right_share
        )?;
        writeln!(out, "Try it on other pictures with `spikenav look`, or set {} to it.", task.setting())
    }
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let (file, source) = (args.out.display(), args.examples.display());
    let is_empty = args.out.metadata().is_ok_and(|old| old.is_file() && old.len() == 0);
    let is_replaceable = !args.out.exists() || is_empty || formats::read_model(&args.out).is_ok();
    ensure!(is_replaceable, "{file}: it exists and is not a model, so it is left as it is");
    ensure!(
        args.out.parent().is_none_or(|folder| folder.join(".").is_dir()),
        "{file}: its folder does not exist"
    );
    args.config.load()?;

    let examples = match Bag::open(&args.examples)? {
        Some(bag) => {
            let reading = progress_bar(None, "{spinner} reading: {human_pos} s of the recording");
            let watch = |time_s| reading.set_position(time_s as u64);
            crate::run::recorded_examples(
                args.task,
                (&bag, &args.topic),
                |config| args.config.apply(config),
                watch,
            )?
        }
        None => {
            let reading = progress_bar(None, "{spinner} reading: {human_pos} pictures");
            formats::read_examples(&args.examples, args.task, || reading.inc(1))?
        }
    };
    let (began, bar, told) =
        (Instant::now(), progress_bar(Some(100), "training {wide_bar} {pos}%, {eta} left"), Cell::new(0));
    let progress = |share: f32| {
        let percent = (100.0 * share) as u64;
        bar.set_position(percent);
        // A log gets a line for each fifth.
        if bar.is_hidden() && told.replace(percent / 20) < percent / 20 {
            let _ = writeln!(std::io::stderr(), "training: {percent}%");
        }
    };
    let training = Training { effort: args.effort, progress: &progress, ..Training::default() };
    let model = Model::teach(&examples, &training).map_err(|cause| anyhow!("{source}: {cause}"))?;
    bar.finish_and_clear();
    for (index, label) in model.labels.iter().enumerate() {
        if let Some(twin) =
            model.labels[..index].iter().find(|other| other.to_lowercase() == label.to_lowercase())
        {
            tracing::warn!("{source}: {twin:?} and {label:?} differ only in case, but are two kinds");
        }
    }
    formats::write_model(&args.out, &model)?;
    let taught = Taught {
        task: model.task,
        model: file.to_string(),
        examples: examples.count(),
        neurons: model.network.neurons(),
        right_share: model.fit(&examples),
        labels: model.labels,
        training_s: began.elapsed().as_secs_f64(),
    };
    print(&taught, args.json, out)
}
