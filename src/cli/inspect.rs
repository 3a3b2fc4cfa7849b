//! `spikenav inspect`: says what a file holds.

use crate::formats::{self, Kind, SdfWorld, Waypoint};
use crate::space::{Body, CostMap, Outline};
use serde::Serialize;
use std::fmt;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Say what a map, route or world file holds
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav inspect warehouse.yaml\n  spikenav inspect survey.gpx --json")]
pub(super) struct Args {
    /// A map (map_server YAML, Moving AI .map, CSV of costs), a route (waypoint YAML, GPX, KML,
    /// GeoJSON, CSV, .plan, QGC WPL) or an SDF world
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    let summary = match formats::kind_of(&args.file)? {
        Kind::Map => Summary::Map(MapSummary::of(&formats::read_map(&args.file)?)),
        Kind::Route => Summary::Route(RouteSummary::of(&formats::read_route(&args.file)?)),
        Kind::World => Summary::World(WorldSummary::of(formats::read_world(&args.file)?)),
    };
    match summary {
        _ if args.json => writeln!(out, "{}", serde_json::to_string(&summary)?),
        Summary::Map(map) => write!(out, "{map}"),
        Summary::Route(route) => write!(out, "{route}"),
        Summary::World(world) => write!(out, "{world}"),
    }?;
    Ok(ExitCode::SUCCESS)
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Summary {
    Map(MapSummary),
    Route(RouteSummary),
    World(WorldSummary),
}

#[derive(Serialize)]
struct MapSummary {
    width: usize,
    height: usize,
    free: usize,
    occupied: usize,
    unknown: usize,
    /// Passable, at a cost above 1.
    graded: usize,
    max_cost: Option<f32>,
    resolution_m: Option<f64>,
    /// x, y and yaw, as map_server gives them.
    origin: Option<[f64; 3]>,
}

impl MapSummary {
    fn of(map: &CostMap) -> Self {
        let costs = || map.costs.values().iter().copied();
        let free = costs().filter(|cost| *cost == 1.0).count();
        let occupied = costs().filter(|cost| *cost == CostMap::IMPASSABLE).count();
        let unknown = costs().filter(|cost| cost.is_nan()).count();
        let origin = map.placement.origin;
        Self {
            width: map.width(),
            height: map.height(),
            free,
            occupied,
            unknown,
            graded: costs().len() - free - occupied - unknown,
            max_cost: costs().filter(|cost| cost.is_finite()).reduce(f32::max),
            resolution_m: map.has_scale.then_some(map.placement.cell_size_m),
            origin: map.has_scale.then_some([origin.position.x, origin.position.y, origin.yaw_rad]),
        }
    }
}

impl fmt::Display for MapSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Map of {} × {} cells", self.width, self.height)?;
        if let (Some(cell_m), Some([x, y, yaw])) = (self.resolution_m, self.origin) {
            let (width_m, height_m) = (self.width as f64 * cell_m, self.height as f64 * cell_m);
            writeln!(out, " of {cell_m} m: {width_m:.1} × {height_m:.1} m from x {x}, y {y}, yaw {yaw}")?;
        } else {
            writeln!(out, ", with no scale")?;
        }
        let counts = [
            ("free", self.free),
            ("graded", self.graded),
            ("occupied", self.occupied),
            ("unknown", self.unknown),
        ];
        for (name, count) in counts {
            let percent = 100.0 * count as f64 / (self.width * self.height) as f64;
            write!(out, "  {name:<9}{count:>10} {percent:>5.1}%")?;
            match self.max_cost {
                Some(cost) if name == "graded" && count > 0 => writeln!(out, "  costs up to {cost}")?,
                _ => writeln!(out)?,
            }
        }
        Ok(())
    }
}

