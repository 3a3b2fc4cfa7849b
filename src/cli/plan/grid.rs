//! `spikenav plan` on a map.

use super::args::{Args, parse_pair, write_route, write_spikes, write_text};
use crate::cli::shared::progress_bar;
use crate::config::{self, Config};
use crate::formats::{self, Queries};
use crate::msg::PlanError;
use crate::plan::{GridPlanner, Plan, WaveModel};
use crate::space::{CostMap, Path, Point};
use crate::view::plan_svg;
use anyhow::{anyhow, ensure};
use indicatif::ProgressBar;
use serde::Serialize;
use std::io::{IsTerminal, Write};
use std::process::ExitCode;
use std::time::Instant;

/// More paths than this would only blot the picture out.
const MAX_DRAWN_PATHS: usize = 500;

pub(super) fn run(args: &Args, config: &Config, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let pair = |flag: &str, text: &Option<String>| {
        parse_pair(text.as_deref().unwrap_or_default()).map_err(|cause| anyhow!("{flag}: {cause}"))
    };
    ensure!(
        args.places.is_none() && args.cost.is_none(),
        "--places and --cost are for a graph, whose header has from and to"
    );
    // Other maps keep their own scale, or none.
    let (mut site, is_on_earth) =
        (config.clone(), formats::is_osm(args.map.as_ref()) || formats::is_tiff(args.map.as_ref()));
    site.map.file = std::path::Path::new(&args.map).display().to_string();
    let map = is_on_earth
        .then(|| site.read_map())
        .transpose()?
        .flatten()
        .map_or_else(|| config::read_map(&args.map), Ok)?;
    let queries = match &args.queries {
        Some(file) => formats::read_queries(file)?,
        None => Queries::single(pair("--from", &args.from)?, pair("--to", &args.to)?),
    };
    let coordinates = Coordinates { map: &map, in_cells: args.cells || queries.in_cells };
    let mut planner = planner_for(&map, config, args);

    let count = queries.rows.len();
    let progress = match count {
        1 => ProgressBar::hidden(),
        _ => progress_bar(Some(count as u64), "planning {wide_bar} {pos}/{len}, {eta} left"),
    };
    let (mut paths, mut found, mut total_ms, mut has_wave) = (Vec::new(), 0, 0.0, false);
    for (index, query) in queries.rows.iter().enumerate() {
        if index > 0 {
            planner.prepare();
        }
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
        has_wave = outcome.is_ok();
        if args.svg.is_some() || args.route.is_some() {
            paths.extend(outcome.ok().and_then(|plan| Path::new(plan.path)));
            paths.drain(..paths.len().saturating_sub(MAX_DRAWN_PATHS));
        }
    }
    progress.finish_and_clear();

    if args.queries.is_some() && !args.json {
        let mean_ms = total_ms / count as f64;
        writeln!(out, "{found} of {count} paths found, in {mean_ms:.2} ms each on average")?;
    }
    if let Some(file) = &args.svg {
        let wave = has_wave.then(|| planner.wave_raster());
        write_text(file, &plan_svg(&planner.cost_raster(), wave.as_ref(), &paths))?;
    }
    if let Some(file) = &args.spikes {
        let spikes = planner.spike_table().filter(|_| has_wave);
        let rows =
            spikes.map(|(cell, time)| (coordinates.pair(map.centre(cell)).map(|at| at.to_string()), time));
        write_spikes(file, if coordinates.in_cells { &["column", "row"] } else { &["x", "y"] }, rows)?;
    }
    if let Some((file, path)) = args.route.as_ref().zip(paths.last()) {
        write_route(file, path.points(), config.datum())?;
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
    planner.set_smoothing(!args.no_smoothing);
    planner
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
