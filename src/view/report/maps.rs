//! The runs seen from above.

use super::runs::{Runs, Section, thinned, went_wrong};
use super::true_ground;
use crate::record::Record;
use crate::space::{Path, Point, Raster};
use crate::view::extent::Extent;
use crate::view::map_drawing::{MapDrawing, Mark};
use crate::view::style::{self, Pen};

const MAX_LINE_POINTS: usize = 5000;
/// For lines of which a drawing has many.
const MAX_FAINT_LINE_POINTS: usize = 600;
const MAX_TRACKS: usize = 50;
const MAX_BODIES: usize = 5000;
const MAX_NUMBERED_GOALS: usize = 30;
const MAX_NAMED_TRIPS: usize = 10;
const MAX_MARKS: usize = 300;

pub(super) fn route(runs: &Runs) -> Option<Section> {
    let record = Some(runs.featured).filter(|record| !(record.is_replay && record.samples.is_empty()))?;
    let extent = extent_of(record, &[record]);
    let mut drawing =
        ground(if record.goals.is_empty() { "Track" } else { "Plan and track" }, record, extent);
    let label = if record.lacks_truth { "track" } else { "true track" };
    add_track(&mut drawing, record, label, style::TRACK);
    for track in record.prop_tracks.iter().take(MAX_MARKS) {
        drawing.add_line("track of what moves", track.iter().copied(), style::MOVER);
    }
    drawing.add_line("target", thinned(&record.target_track, MAX_LINE_POINTS).copied(), style::PLAN);
    // A robot that only roams does not steer by where it believes it is.
    let believed = thinned(&record.samples, MAX_LINE_POINTS).filter_map(|sample| sample.believed);
    drawing.add_line("believed track", believed.filter(|_| !record.goals.is_empty()), style::ESTIMATE);
    for replan in &record.replans {
        drawing.add_line("replan", thinned(replan.points(), MAX_FAINT_LINE_POINTS).copied(), style::REPLAN);
    }
    add_mission(&mut drawing, record);
    for stop in record.turns.iter().filter(|turn| turn.is_stop).take(MAX_MARKS) {
        record
            .position_at(stop.time_s)
            .into_iter()
            .for_each(|point| drawing.add_mark("stop", point, Mark::Stop));
    }
    add_trouble(&mut drawing, &[record]);

    let mut note = String::from(if record.lacks_truth {
        "Where the localizer has the robot."
    } else if record.goals.is_empty() {
        "The robot has no mission: its reflexes drive it. What moves is drawn where it ended."
    } else {
        "The robot steers its believed track along the plan; the true track is where that took it."
    });
    let mut figures = drawing.html();
    if let (Some(costs), Some(wave)) = (map_of(record), &record.wave) {
        note += " The wave spreads from one end, faster over cheap ground, and the first spike to reach the other marks the plan.";
        figures += &first_wave(record, costs, wave, extent).html();
    }
    let layout = if drawing.aspect() > 1.7 { "stacked" } else { "beside" };
    Some(Section { title: runs.title("Route"), note, html: format!("<div class='{layout}'>{figures}</div>") })
}

pub(super) fn all_tracks(runs: &Runs) -> Option<Section> {
    let shown = runs.are_several().then(|| runs.worst_first(MAX_TRACKS))?;
    let mut drawing = ground("True tracks", runs.featured, extent_of(runs.featured, &shown));
    for record in shown.iter().rev() {
        let (label, colour) =
            if went_wrong(record) { ("went wrong", style::ALARM) } else { ("reached", style::TRACK.colour) };
        drawing.add_line(label, track(record, MAX_FAINT_LINE_POINTS), Pen::solid(colour, 1.0));
    }
    add_mission(&mut drawing, runs.featured);
    add_trouble(&mut drawing, &shown);
    let seed = runs.featured.figures.seed;
    let note = format!("{} of {} runs, and the plan of seed {seed}.", shown.len(), runs.all.len());
    Some(Section { title: "All tracks".to_owned(), note, html: drawing.html() })
}

pub(super) fn terrain(runs: &Runs) -> Option<Section> {
    let (record, terrain) = (runs.featured, runs.featured.terrain.as_ref()?);
    let mut drawing = MapDrawing::new("The ground as the robot saw it", Extent::of_raster(terrain)?);
    drawing.add_terrain(terrain);
    let believed = thinned(&record.samples, MAX_LINE_POINTS)
        .map(|sample| sample.believed.unwrap_or(sample.truth.position));
    drawing.add_line("believed track", believed, style::TRACK);
    let note = "What the 3D lidars and depth cameras last made of each place. The robot keeps off what is too steep, and off \
                steps, obstacles, overhangs and drops.";
    Some(Section { title: runs.title("Terrain"), note: note.to_owned(), html: drawing.html() })
}

