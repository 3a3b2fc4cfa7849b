use crate::common::sim;
use crate::rig::Rig;
use serde_json::{Value, json};
use spikenav::msg::MissionState;
use spikenav::space::{Datum, GeoPoint, Point};
use std::path::Path;
use std::process::Command;

/// Where the park stands.
const DATUM: Datum = Datum::at(GeoPoint::new(33.6455, -117.8433));

fn polygon(properties: Value, [left, bottom, right, top]: [f64; 4]) -> Value {
    let corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        .map(|(x, y)| DATUM.to_earth(Point::new(x, y)));
    let ring = corners.map(|place| [place.longitude_deg, place.latitude_deg]);
    json!({"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}})
}

fn survey(features: &[Value], arguments: &[&str]) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, json!({"type": "FeatureCollection", "features": features}).to_string()).unwrap();
    let route =
        ["--route", file.path().to_str().unwrap(), "--config", "rtk", "--set", "navigator.row_spacing_m=0.6"];
    let run = sim(&[arguments, &route].concat()).remove(0);
    println!("{run}");
    run
}

fn number(run: &Value, key: &str) -> f64 {
    run[key].as_f64().unwrap()
}

#[test]
fn rows_cross_the_parks_road_within_8_cm_and_cover_99_percent() {
    let run = survey(&[polygon(json!({}), [5.0, 40.0, 35.0, 52.0])], &["park-road"]);
    assert!(
        run["reached"] == true && number(&run, "off_line_m") < 0.08 && number(&run, "covered_share") > 0.99,
        "{run}"
    );
}

#[test]
fn rows_go_round_a_keep_out_which_is_no_part_of_the_plot() {
    let run = survey(
        &[
            polygon(json!({}), [0.0, 0.0, 24.0, 12.0]),
            polygon(json!({"name": "keep_out pond"}), [10.0, 4.0, 14.0, 8.0]),
        ],
        &[],
    );
    assert!(run["reached"] == true && (0.94..0.995).contains(&number(&run, "covered_share")), "{run}");
}

#[test]
fn a_line_is_left_only_to_pass_an_obstacle() {
    let scenario = "config: lidar\nstart: [0, 0, 0]\ngoals: [[24, 0]]\nprops:\n  post: {diameter_m: 0.8, height_m: 1, within: [10, 0, 10, 0]}\n";
    let mut rig = Rig::new(scenario, &["navigator.between_waypoints=line"]);
    let mut aside_m = [0f64; 2];
    let end = rig.finish(|rig| {
        let most_m = &mut aside_m[usize::from((rig.place().x - 10.0).abs() < 4.0)];
        *most_m = most_m.max(rig.place().y.abs());
    });
    assert!(
        end == MissionState::Arrived && aside_m[0] < 0.1 && (0.6..1.6).contains(&aside_m[1]),
        "{end}, {aside_m:?}"
    );
    assert_eq!(rig.simulation.finish().unwrap().collisions, 0);
}

#[test]
fn a_recorded_drive_is_exported_for_a_gis_and_as_a_route_that_repeats_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    let export = |name: &str| {
        Command::new(env!("CARGO_BIN_EXE_spikenav"))
            .args(["export", &path("drive.mcap"), "--out", &path(name)])
            .status()
            .unwrap()
            .success()
    };
    let first = sim(&["park", "--config", "rtk", "--record", &path("drive.mcap")]).remove(0);
    assert!(["route.yaml", "drive.geojson", "drive.gpx", "drive.gpx"].into_iter().all(export));
    std::fs::write(path("mine.gpx"), "<gpx/>").unwrap();
    assert!(!export("mine.gpx") && !export("drive.tif") && !Path::new(&path("drive.tif")).exists());

    let again = sim(&["--route", &path("route.yaml"), "--config", "rtk"]).remove(0);
    assert!(
        again["reached"] == true && (number(&again, "distance_m") - number(&first, "distance_m")).abs() < 1.0,
        "{again}"
    );
    let layers: Value =
        serde_json::from_str(&std::fs::read_to_string(path("drive.geojson")).unwrap()).unwrap();
    let [track, plan] = [0, 1].map(|index| &layers["features"][index]);
    assert_eq!([&track["properties"]["kind"], &plan["properties"]["kind"]], ["track", "plan"]);
    assert_eq!(
        track["geometry"]["coordinates"][0][1].as_f64().map(|north| (north * 1e3).round()),
        Some(33_646.0)
    );
}

#[test]
fn rows_within_a_keep_in_stay_straight_and_laps_and_tasks_hold_for_a_plot() {
    let fenced = survey(&[polygon(json!({"name": "keep_in"}), [0.0, 0.0, 20.0, 9.0])], &[]);
    assert!(fenced["reached"] == true && number(&fenced, "off_line_m") < 0.08, "{fenced}");
    let twice = survey(&[polygon(json!({"laps": 2, "task": "snap"}), [0.0, 0.0, 5.0, 1.2])], &[]);
    assert_eq!(twice["tasks"], 8);
}

#[test]
fn a_car_turns_onto_each_row_and_covers_the_plot() {
    let run = survey(&[polygon(json!({}), [5.0, 40.0, 20.0, 43.0])], &["park-road", "--config", "car"]);
    assert!(
        run["reached"] == true && run["collisions"] == 0 && number(&run, "covered_share") > 0.99,
        "{run}"
    );
}
