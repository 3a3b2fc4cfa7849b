//! A run's track, plans and stops as GeoJSON and GPX, for a GIS.

use super::markup::{escaped, put};
use crate::record::{Record, Turn};
use crate::space::{Datum, Point};
use serde_json::{Value, json};

/// Every export says so, which is how one is known to be safe to replace.
pub(crate) const OWN_EXPORT: &str = "exported by spikenav";

/// Each with its name, and its kind: the track, the first plan to each waypoint, and those that replaced one.
fn lines(record: &Record) -> Vec<(String, &'static str, Vec<Point>)> {
    let mut track: Vec<Point> = record.samples.iter().map(|sample| sample.truth.position).collect();
    track.dedup();
    let mut lines = vec![("track".to_owned(), "track", track)];
    for (kind, plans) in [("plan", &record.plans), ("replan", &record.replans)] {
        lines.extend(
            (1..).zip(plans).map(|(number, plan)| (format!("{kind} {number}"), kind, plan.points().to_vec())),
        );
    }
    lines.retain(|(.., points)| points.len() > 1);
    lines
}

fn stops(record: &Record) -> impl Iterator<Item = (&Turn, Point)> {
    record
        .turns
        .iter()
        .filter(|turn| turn.is_stop)
        .filter_map(|stop| Some((stop, record.position_at(stop.time_s)?)))
}

/// To a millimetre.
fn degrees(datum: Datum, point: Point) -> [f64; 2] {
    let place = datum.to_earth(point);
    [place.longitude_deg, place.latitude_deg].map(|angle| (angle * 1e8).round() / 1e8)
}

pub(crate) fn geojson(record: &Record, datum: Datum) -> String {
    let feature = |properties: Value, kind: &str, coordinates: Value| {
        json!({"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}).to_string()
    };
    let lines = lines(record).into_iter().map(|(name, kind, points)| {
        feature(
            json!({"kind": kind, "name": name}),
            "LineString",
            points.into_iter().map(|point| json!(degrees(datum, point))).collect(),
        )
    });
    let stops = stops(record).map(|(Turn { time_s, controller, reason, .. }, point)| {
        feature(
            json!({"kind": "stop", "name": controller, "time_s": time_s, "reason": reason}),
            "Point",
            json!(degrees(datum, point)),
        )
    });
    let features = lines.chain(stops).collect::<Vec<_>>().join(",\n");
    format!(
        "{{\"type\": \"FeatureCollection\", \"description\": \"{OWN_EXPORT}\", \"features\": [\n{features}\n]}}\n"
    )
}

/// GPX wants its waypoints first, then its routes, and then its tracks.
pub(crate) fn gpx(record: &Record, datum: Datum) -> String {
    let at =
        |point| format!("lat=\"{1:.8}\" lon=\"{0:.8}\"", degrees(datum, point)[0], degrees(datum, point)[1]);
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<gpx version=\"1.1\" creator=\"{OWN_EXPORT}\" xmlns=\"http://www.topografix.com/GPX/1/1\">\n"
    );
    for (Turn { time_s, reason, .. }, point) in stops(record) {
        let reason = escaped(&reason.replace(char::is_control, " "));
        put!(text, "<wpt {}><name>stop at {time_s:.1} s</name><desc>{reason}</desc></wpt>\n", at(point));
    }
    let mut lines = lines(record);
    lines.sort_by_key(|(_, kind, _)| *kind == "track");
    for (name, kind, points) in lines {
        let [open, point, close] =
            if kind == "track" { ["trk", "trkpt", "</trkseg></trk>"] } else { ["rte", "rtept", "</rte>"] };
        put!(text, "<{open}><name>{name}</name>{}\n", if kind == "track" { "<trkseg>" } else { "" });
        points.into_iter().for_each(|place| put!(text, "<{point} {}/>\n", at(place)));
        put!(text, "{close}\n");
    }
    text + "</gpx>\n"
}
