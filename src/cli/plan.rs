//! `spikenav plan`: plans one path, or many, on a map.

use super::options::ConfigArgs;
use crate::config::{self, Config};
use crate::formats::{self, Queries};
use crate::plan::{GridPlanner, Plan, PlanError, WaveModel};
use crate::space::{CostMap, Path, Point};
use crate::view::plan_svg;
use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

/// More paths than this would only blot the picture out.
const MAX_DRAWN_PATHS: usize = 500;

/// Plan a cheapest path on a map with the spike wave
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  spikenav plan warehouse.yaml --from -12,-22 --to 12,20 --svg plan.svg\n  \
                        spikenav plan costs.csv --cells --from 0,0 --to 19,7 --json\n  \
                        spikenav plan arena.map --queries arena.map.scen"
)]
pub(super) struct Args {
    /// map_server YAML, Moving AI .map, a CSV grid of costs, or the name of a shipped map
    map: PathBuf,
    /// The start, in metres in the map frame (on a map with no scale: cells from the bottom left)
    #[arg(long, value_name = "X,Y", value_parser = parse_pair, allow_hyphen_values = true)]
    #[arg(requires = "to", required_unless_present = "queries")]
    from: Option<[f64; 2]>,
    /// The goal
    #[arg(long, value_name = "X,Y", value_parser = parse_pair, allow_hyphen_values = true, requires = "from")]
    to: Option<[f64; 2]>,
    /// Plan for each row of x0,y0,x1,y1, or of a Moving AI .scen file (which implies --cells)
    #[arg(long, value_name = "FILE", conflicts_with_all = ["from", "to"])]
    queries: Option<PathBuf>,
    /// Coordinates, in and out, are column,row from the file's top left
    #[arg(long)]
    cells: bool,
    /// Keep this far from obstacles; 0 plans for a point [default: the robot's margin and comfort
    /// band, or 0 on a map with no scale]
    #[arg(long, value_name = "M", value_parser = parse_radius, allow_negative_numbers = true)]
    radius: Option<f64>,
    /// Give the path cell by cell, as the wave found it
    #[arg(long)]
    no_smoothing: bool,
    /// Draw the costs, the wave and the path
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
    /// Print one JSON object for each query
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    config: ConfigArgs,
}

fn parse_pair(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let pair = text.split_once(',').and_then(|(x, y)| Some([number(x)?, number(y)?]));
    pair.ok_or("expected two numbers, such as 3.5,-2")
}

