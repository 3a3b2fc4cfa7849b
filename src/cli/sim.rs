//! `spikenav sim`: the whole stack in the built-in simulator.

use super::serve::serve;
use super::shared::{ConfigArgs, NetworkArgs, check_report, progress_bar, write_report};
use crate::behaviour::Unsaved;
use crate::config::shipped;
use crate::formats;
use crate::graph::Graph;
use crate::msg::Message;
use crate::order_files::OrderPart;
use crate::record::{Encounter, Figures, Record};
use crate::run::Simulation;
use crate::setup::Setup;
use crate::sim::{Place, Scenario, ScenarioRequest};
use crate::space::GeoPoint;
use anyhow::bail;
use indicatif::ProgressBar;
use rayon::prelude::*;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

/// Each run's share of the progress bar.
const STEPS_PER_RUN: u64 = 100;
/// Runs are printed, in order, after each batch of this many.
const BATCH: u64 = 32;

/// Drives a scenario in the built-in simulator, without ROS.
#[derive(clap::Args)]
#[command(after_help = format!("Examples:\n  spikenav sim park --report park.html\n  spikenav sim forest --runs 10\n  \
    spikenav sim --start 0,0,0 --goal 20,5 --config phone\n\nShipped scenarios: {}\nShipped configs: {}",
    shipped::names("worlds").join(", "), shipped::names("config").join(", ")))]
