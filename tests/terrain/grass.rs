//! Tall grass: a wall, then something to try, then ground.

use crate::common::sim;
use crate::figure;
use serde_json::{Value, json};

const DATUM: [&str; 4] = ["--set", "datum.latitude_deg=47", "--set", "datum.longitude_deg=8"];

fn through_grass(scenario: &str, more: &[&str]) -> Value {
    let run = sim(&[&[scenario, "--seed", "1"], &DATUM[..], more].concat()).remove(0);
    assert_eq!((&run["reached"], &run["collisions"]), (&true.into(), &0.into()), "{run}");
    run
}

#[test]
fn grass_is_tried_slowly_and_only_where_allowed_and_once_proved_it_is_no_wall_anywhere() {
    let folder = tempfile::tempdir().unwrap();
    let area = |name: &str, west_deg: f64| {
        let (file, east_deg) = (folder.path().join(name), west_deg + 0.002);
        let ring = [
            [west_deg, 46.999],
            [east_deg, 46.999],
            [east_deg, 47.001],
            [west_deg, 47.001],
            [west_deg, 46.999],
        ];
        std::fs::write(&file, json!({"type": "Polygon", "coordinates": [ring]}).to_string()).unwrap();
        format!("terrain.probe_area={}", file.display())
    };
    let (here, elsewhere) = (area("here.geojson", 7.999), area("elsewhere.geojson", 8.01));
    let (memory, allowed) = (folder.path().join("memory.json"), "terrain.probe_grass=true");
    let remembering = ["--memory", memory.to_str().unwrap(), "--set", allowed];

    let walled = through_grass("tall-grass", &[]);
    let fenced = through_grass("tall-grass", &["--set", allowed, "--set", &elsewhere]);
    assert_eq!([figure(&walled, "grass_m"), figure(&fenced, "grass_m")], [0.0; 2]);

    let first = through_grass("tall-grass", &[&remembering[..], &["--set", &here]].concat());
    assert!(figure(&first, "grass_m") > 2.0 && figure(&first, "grass_entry_mps") < 0.27, "{first}");
    assert!(figure(&first, "distance_m") < 0.6 * figure(&walled, "distance_m"));

    let second = through_grass("tall-grass", &[&remembering[..], &["--set", &elsewhere]].concat());
    assert!((0.35..0.52).contains(&figure(&second, "grass_entry_mps")), "{second}");
    assert!(figure(&second, "time_s") < figure(&first, "time_s"));
}

#[test]
fn it_goes_round_whoever_lies_or_stands_in_the_grass() {
    let run = through_grass("person-in-grass", &["--set", "terrain.probe_grass=true"]);
    assert!(figure(&run, "grass_m") > 4.0 && figure(&run, "prop_gap_m") > 0.1, "{run}");
}