fn parse_radius(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|radius| (0.0..=1e4).contains(radius)).ok_or("expected a number from 0 to 10000")
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let mut config = Config::default();
    args.config.apply(&mut config)?;
    let map = config::read_map(&args.map)?;
    let queries = match &args.queries {
        Some(file) => formats::read_queries(file)?,
        None => Queries::single(args.from.context("--from is missing")?, args.to.context("--to is missing")?),
    };
    let coordinates = Coordinates { map: &map, in_cells: args.cells || queries.in_cells };
    let mut planner = planner_for(&map, &config, args);

    let progress = progress_bar(queries.rows.len());
    let (mut paths, mut found, mut total_ms, mut has_wave) = (Vec::new(), 0, 0.0, false);
    for query in &queries.rows {
        let began = Instant::now();
        let outcome = planner.plan(coordinates.point(query.from), coordinates.point(query.to));
        let plan_ms = began.elapsed().as_secs_f64() * 1e3;
        let answer =
            Answer { from: query.from, to: query.to, outcome: coordinates.outcome(&outcome, plan_ms) };
        let line = if args.json { serde_json::to_string(&answer)? } else { answer.text(&map) };
        if std::io::stdout().is_terminal() {
            progress.suspend(|| writeln!(out, "{line}"))?;
        } else {
            writeln!(out, "{line}")?;
        }
        progress.inc(1);
        found += usize::from(outcome.is_ok());
        total_ms += plan_ms;
        has_wave = matches!(outcome, Ok(_) | Err(PlanError::NoPath));
        if args.svg.is_some() {
            paths.extend(outcome.ok().and_then(|plan| Path::new(plan.path)));
            paths.drain(..paths.len().saturating_sub(MAX_DRAWN_PATHS));
        }
    }
    progress.finish_and_clear();

    let count = queries.rows.len();
    if args.queries.is_some() && !args.json {
        writeln!(
            out,
            "{found} of {count} paths found, in {:.2} ms each on average",
            total_ms / count as f64
        )?;
    }
    if let Some(file) = &args.svg {
        let wave = has_wave.then(|| planner.wave_raster());
        std::fs::write(file, plan_svg(&planner.cost_raster(), wave.as_ref(), &paths))
            .with_context(|| format!("cannot write {}", file.display()))?;
    }
    Ok(if found == count { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn planner_for(map: &CostMap, config: &Config, args: &Args) -> GridPlanner {
    let settings = &config.planner;
    let is_for_robot = args.radius.is_none() && map.has_scale && settings.model == WaveModel::Exact;
    let radius_m = if is_for_robot { settings.margin_m(&config.robot) } else { args.radius.unwrap_or(0.0) };
    let mut planner = GridPlanner::with_settings(map, settings, radius_m);
    if is_for_robot {
        planner.set_comfort(settings.comfort_m);
    }
    if args.no_smoothing {
        planner.skip_smoothing();
    }
    planner
}

fn progress_bar(queries: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("planning {wide_bar} {pos}/{len}, {eta} left");
    match style {
        Ok(style) if queries > 1 => ProgressBar::new(queries as u64).with_style(style),
        _ => ProgressBar::hidden(),
    }
}

/// How the user names places on the map.
struct Coordinates<'a> {
    map: &'a CostMap,
    /// Column and row from the top left, with whole numbers at the cells' centres.
    in_cells: bool,
}

impl Coordinates<'_> {
    fn point(&self, [x, y]: [f64; 2]) -> Point {
        if self.in_cells {
            self.map.placement.point(x + 0.5, self.map.height() as f64 - 0.5 - y)
        } else {
            Point::new(x, y)
        }
    }

    fn pair(&self, point: Point) -> [f64; 2] {
        let (column, row) = self.map.placement.coordinates(point);
        let pair = if self.in_cells {
            [column - 0.5, self.map.height() as f64 - 0.5 - row]
        } else {
            [point.x, point.y]
        };
        // Rounding keeps a cell's centre a whole number; adding zero turns −0 into 0.
        pair.map(|number| (number * 1e6).round() / 1e6 + 0.0)
    }

    fn outcome(&self, outcome: &Result<Plan, PlanError>, plan_ms: f64) -> Outcome {
        match outcome {
            Ok(plan) => Outcome::Found {
                cost: plan.cost,
                length: plan.length_m,
                spikes: plan.spikes,
                plan_ms,
                path: plan.path.iter().map(|point| self.pair(*point)).collect(),
            },
            Err(error @ (PlanError::StartOutsideMap | PlanError::GoalOutsideMap)) => {
                Outcome::Failed { error: format!("{error}: {}", self.reach()) }
            }
            Err(error) => Outcome::Failed { error: error.to_string() },
        }
    }

    /// What the map covers.
    fn reach(&self) -> String {
        let (width, height) = (self.map.width(), self.map.height());
        if self.in_cells {
            return format!("it has columns 0 to {} and rows 0 to {}", width - 1, height - 1);
        }
        let [low, high] =
            [(0, 0), (width, height)].map(|(x, y)| self.map.placement.point(x as f64, y as f64));
        format!("its corners are {:.2},{:.2} and {:.2},{:.2}", low.x, low.y, high.x, high.y)
    }
}

#[derive(Serialize)]
struct Answer {
    from: [f64; 2],
    to: [f64; 2],
    #[serde(flatten)]
    outcome: Outcome,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome {
    Found { cost: f64, length: f64, spikes: usize, plan_ms: f64, path: Vec<[f64; 2]> },
    Failed { error: String },
}

impl Answer {
    fn text(&self, map: &CostMap) -> String {
        let Self { from: [x0, y0], to: [x1, y1], outcome } = self;
        let unit = if map.has_scale { "m" } else { "cells" };
        let outcome = match outcome {
            Outcome::Found { cost, length, spikes, plan_ms, .. } => {
                format!("length {length:.2} {unit}, cost {cost:.2}, {spikes} spikes in {plan_ms:.2} ms")
            }
            Outcome::Failed { error } => error.clone(),
        };
        format!("{x0},{y0} to {x1},{y1}: {outcome}")
    }
}
