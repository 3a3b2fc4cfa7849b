//! `spikenav inspect` as a user runs it.

use serde_json::{Value, json};
use std::io::Write;
use std::process::{Command, Output, Stdio};

fn inspect(contents: &[u8], flags: &[&str], stdout: Stdio) -> Output {
    let mut file = tempfile::Builder::new().prefix("my file ").suffix(".dat").tempfile().unwrap();
    file.write_all(contents).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    command
        .env_remove("RUST_LOG")
        .arg("inspect")
        .arg(file.path())
        .args(flags)
        .stdout(stdout)
        .output()
        .unwrap()
}

fn summary(contents: &str) -> Value {
    serde_json::from_slice(&inspect(contents.as_bytes(), &["--json"], Stdio::piped()).stdout).unwrap()
}

#[test]
fn a_map_gives_its_counts() {
    let map = summary("1,1,1\ninf,nan,1.01\n");
    let fields =
        ["kind", "width", "height", "free", "occupied", "unknown", "graded"].map(|field| &map[field]);
    assert_eq!(json!(fields), json!(["map", 3, 2, 3, 1, 1, 1]));
}

#[test]
fn a_route_gives_its_waypoints_to_programs_and_to_people() {
    let file = "lon,lat\r\n-3.5,40.25\r\n";
    assert_eq!(summary(file)["waypoints"], json!([{"lat": 40.25, "lon": -3.5}]));
    let text = String::from_utf8(inspect(file.as_bytes(), &[], Stdio::piped()).stdout).unwrap();
    assert!(text.contains("40.2500000° N  3.5000000° W"), "{text}");
}

#[test]
fn what_a_world_leaves_out_is_warned_of() {
    let output =
        inspect(b"<sdf><world><include><uri>model://oak</uri></include></world></sdf>", &[], Stdio::piped());
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("model://oak"));
}

#[test]
fn a_threshold_that_frees_unknown_cells_is_warned_of() {
    let image = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&image, "P2\n2 1\n255\n205 254\n").unwrap();
    let warnings = |free_thresh: f64| {
        let keys = "resolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65";
        let map = format!("image: {}\n{keys}\nfree_thresh: {free_thresh}", image.path().display());
        String::from_utf8(inspect(map.as_bytes(), &[], Stdio::piped()).stderr).unwrap()
    };
    assert!(warnings(0.25).contains("free_thresh 0.25 makes 1 cells"));
    assert_eq!(warnings(0.196), "");
}

#[test]
fn bad_input_exits_with_2_and_names_the_file() {
    let output = inspect(b"Dear diary", &["--json"], Stdio::piped());
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("my file "));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = inspect(b"1,2\n", &[], writer.into());
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn a_parameter_file_gives_what_it_changes_or_its_misspelt_key() {
    let file = "/**:\n  ros__parameters:\n    datum: {latitude_deg: 48.5, longitude_deg: 9}\n";
    let settings = json!({"datum.latitude_deg": 48.5, "datum.longitude_deg": 9.0});
    assert_eq!(summary(file), json!({"kind": "parameters", "settings": settings}));
    let output = inspect(b"robot:\n  widht_m: 1\n", &[], Stdio::piped());
    assert!(
        output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("robot.width_m")
    );
}

#[test]
fn a_scenario_gives_its_goals() {
    let scenario = summary("start: [0, 0, 0]\ngoals:\n  - [3, -4]\ntime_limit_s: 20\n");
    let fields = ["kind", "goals", "time_limit_s"].map(|field| &scenario[field]);
    assert_eq!(json!(fields), json!(["scenario", [{"x": 3.0, "y": -4.0}], 20.0]));
}

