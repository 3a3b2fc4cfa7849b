//! The fields that `--json` prints, with their types. A list's headings are the commands that were run.

use crate::{List, check, spikenav};
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use tempfile::TempDir;

/// Between them they print every field, and give each that may be null a value.
const COMMANDS: [&str; 25] = [
    "barn worlds --times times.csv",
    "dictionary pictures --out atoms.json",
    "inspect costs.csv",
    "inspect dictionary.json",
    "inspect drive.yaml",
    "inspect edges.csv",
    "inspect events.txt",
    "inspect imu.csv",
    "inspect memory.json",
    "inspect parameters.yaml",
    "inspect park.json",
    "inspect room.yaml",
    "inspect route.csv",
    "inspect tour.yaml",
    "inspect worlds/world_1.world",
    "plan costs.csv --cells --from 0,0 --to 1,1",
    "plan costs.csv --cells --from 0,0 --to 3,0",
    "plan edges.csv --places places.csv --from barn --to gate",
    "plan edges.csv --places places.csv --from gate --to barn",
    "replay drive.mcap --withhold-gps 9,11",
    "replay events.txt",
    "replay imu.csv",
    "sim conditioning",
    "sim drive.yaml --set sim.time_limit_s=1",
    "sim trips.yaml",
];

/// Objects whose keys are the user's names, not fields.
const KEYED_BY_NAME: [&str; 3] = [".dropped", ".settings", ".weights"];

const WORLD: &str = "<sdf><world name='yard'><include><uri>model://oak</uri></include><spherical_coordinates>\
    <latitude_deg>47</latitude_deg><longitude_deg>8</longitude_deg></spherical_coordinates></world></sdf>";
const ROOM: &str = "image: room.pgm\nresolution: 0.5\norigin: [1, 2, 0]\nnegate: 0\n\
    occupied_thresh: 0.65\nfree_thresh: 0.196\n";
/// The lidar's fault gives a stop and dropped messages, and the shaking an onset.
const DRIVE: &str = "world: rough-ground.world\nconfig: lidar\nstart: [8, 0]\ngoals: [[22, 0]]\n\
    ground: {stones: {shakes: true}}\nsettings: {sim.time_limit_s: 30}\n\
    happenings: [{at_s: 3, for_s: 2, fault: nan, sensor: lidar}]\n";

/// A folder with every file that the commands of any release read. Files are added here, never changed.
fn inputs() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let shaking_mps2 = |step: u32| if step < 300 { 0.0 } else { 11.0 * f64::from(step).sin() };
    let imu_row = |step: u32| format!("{},0,0,{}\n", f64::from(step) / 100.0, 9.8 + shaking_mps2(step));
    let imu = format!("time,ax,ay,az\n{}", (0..400).map(imu_row).collect::<String>());
    for name in ["worlds", "pictures"] {
        std::fs::create_dir(folder.path().join(name)).unwrap();
    }
    for (name, text) in [
        ("costs.csv", "1,2,inf,1\n1,1,inf,nan\n"),
        ("drive.yaml", DRIVE),
        ("edges.csv", "from,to,cost\ngate,barn,2\n"),
        ("events.txt", "t x y p\n0.001 3 4 0\n0.2 5 6 1\n"),
        ("imu.csv", &imu),
        ("parameters.yaml", "robot:\n  width_m: 0.5\n"),
        ("places.csv", "id,lat,lon\ngate,47,8\nbarn,47.001,8\n"),
        ("room.pgm", "P2\n2 1\n255\n254 0\n"),
        ("room.yaml", ROOM),
        ("route.csv", "lat,lon,yaw\n47,8,1\n47.001,8,1\n"),
        ("times.csv", "1,5\n"),
        ("tour.yaml", "route: route.csv\n"),
        ("trips.yaml", "start: [0, 0]\ngoals: [[3, 0]]\ntrips: 2\n"),
        ("worlds/world_1.world", WORLD),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let stripes = |x: u32, y: u32| if (x + y) % 40 < 10 { [230, 120, 10] } else { [40, 70, 60] }.into();
    image::RgbImage::from_fn(128, 96, stripes).save(folder.path().join("pictures/stripes.png")).unwrap();
    for command in [
        "sim drive.yaml --record drive.mcap",
        "sim conditioning --memory memory.json",
        "sim park --set sim.time_limit_s=5 --memory park.json",
        "dictionary pictures --out dictionary.json",
    ] {
        fields_of(folder.path(), command);
    }
    folder
}

/// Adds `PATH TYPE` for `value` and for all that it holds.
fn describe(path: &str, value: &Value, fields: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        // Programs choose by this word which fields to read.
        Value::String(_) if path == ".kind" => &value.to_string(),
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| describe(&format!("{path}[]"), item, fields));
            "array"
        }
        Value::Object(entries) => {
            for (key, entry) in entries {
                let key = if KEYED_BY_NAME.contains(&path) { "*" } else { key };
                describe(&format!("{path}.{key}"), entry, fields);
            }
            "object"
        }
    };
    fields.extend((!path.is_empty()).then(|| format!("{path} {kind}")));
}

fn fields_of(folder: &Path, command: &str) -> BTreeSet<String> {
    let output = spikenav(folder, &command.split(' ').chain(["--json"]).collect::<Vec<_>>());
    let mut fields = BTreeSet::new();
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        describe("", &serde_json::from_str(line).unwrap(), &mut fields);
    }
    assert!(!fields.is_empty(), "{command}: {output:?}");
    fields
}

#[test]
fn json_fields_keep_their_names_and_types() {
    let (folder, mut printed) = (inputs(), HashMap::new());
    let fields = |command: &str| fields_of(folder.path(), command);
    let current = || List::from(COMMANDS.map(|command| (command.into(), Vec::from_iter(fields(command)))));
    check("json.txt", current, |command, field| {
        let printed = printed.entry(command.to_owned()).or_insert_with(|| fields(command));
        match field.rsplit_once(' ').unwrap() {
            (path, "null") => printed.iter().any(|now| now.starts_with(&format!("{path} "))),
            (path, "number") => printed.contains(field) || printed.contains(&format!("{path} integer")),
            _ => printed.contains(field),
        }
    });
}
