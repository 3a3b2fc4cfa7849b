//! `spikenav plan` as a user runs it.

use serde_json::{Value, json};
use std::process::Command;
use tempfile::TempDir;

/// A folder with a cost grid, and a room of 6 × 4 m round the origin that a wall half divides.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let pixel = |index: usize| if index % 60 == 30 && index / 60 >= 15 { "0 " } else { "254 " };
    let image = format!("P2\n60 40\n255\n{}", (0..2400).map(pixel).collect::<String>());
    let room = "image: room.pgm\nresolution: 0.1\norigin: [-3, -2, 0]\nnegate: 0\n\
                occupied_thresh: 0.65\nfree_thresh: 0.196\n";
    for (name, text) in [
        ("costs.csv", "1,1,1,inf,1\n9,inf,1,inf,1\n1,1,1,inf,1\n"),
        ("room.pgm", &image),
        ("room.yaml", room),
        ("queries.csv", "x0,y0,x1,y1\n0,0,2,0\n0,0,4,0\n2,2,0,2\n"),
        ("costs.scen", "version 1\n0\tcosts.map\t5\t3\t0\t0\t2\t1\t3\n"),
        ("wide.yaml", "/**:\n  ros__parameters:\n    robot: {width_m: 3.0}\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// The exit code, the standard output and the standard error.
fn run_in(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    let output = command.current_dir(folder).arg("plan").args(arguments.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn answers(arguments: &str) -> (i32, Vec<Value>) {
    let (code, lines, _) = run_in(&folder(), &format!("{arguments} --json"));
    (code, lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

fn answer(arguments: &str) -> Value {
    let (code, mut answers) = answers(arguments);
    assert_eq!((code, answers.len()), (i32::from(answers[0].get("error").is_some()), 1));
    answers.remove(0)
}

#[test]
fn cells_count_from_the_top_left_in_and_out() {
    let plan = answer("costs.csv --cells --from 0,0 --to 2,1 --no-smoothing");
    assert_eq!(plan["path"], json!([[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [2.0, 1.0]]));
    assert_eq!([&plan["cost"], &plan["length"]], [3.0, 3.0]);
    assert!(plan["spikes"].as_u64() >= Some(4) && plan["plan_ms"].is_f64());
    assert_eq!(answer("costs.csv --queries costs.scen --no-smoothing")["path"], plan["path"]);

    let along_the_top = answer("room.yaml --cells --from 0,0 --to 59,0 --radius 0");
    assert_eq!(along_the_top["path"], json!([[0.0, 0.0], [59.0, 0.0]]));
    assert!((along_the_top["length"].as_f64().unwrap() - 5.9).abs() < 1e-9, "lengths stay in metres");
}

#[test]
fn costly_ground_is_driven_round() {
    let plan = answer("costs.csv --cells --from 0,0 --to 0,2");
    assert_eq!([&plan["cost"], &plan["length"]], [6.0, 6.0]);
}

#[test]
fn negative_coordinates_need_no_equals_sign() {
    let path = answer("room.yaml --from -2,-1.5 --to -1,-.5")["path"].clone();
    assert_eq!(path, json!([[-2.0, -1.5], [-1.0, -0.5]]));
    assert_eq!(answer("room.yaml --from=-2,-1.5 --to=-1,-.5")["path"], path);
}

#[test]
fn the_margin_is_the_robots_unless_a_radius_is_given() {
    let round_the_wall = |options: &str| answer(&format!("room.yaml --from -2.5,-1 --to 2.5,-1{options}"));
    let length = |options| round_the_wall(options)["length"].as_f64().unwrap();
    let (point, jackal) = (length(" --radius 0"), length(" --radius 0.383"));
    assert!(point < jackal && jackal < length(""), "the default adds the comfort band");
    assert_eq!(length(" --set planner.comfort_m=0"), jackal);
    for options in [" --config wide.yaml", " --set robot.width_m=3", " --radius 1.6"] {
        assert!(round_the_wall(options)["error"].as_str().unwrap().starts_with("no path"), "{options}");
    }
}

#[test]
fn every_query_gets_a_line_and_one_failure_gives_exit_code_1() {
    let (code, plans) = answers("costs.csv --cells --queries queries.csv");
    assert_eq!((code, plans.len()), (1, 3));
    assert_eq!([&plans[0]["length"], &plans[2]["length"]], [2.0, 2.0]);
    assert!(plans[1]["error"].as_str().unwrap().starts_with("no path") && plans[1].get("path").is_none());
    let (_, text, _) = run_in(&folder(), "costs.csv --cells --queries queries.csv");
    assert!(
        text.starts_with("0,0 to 2,0: length 2.00 cells") && text.contains("2 of 3 paths found"),
        "{text}"
    );
}

#[test]
fn a_goal_outside_the_map_is_told_where_the_map_is() {
    let error = answer("room.yaml --from -1,0 --to 30,0")["error"].clone();
    assert_eq!(error, "goal outside the map: its corners are -3.00,-2.00 and 3.00,2.00");
}

#[test]
fn bad_input_exits_with_2_and_names_the_cause() {
    let folder = folder();
    for (arguments, cause) in [
        ("nowhere.yaml --from 0,0 --to 1,1", "nowhere.yaml"),
        ("costs.csv --from 0,0", "--to"),
        ("costs.csv", "--from"),
        ("costs.csv --from 0 --to 1,1", "two numbers"),
        ("costs.csv --from nan,0 --to 1,1", "two numbers"),
        ("costs.csv --from 0,0 --to 1,0 --radius -1", "from 0 to"),
        ("costs.csv --from 0,0 --to 1,0 --queries queries.csv", "cannot be used with"),
        ("costs.csv --queries costs.csv", "costs.csv, line 1"),
        ("costs.csv --from 0,0 --to 1,0 --set robot.widht_m=1", "robot.width_m"),
        ("costs.csv --from 0,0 --to 1,0 --svg nowhere/plan.svg", "nowhere/plan.svg"),
    ] {
        let (code, _, message) = run_in(&folder, arguments);
        assert!(code == 2 && message.contains(cause), "{arguments}: {code}, {message}");
    }
}

#[test]
fn the_picture_shows_the_wave_where_there_is_a_path() {
    let folder = folder();
    for (goal, expected_code) in [("2,2", 0), ("4,0", 1)] {
        let (code, ..) = run_in(&folder, &format!("costs.csv --cells --from 0,0 --to {goal} --svg plan.svg"));
        let svg = std::fs::read_to_string(folder.path().join("plan.svg")).unwrap();
        roxmltree::Document::parse(&svg).unwrap();
        assert_eq!(
            (code, svg.contains("Spike wave"), svg.contains(">path<")),
            (expected_code, code == 0, code == 0)
        );
    }
}

#[test]
fn the_spike_table_runs_from_the_goal_to_the_start() {
    let folder = folder();
    assert_eq!(run_in(&folder, "costs.csv --cells --from 0,0 --to 2,1 --spikes out.csv").0, 0);
    let table = std::fs::read_to_string(folder.path().join("out.csv")).unwrap();
    assert!(
        table.starts_with("column,row,time\n2,1,0.000000\n") && table.ends_with("0,0,3.000000\n"),
        "{table}"
    );
}

#[test]
fn a_graphs_edges_are_one_way_and_its_route_can_be_written() {
    let folder = folder();
    std::fs::write(folder.path().join("edges.csv"), "from,to,cost\ngate,barn,9\ngate,pond,2\npond,barn,3\n")
        .unwrap();
    std::fs::write(folder.path().join("places.csv"), "id,lat,lon\ngate,47,8\nbarn,47.001,8\npond,47,8.001\n")
        .unwrap();
    let outputs = "--places places.csv --route way.csv --svg plan.svg --spikes out.csv --json";
    let (code, answer, _) = run_in(&folder, &format!("edges.csv --from gate --to 47.0011,8 {outputs}"));
    let plan: Value = serde_json::from_str(&answer).unwrap();
    assert_eq!((code, &plan["cost"], &plan["places"]), (0, &json!(5.0), &json!(["gate", "pond", "barn"])));
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("way.csv").lines().nth(2), Some("47.00000000,8.00100000"));
    assert_eq!(read("out.csv"), "place,time\ngate,0.000000\npond,2.000000\nbarn,5.000000\n");
    assert!(roxmltree::Document::parse(&read("plan.svg")).is_ok());
    assert_eq!(run_in(&folder, "edges.csv --from barn --to gate").0, 1);
    assert!(run_in(&folder, "edges.csv --from shed --to gate").2.contains("no place \"shed\""));
}
