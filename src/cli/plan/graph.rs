//! `spikenav plan` on a graph of places.

use super::args::{Args, parse_pair, write_route, write_spikes, write_text};
use crate::config::Config;
use crate::formats::{self, PlaceGraph};
use crate::plan::GraphPlanner;
use crate::space::{GeoPoint, Point};
use crate::view::graph_svg;
use anyhow::{Context, Result, ensure};
use serde_json::json;
use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

const NO_PATH: &str = "no path: no edges lead there";

pub(super) fn run(args: &Args, config: &Config, out: &mut impl Write) -> Result<ExitCode> {
    ensure!(
        !args.cells && args.radius.is_none(),
        "--cells and --radius are for maps, and {} is a graph",
        args.map.display()
    );
    let graph = formats::read_graph(&args.map, args.places.as_deref(), args.cost.as_deref())?;
    ensure!(
        !graph.points.is_empty() || (args.svg.is_none() && args.route.is_none()),
        "--svg and --route need the places' coordinates: give --places FILE"
    );
    let pairs = match (&args.queries, &args.from, &args.to) {
        (Some(file), ..) => formats::read_place_pairs(file, &graph)?,
        (_, from, to) => {
            vec![[find(&graph, "--from", from.as_deref())?, find(&graph, "--to", to.as_deref())?]]
        }
    };
    let name_of = |place: &u32| graph.names[*place as usize].as_str();
    let (mut planner, mut found, mut path) =
        (GraphPlanner::new(graph.names.len(), &graph.edges), 0, Vec::new());
    for &[start, goal] in &pairs {
        let began = Instant::now();
        let plan = planner.plan(start, goal);
        let (plan_ms, [from, to]) = (began.elapsed().as_secs_f64() * 1e3, [&start, &goal].map(name_of));
        let places = plan.as_ref().map_or(&[][..], |plan| &plan.places);
        let names: Vec<&str> = places.iter().map(name_of).collect();
        path = places.iter().filter_map(|place| graph.points.get(*place as usize).copied()).collect();
        match (&plan, args.json) {
            (None, true) => writeln!(out, "{}", json!({"from": from, "to": to, "error": NO_PATH})),
            (None, false) => writeln!(out, "{from} to {to}: {NO_PATH}"),
            (Some(plan), true) => {
                let length_m = path.windows(2).fold(0.0, |sum_m, ends| sum_m + ends[0].distance_m(ends[1]));
                let answer = json!({
                    "from": from, "to": to, "cost": plan.cost, "length": (!path.is_empty()).then_some(length_m),
                    "spikes": plan.spikes, "plan_ms": plan_ms, "places": names,
                    "path": path.iter().map(|point| coordinates(&graph, *point)).collect::<Vec<_>>(),
                });
                writeln!(out, "{answer}")
            }
            (Some(plan), false) => writeln!(
                out,
                "{from} to {to}: cost {:.2}, {} spikes in {plan_ms:.2} ms, by {}",
                plan.cost,
                plan.spikes,
                names.join(" ")
            ),
        }?;
        found += usize::from(plan.is_some());
    }
    if args.queries.is_some() && !args.json {
        writeln!(out, "{found} of {} paths found", pairs.len())?;
    }
    if let Some(file) = &args.svg {
        let spikes = Vec::from_iter(planner.spike_table());
        write_text(file, &graph_svg(&graph.points, &graph.edges, &spikes, &path))?;
    }
    if let Some(file) = &args.spikes {
        let rows = planner.spike_table().map(|(place, time)| ([name_of(&place).to_owned()], time));
        write_spikes(file, &["place"], rows)?;
    }
    if let Some(file) = args.route.as_ref().filter(|_| !path.is_empty()) {
        write_route(file, &path, graph.datum.or(config.datum()))?;
    }
    Ok(if found == pairs.len() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// As the file gave them, but latitude first.
fn coordinates(graph: &PlaceGraph, point: Point) -> [f64; 2] {
    let place = graph.datum.map(|datum| datum.to_earth(point));
    place.map_or([point.x, point.y], |place| {
        [place.latitude_deg, place.longitude_deg].map(|angle| (angle * 1e9).round() / 1e9)
    })
}

/// The place of that name, or else the one nearest to those coordinates.
fn find(graph: &PlaceGraph, flag: &str, text: Option<&str>) -> Result<u32> {
    let text = text.unwrap_or_default();
    let nearest = || {
        let [first, second] = parse_pair(text).ok()?;
        let point =
            graph.datum.map_or(Point::new(first, second), |datum| datum.to_map(GeoPoint::new(first, second)));
        let distances_m = (0..).zip(&graph.points).map(|(place, other)| (place, other.distance_m(point)));
        let (place, distance_m) = distances_m.min_by(|a: &(u32, f64), b| a.1.total_cmp(&b.1))?;
        eprintln!("{flag}: the nearest place is {}, {distance_m:.1} m away", graph.names[place as usize]);
        Some(place)
    };
    graph.index_of(text).or_else(nearest).with_context(|| format!("{flag}: the graph has no place {text:?}"))
}