#[test]
fn yaml_is_read_alike_in_block_style_in_flow_style_and_as_json() {
    let image = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&image, "P2\n2 1\n255\n0 254\n").unwrap();
    let place = |lat: f64| json!({"lat": lat, "lon": 11.5, "type": "stop"});
    let settings = json!({"dvs.mode": "mission", "datum": {"latitude_deg": 48.5, "longitude_deg": 9}});
    let goals = [[3, -4], [5, 6], [7, 8]];
    let map = json!({
        "image": image.path(), "resolution": 0.5, "origin": [1, 2, 0],
        "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196,
    });
    for (kind, content) in [
        ("scenario", json!({"config": "lidar", "goals": goals, "settings": settings, "start": [0, 0]})),
        ("parameters", json!({"/**": {"ros__parameters": settings}})),
        ("parameters", settings.clone()),
        ("map", map),
        ("route", json!({"waypoints": [place(48.1), place(48.2)]})),
        ("route", json!({"image": "yard.png", "start": [1, 2], "waypoints": [place(48.1)]})),
    ] {
        let summary_of = |text: &str| {
            let output = inspect(text.as_bytes(), &["--json"], Stdio::piped());
            assert!(output.status.success(), "{text}\n{output:?}");
            let mut summary: Value = serde_json::from_slice(&output.stdout).unwrap();
            // A scenario is named after its file.
            summary.as_object_mut().unwrap().remove("name");
            summary
        };
        let block = |write: fn(&Value) -> String| -> String {
            let entries = content.as_object().unwrap().iter();
            entries.map(|(key, value)| format!("{key}: {}\n", write(value).replace('\n', "\n  "))).collect()
        };
        let expected = summary_of(&block(Value::to_string));
        assert_eq!(expected["kind"], kind);
        let (json, indented) = (content.to_string(), format!("{content:#}"));
        let flow = json.replace("\":", ": ").replace('"', "").replace("mission", "\"mission\"");
        for text in [
            block(|value| format!("{value:#}")),
            indented.replace("  ", "\t"),
            format!("# saved\n---\n{flow}\n"),
            format!("%YAML 1.2\n--- {flow}\n...\n"),
            flow.replace("type:", "\"type\":"),
            flow,
            indented,
            json,
        ] {
            assert_eq!(summary_of(&text), expected, "{text}");
        }
    }
}

#[test]
fn a_mistake_in_flow_style_is_named_as_one_in_block_style_is() {
    for (text, cause) in [
        ("{start: [0, 0], gaols: [[1, 1]]}", "the nearest is `goals`"),
        ("{robot: {widht_m: 1}}", "the nearest is `robot.width_m`"),
        ("{image: a.pgm}", "`resolution` is missing"),
        ("{start: [0, 0], goals: [[1, 1]}", "not valid YAML"),
        (r#"{"type": "Point", "coordinates": [11.5, 48.1],}"#, "not valid JSON"),
    ] {
        let message = String::from_utf8(inspect(text.as_bytes(), &[], Stdio::piped()).stderr).unwrap();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn shipped_files_go_by_name_from_any_folder() {
    let folder = tempfile::tempdir().unwrap();
    let inspect_name = |name| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
        command.current_dir(&folder).args(["inspect", "--json", name]).output().unwrap()
    };
    for (name, kind) in
        [("park", "scenario"), ("park.csv", "map"), ("park.world", "world"), ("rtk", "parameters")]
    {
        assert_eq!(serde_json::from_slice::<Value>(&inspect_name(name).stdout).unwrap()["kind"], kind);
    }
    let refusal = String::from_utf8(inspect_name("prak").stderr).unwrap();
    assert!(
        refusal.split_once("not one of").is_some_and(|(_, names)| names.contains(" park, ")),
        "{refusal}"
    );
}

#[test]
fn places_without_a_header_are_warned_of_if_either_order_would_do() {
    let warnings =
        |route: &str| String::from_utf8(inspect(route.as_bytes(), &[], Stdio::piped()).stderr).unwrap();
    assert!(warnings("48.1372,11.5756\n48.1373,11.5757\n").contains("which coordinate is the latitude"));
    assert_eq!(warnings("33.6455,-117.8433\n33.6456,-117.8434\n"), "");
}