#[derive(Serialize)]
struct Place {
    lat: f64,
    lon: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    yaw_rad: Option<f64>,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The letters show at a glance whether latitude and longitude were taken the right way round.
        let (north, east) = (if self.lat < 0.0 { 'S' } else { 'N' }, if self.lon < 0.0 { 'W' } else { 'E' });
        write!(out, "{:.7}° {north}  {:.7}° {east}", self.lat.abs(), self.lon.abs())?;
        self.yaw_rad.map_or(Ok(()), |yaw_rad| write!(out, "  yaw {yaw_rad:.2} rad"))
    }
}

#[derive(Serialize)]
struct RouteSummary {
    length_m: f64,
    longest_leg_m: f64,
    waypoints: Vec<Place>,
}

impl RouteSummary {
    fn of(route: &[Waypoint]) -> Self {
        let legs_m: Vec<f64> = route.windows(2).map(|leg| leg[0].place.distance_m(leg[1].place)).collect();
        let place = |point: &Waypoint| Place {
            lat: point.place.latitude_deg,
            lon: point.place.longitude_deg,
            yaw_rad: point.yaw_rad,
        };
        Self {
            length_m: legs_m.iter().fold(0.0, |sum_m, leg_m| sum_m + leg_m),
            longest_leg_m: legs_m.into_iter().fold(0.0, f64::max),
            waypoints: route.iter().map(place).collect(),
        }
    }
}

impl fmt::Display for RouteSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MAX_LISTED: usize = 50;
        let distance = |metres: f64| {
            if metres < 1e4 { format!("{metres:.1} m") } else { format!("{:.1} km", metres / 1e3) }
        };
        match self.waypoints.len() {
            1 => writeln!(out, "Route of 1 waypoint")?,
            count => {
                let (length, longest) = (distance(self.length_m), distance(self.longest_leg_m));
                writeln!(out, "Route of {count} waypoints, {length} long; the longest leg is {longest}")?;
            }
        }
        for (number, place) in (1..=MAX_LISTED).zip(&self.waypoints) {
            writeln!(out, "{number:>4}  {place}")?;
        }
        if self.waypoints.len() > MAX_LISTED {
            writeln!(out, "      and {} more; --json lists them all", self.waypoints.len() - MAX_LISTED)?;
        }
        Ok(())
    }
}

#[derive(Serialize)]
struct WorldSummary {
    name: String,
    datum: Option<Place>,
    /// The solid bodies: the sum of the three outlines that follow.
    obstacles: usize,
    circles: usize,
    rectangles: usize,
    polygons: usize,
    visuals: usize,
    left_out: Vec<String>,
}

impl WorldSummary {
    fn of(world: SdfWorld) -> Self {
        let solids: Vec<&Body> = world.bodies.iter().filter(|body| body.solid).collect();
        let count =
            |is_kind: fn(&Outline) -> bool| solids.iter().filter(|body| is_kind(&body.outline)).count();
        Self {
            name: world.name,
            datum: world.datum.map(|datum| Place {
                lat: datum.origin.latitude_deg,
                lon: datum.origin.longitude_deg,
                yaw_rad: Some(datum.yaw_rad),
            }),
            obstacles: solids.len(),
            circles: count(|outline| matches!(outline, Outline::Circle { .. })),
            rectangles: count(|outline| matches!(outline, Outline::Rectangle { .. })),
            polygons: count(|outline| matches!(outline, Outline::Polygon(_))),
            visuals: world.bodies.len() - solids.len(),
            left_out: world.left_out,
        }
    }
}

impl fmt::Display for WorldSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, obstacles, circles, rectangles, polygons, visuals, .. } = self;
        writeln!(out, "World {name:?}")?;
        writeln!(
            out,
            "  obstacles  {obstacles}: {circles} round, {rectangles} rectangular, {polygons} other"
        )?;
        writeln!(out, "  visuals    {visuals}")?;
        writeln!(out, "  datum      {}", self.datum.as_ref().map_or("none".to_owned(), Place::to_string))?;
        self.left_out.iter().try_for_each(|what| writeln!(out, "  left out   {what}"))
    }
}
