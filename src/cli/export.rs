//! `spikenav export`: the learned costs as a map_server map.

use super::shared::ConfigArgs;
use crate::formats::{self, Site};
use crate::plan::Experience;
use anyhow::{Context, bail, ensure};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Every exported description begins so, which is how one is known to be safe to replace.
const REMARK: &str = "Costs learned by spikenav: a cell's value is 10 × (cost − 1).";

/// Write a memory's learned costs as a map_server map, for Nav2 or RViz
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav export memory.json --out learned.yaml\n  \
                        spikenav export memory.json --out learned.yaml --config my-robot.yaml --set learning.context=smoothest\n\n\
                        With a map in the settings, the costs are laid over it. With a datum, they are in its frame.")]
pub(super) struct Args {
    /// A memory file
    memory: PathBuf,
    /// Where to write the map's YAML file; its PGM image goes beside it
    #[arg(long, value_name = "MAP.yaml")]
    out: PathBuf,
    #[command(flatten)]
    config: ConfigArgs,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let config = args.config.load()?;
    let image = args.out.with_extension("pgm");
    ensure!(image != args.out, "{}: name the YAML file, not the image", image.display());
    let is_own = formats::read_text(&args.out).is_ok_and(|text| text.contains(REMARK));
    for file in [&args.out, &image] {
        ensure!(
            is_own || !file.exists(),
            "{}: it exists and is no earlier export, so it is left as it is",
            file.display()
        );
    }

    let (memory, prior) = (formats::read_memory(&args.memory)?, config.read_map()?);
    let is_on_earth = memory.ground.as_ref().is_some_and(|ground| ground.datum.is_some());
    let site = Site::new(prior.as_ref(), is_on_earth, config.memory.any_map || prior.is_none());
    if let Some(objection) = site.objection(&memory) {
        bail!("{}: {objection}", args.memory.display());
    }
    let mut experience = Experience::new(&config.learning, memory.ground);
    let datum = config.datum().or(experience.ground().datum);
    datum.into_iter().for_each(|datum| experience.set_datum(datum));
    let map = (experience.costs_on(prior.as_ref()))
        .with_context(|| format!("{}: nothing has been learned of the ground", args.memory.display()))?;
    let frame = datum.map_or("It has no datum.".to_owned(), |datum| {
        let (latitude_deg, longitude_deg) = (datum.origin.latitude_deg, datum.origin.longitude_deg);
        format!("Its (0, 0) is at {latitude_deg}, {longitude_deg}, with x {} rad from east.", datum.yaw_rad)
    });
    formats::write_map(&args.out, &map.to_occupancy(), &format!("{REMARK} {frame}"))?;
    let (description, image) = (args.out.display(), image.display());
    writeln!(out, "Wrote {description} and {image}: {} × {} cells. {frame}", map.width(), map.height())?;
    Ok(ExitCode::SUCCESS)
}
