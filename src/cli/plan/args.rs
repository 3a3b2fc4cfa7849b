//! The options of `spikenav plan`, and the files that they ask for.

use crate::cli::shared::ConfigArgs;
use crate::space::{Datum, Point};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

/// Plan a cheapest path on a map or a graph with the spike wave
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  spikenav plan warehouse.yaml --from -12,-22 --to 12,20 --svg plan.svg\n  \
                        spikenav plan costs.csv --cells --from 0,0 --to 19,7 --json\n  \
                        spikenav plan arena.map --queries arena.map.scen\n  \
                        spikenav plan edges.csv --places places.csv --from gate --to barn --route way.csv"
)]
pub(crate) struct Args {
    /// map_server YAML, Moving AI .map, a CSV grid of costs, the name of a shipped map, or a graph:
    /// a CSV of from,to,cost, or GeoJSON
    pub map: PathBuf,
    /// The start, in metres in the map frame (on a map with no scale: cells from the bottom left).
    /// On a graph: a place's id, or coordinates near it
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true)]
    #[arg(requires = "to", required_unless_present = "queries")]
    pub from: Option<String>,
    /// The goal
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, requires = "from")]
    pub to: Option<String>,
    /// Plan for each row of x0,y0,x1,y1, or of a Moving AI .scen file (which implies --cells).
    /// On a graph: rows of from,to
    #[arg(long, value_name = "FILE", conflicts_with_all = ["from", "to"])]
    pub queries: Option<PathBuf>,
    /// Coordinates, in and out, are column,row from the file's top left
    #[arg(long)]
    pub cells: bool,
    /// Keep this far from obstacles; 0 plans for a point [default: the robot's margin and comfort
    /// band, or 0 on a map with no scale]
    #[arg(long, value_name = "M", value_parser = parse_radius, allow_negative_numbers = true)]
    pub radius: Option<f64>,
    /// Give the path cell by cell, as the wave found it
    #[arg(long)]
    pub no_smoothing: bool,
    /// Draw the costs, the wave and the path
    #[arg(long, value_name = "OUT")]
    pub svg: Option<PathBuf>,
    /// Write the last wave's spike table, as CSV
    #[arg(long, value_name = "OUT")]
    pub spikes: Option<PathBuf>,
    /// Write the path as a route of lat,lon that a robot can drive
    #[arg(long, value_name = "OUT", conflicts_with = "queries")]
    pub route: Option<PathBuf>,
    /// A graph's places: a CSV of id, and lat,lon or x,y
    #[arg(long, value_name = "FILE")]
    pub places: Option<PathBuf>,
    /// The column or property that holds a graph's costs [default: cost, delay or weight, or else the length]
    #[arg(long, value_name = "NAME")]
    pub cost: Option<String>,
    /// Print one JSON object for each query
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub(super) config: ConfigArgs,
}

pub(super) fn parse_pair(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let pair = text.split_once(',').and_then(|(x, y)| Some([number(x)?, number(y)?]));
    pair.ok_or("expected two numbers, such as 3.5,-2")
}

fn parse_radius(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|radius| (0.0..=1e4).contains(radius)).ok_or("expected a number from 0 to 10000")
}

pub(super) fn write_text(file: &Path, text: &str) -> Result<()> {
    std::fs::write(file, text).with_context(|| format!("cannot write {}", file.display()))
}

/// In order of time.
pub(super) fn write_spikes<const COLUMNS: usize>(
    file: &Path,
    header: &[&str; COLUMNS],
    spikes: impl Iterator<Item = ([String; COLUMNS], f64)>,
) -> Result<()> {
    let (mut spikes, mut table) = (Vec::from_iter(spikes), csv::Writer::from_writer(Vec::new()));
    spikes.sort_by(|a, b| a.1.total_cmp(&b.1));
    table.write_record(header.iter().chain(&["time"]))?;
    for (neuron, time) in spikes {
        table.write_record(neuron.into_iter().chain([format!("{time:.6}")]))?;
    }
    write_text(file, &String::from_utf8(table.into_inner()?)?)
}

pub(super) fn write_route(file: &Path, path: &[Point], datum: Option<Datum>) -> Result<()> {
    let datum = datum
        .context("--route needs a place on the earth: set datum.latitude_deg and datum.longitude_deg")?;
    let places = path.iter().map(|point| datum.to_earth(*point));
    let rows: String =
        places.map(|place| format!("{:.8},{:.8}\n", place.latitude_deg, place.longitude_deg)).collect();
    write_text(file, &format!("lat,lon\n{rows}"))
}
