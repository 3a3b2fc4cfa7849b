//! `spikenav export`: a memory's learned costs, or a recording's track, for other programs.

use super::shared::ConfigArgs;
use crate::config::Config;
use crate::formats::{self, Bag, Site};
use crate::plan::Experience;
use crate::record::Record;
use crate::space::Datum;
use crate::{run, view};
use anyhow::{Context, bail};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Every exported description begins so, which is how one is known to be safe to replace.
const REMARK: &str = "Costs learned by spikenav: a cell's value is 10 × (cost − 1).";

/// Write learned costs for Nav2 or QGIS, or a recording's track for QGIS or as a route
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav export memory.json --out learned.yaml\n  \
                        spikenav export memory.json --out learned.tif --config my-robot.yaml --set learning.context=smoothest\n  \
                        spikenav export drive.mcap --out drive.geojson\n  \
                        spikenav export drive.mcap --out route.yaml\n\n\
                        With a map in the settings, the costs are laid over it. With a datum, they are in its frame.")]
pub(super) struct Args {
    /// A memory file, or a recording
    file: PathBuf,
    /// For a memory: a GeoTIFF (.tif), or a map_server YAML, whose PGM goes beside it. For a recording: its track, plans
    /// and stops (.geojson, .gpx), or a route that repeats the track (.yaml)
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Which topic to take, where a bag has several of one type; may be repeated
    #[arg(long)]
    topic: Vec<String>,
    #[command(flatten)]
    config: ConfigArgs,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let ending = args.out.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    match Bag::open(&args.file)? {
        Some(bag) => export_drive(&bag, args, &ending, out)?,
        None => export_costs(args, &ending, out)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// `files` may be replaced only if the first holds `mark`.
fn check_free(files: &[&Path], mark: &str) -> anyhow::Result<()> {
    let is_own = std::fs::read(files[0]).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(mark));
    match files.iter().find(|file| !is_own && file.exists()) {
        Some(file) => bail!("{}: it exists and is no earlier export, so it is left as it is", file.display()),
        None => Ok(()),
    }
}

fn export_drive(bag: &Bag, args: &Args, ending: &str, out: &mut impl Write) -> anyhow::Result<()> {
    let (file, name) = (&args.out, args.out.display());
    let write: Option<fn(&Record, Datum) -> String> = match ending {
        "geojson" | "json" => Some(view::geojson),
        "gpx" => Some(view::gpx),
        "yaml" | "yml" => None,
        _ => bail!("{name}: a recording is exported as .geojson, .gpx or .yaml"),
    };
    check_free(&[file], if write.is_some() { view::OWN_EXPORT } else { formats::TAUGHT })?;
    let adjust = |config: &mut Config| args.config.apply(config);
    let (_, record) = run::replay(bag, &args.topic, Vec::new(), adjust, |_| ())?;
    let datum = record.datum.filter(|_| !record.samples.is_empty());
    let datum = datum.with_context(|| {
        format!("{}: it has no track on the earth, for want of a GPS or a datum", args.file.display())
    })?;
    if let Some(write) = write {
        formats::write_atomically(file, write(&record, datum).as_bytes())?;
        let stops = record.turns.iter().filter(|turn| turn.is_stop).count();
        writeln!(
            out,
            "Wrote {name}: the track, {} plans and {stops} stops.",
            record.plans.len() + record.replans.len()
        )?;
    } else {
        let track =
            record.samples.iter().map(|sample| sample.believed.unwrap_or(sample.truth.position)).collect();
        writeln!(
            out,
            "Wrote {name}: a route of {} waypoints.",
            formats::write_taught_route(file, track, datum)?
        )?;
    }
    Ok(())
}

fn export_costs(args: &Args, ending: &str, out: &mut impl Write) -> anyhow::Result<()> {
    let (config, image, name) = (args.config.load()?, args.out.with_extension("pgm"), args.out.display());
    let is_tiff = ["tif", "tiff"].contains(&ending);
    match ending {
        _ if is_tiff => check_free(&[&args.out], formats::OWN_TIFF)?,
        "pgm" => bail!("{name}: name the YAML file, not the image"),
        "geojson" | "gpx" | "kml" | "png" | "jpg" | "csv" => {
            bail!("{name}: a memory is exported as .yaml or .tif")
        }
        _ => check_free(&[&args.out, &image], REMARK)?,
    }

    let (memory, mut prior) = (formats::read_memory(&args.file)?, config.read_map()?);
    let is_on_earth = memory.ground.as_ref().is_some_and(|ground| ground.datum.is_some());
    let site = Site::new(prior.as_ref(), is_on_earth, config.memory.any_map || prior.is_none());
    if let Some(objection) = site.objection(&memory) {
        bail!("{}: {objection}", args.file.display());
    }
    let mut experience = Experience::new(&config.learning, memory.ground);
    let datum = config.datum().or(prior.as_ref().and_then(|map| map.datum)).or(experience.ground().datum);
    prior.as_mut().zip(datum).into_iter().for_each(|(map, datum)| _ = map.move_to(datum));
    datum.into_iter().for_each(|datum| experience.set_datum(datum));
    let map = (experience.costs_on(prior.as_ref()))
        .with_context(|| format!("{}: nothing has been learned of the ground", args.file.display()))?;
    if is_tiff {
        let datum = datum.with_context(|| {
            format!("{}: it has no datum, so it has no place in a GeoTIFF", args.file.display())
        })?;
        formats::write_geotiff(&args.out, &map, datum)?;
        return Ok(writeln!(
            out,
            "Wrote {name}: costs per metre, in cells of {} m.",
            map.placement.cell_size_m
        )?);
    }
    let frame = datum.map_or("It has no datum.".to_owned(), |datum| {
        let (latitude_deg, longitude_deg) = (datum.origin.latitude_deg, datum.origin.longitude_deg);
        format!("Its (0, 0) is at {latitude_deg}, {longitude_deg}, with x {} rad from east.", datum.yaw_rad)
    });
    formats::write_map(&args.out, &map.to_occupancy(), &format!("{REMARK} {frame}"))?;
    let image = image.display();
    writeln!(out, "Wrote {name} and {image}: {} × {} cells. {frame}", map.width(), map.height())?;
    Ok(())
}
