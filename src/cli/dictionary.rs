//! `spikenav dictionary`: fits the brightness detector's atoms to a robot's own pictures.

use super::shared::progress_bar;
use crate::fear::{Dictionary, DictionaryLearner};
use crate::formats;
use anyhow::ensure;
use indicatif::ProgressBar;
use serde::Serialize;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Learn the brightness detector's dictionary from pictures
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spikenav dictionary my-bag --out atoms.json\n\nThen set brightness.dictionary to the file."
)]
pub(super) struct Args {
    /// A folder of PNG, JPEG, BMP or PNM images, or a ROS 2 bag
    source: PathBuf,
    /// Where to write the dictionary
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The camera's topic, in a bag that has several
    #[arg(long)]
    topic: Option<String>,
    /// The seed by which patches are drawn
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Fit {
    pictures: u64,
    patches: usize,
    objective_built_in: f32,
    objective: f32,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let file = args.out.display();
    let is_replaceable = !args.out.exists() || formats::read_dictionary(&args.out).is_ok();
    ensure!(is_replaceable, "{file}: it exists and is not a dictionary, so it is left as it is");
    let (mut learner, mut pictures) = (DictionaryLearner::new(args.seed), 0);
    let reading = progress_bar(None, "reading: {pos} pictures");
    formats::read_pictures(&args.source, args.topic.as_deref(), |frame| {
        learner.add(&frame);
        pictures += 1;
        reading.inc(1);
    })?;
    reading.finish_and_clear();
    let patches = learner.patch_count();
    ensure!(patches > 0, "{}: its {pictures} pictures have no contrast to learn from", args.source.display());

    let learning = ProgressBar::new(DictionaryLearner::ROUNDS);
    let dictionary = learner.learn(|| learning.inc(1));
    learning.finish_and_clear();
    formats::write_dictionary(&args.out, &dictionary)?;
    let [objective_built_in, objective] =
        [&Dictionary::default(), &dictionary].map(|atoms| learner.objective(atoms));
    if args.json {
        let fit = Fit { pictures, patches, objective_built_in, objective };
        writeln!(out, "{}", serde_json::to_string(&fit)?)?;
    } else {
        writeln!(out, "Learned from {patches} patches of {pictures} pictures, and wrote {file}")?;
        writeln!(
            out,
            "Mean objective on them: {objective:.4}; with the built-in dictionary {objective_built_in:.4}"
        )?;
    }
    Ok(ExitCode::SUCCESS)
}