pub(super) struct Args {
    /// A shipped scenario or a scenario file; or an SDF world, a map, an OpenStreetMap extract or a GeoTIFF of heights.
    scenario: Option<String>,
    /// Where the robot starts, in metres and radians.
    #[arg(long, value_name = "X,Y,YAW", allow_hyphen_values = true, value_parser = ScenarioRequest::parse_place)]
    start: Option<Place>,
    /// Where to drive, and optionally which way to face there.
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = ScenarioRequest::parse_place)]
    goal: Option<Place>,
    /// Drive a GPS route: waypoint YAML, GPX, KML, KMZ, GeoJSON, CSV, .plan or QGC WPL.
    #[arg(long, value_name = "FILE", conflicts_with = "goal")]
    route: Option<PathBuf>,
    /// Where the robot starts on the earth, in degrees.
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = formats::parse_place, requires = "to", conflicts_with_all = ["start", "goal", "route"])]
    from: Option<GeoPoint>,
    /// Where to drive on the earth.
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = formats::parse_place, requires = "from")]
    to: Option<GeoPoint>,
    /// The first run's seed.
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many runs, each with the next seed.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    runs: u64,
    #[command(flatten)]
    config: ConfigArgs,
    #[command(flatten)]
    networks: NetworkArgs,
    /// Start from what this file holds, and save what is learned. Each run goes on from the last.
    #[arg(long, value_name = "FILE")]
    memory: Option<String>,
    /// Write a report: one HTML file that needs no other.
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Record the run as a ROS 2 bag.
    #[arg(long, value_name = "OUT.mcap", conflicts_with = "runs")]
    record: Option<PathBuf>,
    /// Drive in real time, from the dashboard in a browser, until interrupted.
    #[arg(long, conflicts_with_all = ["runs", "record", "report", "json"])]
    serve: bool,
    /// Print one JSON object per run.
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    if args.scenario.is_none() && args.route.is_none() && args.goal.is_none() && args.to.is_none() {
        bail!("name a scenario ({}), a world or a map, or give --route", shipped::names("worlds").join(", "));
    }
    let request = ScenarioRequest::new(args.scenario.clone(), args.start, args.goal, args.route.clone());
    let request = ScenarioRequest { between: args.from.zip(args.to).map(Into::into), ..request };
    let scenario = Scenario::load_with(&request, |config| {
        args.config.apply(config)?;
        args.memory.iter().for_each(|file| config.memory.file.clone_from(file));
        args.networks.apply(config)
    })?;
    if args.runs > 1 && !scenario.config.networks.probes.is_empty() {
        bail!(
            "several runs would write their probes to the same files: give each its --seed and --probe-folder"
        );
    }
    // A stop or a pause concerns only a robot that has an operator to lift it.
    let picture = if args.serve || args.report.is_some() { "map.picture" } else { "" };
    let groups = [&Simulation::GROUPS[..], &[picture, if args.serve { "memory.file" } else { "" }]].concat();
    let (mut setup, mut files) = Setup::load(&scenario.config, &groups)?;
    if args.serve {
        return serve(&scenario, Setup { seed: args.seed, ..setup }, files);
    } else if setup.orders.zones.loss_id.is_some() {
        bail!(
            "{}: its fences or paint are damaged. Check them with --serve, or remove it and its folder of orders",
            scenario.config.memory.file
        );
    }
    args.report.iter().try_for_each(|file| check_report(file, &scenario.config))?;

    let progress = progress_bar(Some(args.runs * STEPS_PER_RUN), "{wide_bar} {percent}% {elapsed}");
    let timed_run = |index: u64, setup: &Setup| -> anyhow::Result<(Record, Unsaved)> {
        let (began, mut share) = (Instant::now(), Share::default());
        let setup = Setup { seed: args.seed.wrapping_add(index), ..setup.clone() };
        let mut simulation = Simulation::with_setup(&scenario, &Graph::standard(), setup)?;
        args.record.iter().try_for_each(|file| simulation.record(file))?;
        while !simulation.is_over() {
            simulation.tick().iter().for_each(|message| share.advance(message, &progress));
        }
        let (mut record, learned) = simulation.conclude()?;
        record.figures.wall_s = began.elapsed().as_secs_f64();
        progress.inc(STEPS_PER_RUN - share.steps);
        Ok((record, learned))
    };
    let (mut figures, mut records) = (Vec::new(), Vec::new());
    let batch_size = if files.memory.is_some() { 1 } else { BATCH };
    for first in (0..args.runs).step_by(batch_size as usize) {
        let batch =
            (first..args.runs.min(first + batch_size)).into_par_iter().map(|index| timed_run(index, &setup));
        for (record, learned) in batch.collect::<anyhow::Result<Vec<_>>>()? {
            if let Some((store, orders)) = files.memory.as_mut().zip(files.orders.as_mut()) {
                learned.memory.iter().for_each(|part| setup.memory.take_in(part));
                store.save(|stored| stored.clone_from(&setup.memory))?;
                for part in learned.orders.iter().filter(|part| matches!(part, OrderPart::Zones(_))) {
                    orders.save(part)?;
                    setup.orders.take_in(part);
                }
            }
            let line =
                if args.json { serde_json::to_string(&record.figures)? } else { describe(&record.figures) };
            progress.suspend(|| writeln!(out, "{line}"))?;
            figures.push(record.figures.clone());
            records
                .extend(args.report.is_some().then(|| Record { backdrop: setup.backdrop.clone(), ..record }));
        }
    }
    progress.finish_and_clear();

    if !args.json && figures.len() > 1 {
        writeln!(out, "{}", summarize(&figures))?;
    }
    if let Some(file) = &args.report {
        write_report(file, &scenario.config, &records)?;
        if !args.json {
            writeln!(out, "report: {}", file.display())?;
        }
    }
    Ok(ExitCode::from(u8::from(!figures.iter().all(|run| run.reached))))
}

/// How much of its share of the progress bar one run has filled.
#[derive(Default)]
struct Share {
    longest_m: f64,
    steps: u64,
}

impl Share {
    fn advance(&mut self, message: &Message, progress: &ProgressBar) {
        let Message::MissionStatus(status) = message else { return };
        self.longest_m = self.longest_m.max(status.distance_remaining_m);
        let steps = ((1.0 - status.distance_remaining_m / self.longest_m) * STEPS_PER_RUN as f64) as u64;
        if steps > self.steps {
            progress.inc(steps - std::mem::replace(&mut self.steps, steps));
        }
    }
}

