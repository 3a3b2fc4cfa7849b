//! `spikenav barn`: scores a folder of worlds by the rules of the BARN challenge.

use super::shared::{ConfigArgs, progress_bar};
use crate::formats;
use crate::graph::Graph;
use crate::record::Figures;
use crate::run::Simulation;
use crate::setup::Setup;
use crate::sim::{Scenario, ScenarioRequest};
use anyhow::{Context, ensure};
use rayon::prelude::*;
use serde::Serialize;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

const TIMES_FILE: &str = "optimal_times.csv";

/// Score a folder of BARN worlds, on all cores
#[derive(clap::Args)]
#[command(
    after_help = "The config `barn` applies first.\nExample:\n  spikenav barn worlds --times optimal_times.csv"
)]
pub(super) struct Args {
    /// Holds world_N.world files
    folder: PathBuf,
    /// Each world's number and optimal time in seconds [default: optimal_times.csv in the folder, or above it]
    #[arg(long, value_name = "FILE")]
    times: Option<PathBuf>,
    /// The first world's seed; each later world has the next
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    config: ConfigArgs,
    /// Print one JSON object per world
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Scored {
    #[serde(flatten)]
    figures: Figures,
    /// `None` without the optimal times.
    score: Option<f64>,
}

/// success · OT / clip(time, 2·OT, 8·OT)
fn score(run: &Figures, optimal_s: f64) -> f64 {
    f64::from(run.reached && run.collisions == 0) * optimal_s
        / run.time_s.clamp(2.0 * optimal_s, 8.0 * optimal_s)
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let worlds = worlds_in(&args.folder)?;
    let optimal_times_s = optimal_times_s(args, &worlds)?;
    let progress = progress_bar(Some(worlds.len() as u64), "{wide_bar} {pos}/{len} worlds, {eta} left");
    let drive = |(index, world): (usize, &PathBuf)| -> anyhow::Result<Scored> {
        let scenario = Scenario::load_with(&ScenarioRequest::barn(world), |config| {
            config.load("barn")?;
            args.config.apply(config)
        })?;
        let began = Instant::now();
        let (setup, _) = Setup::load(&scenario.config, &["map", Setup::NETWORKS, "fence", "terrain"])?;
        let setup = Setup { seed: args.seed.wrapping_add(index as u64), ..setup };
        let figures = Simulation::with_setup(&scenario, &Graph::standard(), setup)?.run()?.figures;
        progress.inc(1);
        let score = optimal_times_s.as_ref().map(|times_s| score(&figures, times_s[index]));
        Ok(Scored { figures: Figures { wall_s: began.elapsed().as_secs_f64(), ..figures }, score })
    };
    let runs = worlds.par_iter().enumerate().map(drive).collect::<anyhow::Result<Vec<_>>>()?;
    progress.finish_and_clear();
    if args.json {
        for run in &runs {
            writeln!(out, "{}", serde_json::to_string(run)?)?;
        }
    } else {
        describe(&runs, out)?;
    }
    Ok(ExitCode::from(u8::from(!runs.iter().all(|run| run.figures.reached))))
}

fn number_of(world: &Path) -> Option<u32> {
    formats::world_number(&world.file_name()?.to_string_lossy())
}

/// In order of their numbers.
fn worlds_in(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let name = folder.display();
    let entries = folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.with_context(|| name.to_string())?;
    let is_world = |file: &PathBuf| {
        let is_hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let ending = file.extension().unwrap_or_default();
        !is_hidden && ["world", "sdf"].iter().any(|known| ending.eq_ignore_ascii_case(known))
    };
    let mut worlds: Vec<PathBuf> = entries.iter().map(|entry| entry.path()).filter(is_world).collect();
    ensure!(!worlds.is_empty(), "{name}: it holds no .world file; an archive must be unpacked first");
    worlds.sort_by_key(|world| (number_of(world), world.clone()));
    Ok(worlds)
}

/// One for each world.
fn optimal_times_s(args: &Args, worlds: &[PathBuf]) -> anyhow::Result<Option<Vec<f64>>> {
    let nearby = [".", ".."].map(|step| args.folder.join(step).join(TIMES_FILE));
    let Some(file) = args.times.clone().or(nearby.into_iter().find(|file| file.is_file())) else {
        tracing::warn!(
            "there is no {TIMES_FILE} in or above the folder, so there is no score: give --times FILE"
        );
        return Ok(None);
    };
    let table = formats::read_optimal_times(&file)?;
    let time_s = |world: &PathBuf| {
        let time_s = number_of(world).and_then(|number| table.get(&number).copied());
        time_s.with_context(|| format!("{}: it has no time for {}", file.display(), world.display()))
    };
    worlds.iter().map(time_s).collect::<anyhow::Result<_>>().map(Some)
}

fn describe(runs: &[Scored], out: &mut impl Write) -> std::io::Result<()> {
    let mut times_s = Vec::new();
    for Figures { scenario, seed, error, time_s, .. } in runs.iter().map(|run| &run.figures) {
        match error {
            Some(error) => writeln!(out, "{scenario}, seed {seed}: {error}, after {time_s:.1} s")?,
            None => times_s.push(*time_s),
        }
    }
    let collided = runs.iter().filter(|run| run.figures.collisions > 0).count();
    write!(out, "{} of {} reached, {collided} collided", times_s.len(), runs.len())?;
    if !times_s.is_empty() {
        write!(out, ", mean time {:.1} s", times_s.iter().sum::<f64>() / times_s.len() as f64)?;
    }
    match runs.iter().map(|run| run.score).sum::<Option<f64>>() {
        Some(total) => writeln!(out, ", score {:.4} of 0.5", total / runs.len() as f64),
        None => writeln!(out),
    }
}