fn first_wave(record: &Record, costs: &Raster, wave: &Raster, extent: Extent) -> MapDrawing {
    let mut drawing = MapDrawing::new("The first spike wave", extent);
    drawing.add_wave(costs, wave);
    if let Some(plan) = record.plans.iter().find(|plan| plan.length_m() > wave.placement.cell_size_m) {
        drawing.add_line("plan", thinned(plan.points(), MAX_LINE_POINTS).copied(), style::PLAN);
        drawing.add_mark("", plan.points()[0], Mark::Start);
        drawing.add_mark("", plan.end(), Mark::Goal(None));
    }
    drawing
}

/// The planner's costs, unless they are only a window of open ground.
fn map_of(record: &Record) -> Option<&Raster> {
    record.costs.as_ref().filter(|costs| costs.values.values().iter().any(|value| *value != 0))
}

pub(super) fn extent_of(featured: &Record, shown: &[&Record]) -> Extent {
    let tracks = shown.iter().flat_map(|record| &record.samples).map(|sample| sample.truth.position);
    let plans = featured.plans.iter().flat_map(Path::points);
    let route = Extent::around(tracks.chain(plans.chain(&featured.goals).copied()));
    if featured.true_ground.is_some() {
        // The ground has no edge, so the frame is the route with the ways round it.
        return Extent::framing(
            route,
            route.map(|route| route.grown(0.1 * route.size_m(), 0.2 * route.size_m())),
        );
    }
    let solids = featured.bodies.iter().filter(|body| body.solid).map(|body| body.pose.position);
    Extent::framing(route, map_of(featured).map_or_else(|| Extent::around(solids), Extent::of_raster))
}

fn ground(title: &str, record: &Record, extent: Extent) -> MapDrawing {
    let mut drawing = MapDrawing::new(title, extent);
    match (record.backdrop.as_ref().zip(record.datum), map_of(record)) {
        (Some((backdrop, datum)), _) if drawing.add_backdrop(backdrop, datum) => {}
        _ if record.true_ground.is_some() => {}
        (_, Some(costs)) => drawing.add_costs(costs),
        _ => drawing.add_grid(),
    }
    record.true_ground.iter().for_each(|ground| true_ground::draw(&mut drawing, ground, extent));
    record.zones.iter().for_each(|zone| drawing.add_zone(zone));
    for body in record.bodies.iter().filter(|body| body.solid).take(MAX_BODIES) {
        drawing.add_body("solid body", body, style::BODY);
    }
    drawing
}

/// Each trip has its own colour, where the mission is several.
pub(super) fn add_track(drawing: &mut MapDrawing, record: &Record, label: &str, pen: Pen) {
    let (starts_s, samples) = (&record.trip_starts_s, &record.samples);
    if starts_s.len() < 2 {
        return drawing.add_line(label, track(record, MAX_LINE_POINTS), pen);
    }
    let index_of = |trip: usize| {
        starts_s
            .get(trip)
            .map_or(samples.len(), |start_s| samples.partition_point(|sample| sample.time_s < *start_s))
    };
    let last = starts_s.len() - 1;
    for trip in 0..=last {
        let label = if last < MAX_NAMED_TRIPS || [0, last].contains(&trip) {
            format!("trip {}", trip + 1)
        } else {
            String::new()
        };
        let points = thinned(&samples[index_of(trip)..index_of(trip + 1)], MAX_LINE_POINTS / last + 2)
            .map(|sample| sample.truth.position);
        let colour = style::Colour::along(style::TRIP_RAMP, trip as f64 / last as f64);
        drawing.add_line(&label, points, Pen::solid(colour, pen.width_px.min(2.5)));
    }
}

fn track(record: &Record, max_points: usize) -> impl Iterator<Item = Point> {
    thinned(&record.samples, max_points).map(|sample| sample.truth.position)
}

fn add_mission(drawing: &mut MapDrawing, record: &Record) {
    let planned: Vec<Point> = record.plans.iter().flat_map(Path::points).copied().collect();
    drawing.add_line("plan", thinned(&planned, MAX_LINE_POINTS).copied(), style::PLAN);
    for (number, goal) in (1..).zip(thinned(&record.goals, MAX_MARKS)) {
        match record.goals.len() {
            1 => drawing.add_mark("goal", *goal, Mark::Goal(None)),
            2..=MAX_NUMBERED_GOALS => drawing.add_mark("waypoint", *goal, Mark::Goal(Some(number))),
            _ => drawing.add_mark("waypoint", *goal, Mark::Dot),
        }
    }
    if let Some(first) = record.samples.first() {
        drawing.add_mark("start", first.truth.position, Mark::Start);
    }
}

fn add_trouble(drawing: &mut MapDrawing, records: &[&Record]) {
    for last in
        records.iter().filter(|record| !record.figures.reached).filter_map(|record| record.samples.last())
    {
        drawing.add_mark("ended here", last.truth.position, Mark::Halt);
    }
    for place in records.iter().flat_map(|record| &record.collisions).take(MAX_MARKS) {
        drawing.add_mark("collision", *place, Mark::Trouble);
    }
}