fn describe(run: &Figures) -> String {
    let verdict = run.error.as_ref().map_or("reached".to_owned(), |error| format!("NOT REACHED ({error})"));
    let frechet = run.frechet_m.map_or(String::new(), |frechet_m| format!(", Fréchet {frechet_m:.2} m"));
    let Figures { scenario, seed, distance_m, time_s, .. } = run;
    let (collisions, pace, learning) = (collisions(run.collisions), time_s / run.wall_s, describe_more(run));
    let faulty = run.sensors.iter().filter(|(_, summary)| summary.state != "ok");
    let sensors: String = faulty.map(|(topic, summary)| format!("\n  {topic} is {summary}")).collect();
    format!(
        "{scenario}, seed {seed}: {verdict} after {distance_m:.1} m in {time_s:.1} s, {collisions}{frechet} \
         ({pace:.0}× real time){sensors}{learning}"
    )
}

/// Further lines, for a run that has anything to say of it.
fn describe_more(run: &Figures) -> String {
    let list =
        |values: &[f64]| values.iter().map(|value| format!("{value:.1}")).collect::<Vec<_>>().join(", ");
    let count = |count: Option<usize>| count.map_or("never".to_owned(), |count| count.to_string());
    let mut text = String::new();
    if !run.missed_waypoints.is_empty() {
        text += &format!("\n  waypoints given up: {:?}", run.missed_waypoints);
    }
    text.extend(run.tasks.map(|tasks| format!("\n  {tasks} tasks done")));
    if let Some((share, off_m)) = run.covered_share.zip(run.off_line_m) {
        text += &format!("\n  covered {:.1}% of the plot, at most {off_m:.2} m off its rows", 100.0 * share);
    }
    if let Some(ground) =
        run.ground.as_ref().filter(|ground| ground.slope_deg.max(ground.side_slope_deg) >= 0.05)
    {
        text += &format!(
            "\n  steepest slope driven: {:.1}° up, {:.1}° down, {:.1}° across",
            ground.slope_up_deg, ground.slope_down_deg, ground.side_slope_deg
        );
    }
    if let Some(judged) = &run.conditioning {
        text += &format!(
            "\n  retreated from the light before: {}, unpaired: {}, after: {}; pairings to learn: {}; showings to extinguish: {}",
            judged.responded_before,
            judged.responded_to_unpaired,
            judged.responded_after,
            count(judged.pairings_to_learn),
            count(judged.trials_to_extinguish)
        );
    } else if !run.shaken_by.is_empty() {
        text += &format!("\n  shaken by {}", run.shaken_by.join(", "));
    }
    if run.conditioning.is_none() && run.shaken_by.is_empty() && !run.surface_m.is_empty() {
        let each = run.surface_m.iter().map(|(name, driven_m)| format!("{driven_m:.1} m on {name}"));
        text += &format!("\n  drove {}", Vec::from_iter(each).join(", "));
    }
    if let Some(trail) = &run.trail {
        text += &format!(
            "\n  {:.1} of {} m along the trail, at most {:.2} m from its middle",
            trail.along_m, trail.length_m, trail.greatest_offset_m
        );
    }
    if let Some(experiment) = &run.experiment {
        let mark = |(index, encounter): (usize, &Encounter)| {
            let reversal = if experiment.reversed_after == Some(index) { " reversed " } else { "" };
            format!("{reversal}{}", if encounter.right { '+' } else { '-' })
        };
        let marks: String = experiment.encounters.iter().enumerate().map(mark).collect();
        text += &format!("\n  right (+) and wrong (-) responses: {marks}");
    }
    if !run.vibration_per_trip.is_empty() {
        let (vibration, distance) = (list(&run.vibration_per_trip), list(&run.distance_per_trip_m));
        text += &format!("\n  each trip's vibration: {vibration} m/s; distance: {distance} m");
    }
    text
}

fn summarize(runs: &[Figures]) -> String {
    let frechets_m: Vec<f64> = runs.iter().filter_map(|run| run.frechet_m).collect();
    let mean_m = frechets_m.iter().sum::<f64>() / frechets_m.len() as f64;
    let frechet =
        if frechets_m.is_empty() { String::new() } else { format!(", mean Fréchet {mean_m:.2} m") };
    let reached = runs.iter().filter(|run| run.reached).count();
    let collisions = collisions(runs.iter().map(|run| run.collisions).sum());
    format!("{reached} of {} reached, {collisions}{frechet}", runs.len())
}

fn collisions(count: u32) -> String {
    format!("{count} collision{}", if count == 1 { "" } else { "s" })
}
