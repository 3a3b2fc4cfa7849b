//! `spikenav sim` as a user runs it.

mod common;

use common::{mean, sim, sim_output};
use tempfile::TempDir;

fn write(folder: &TempDir, name: &str, text: &str) -> String {
    let file = folder.path().join(name);
    std::fs::write(&file, text).unwrap();
    file.to_str().unwrap().to_owned()
}

fn refusal(arguments: &[&str]) -> String {
    let output = sim_output(arguments);
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_map_is_driven_round_its_wall_and_leaves_a_report() {
    let folder = TempDir::new().unwrap();
    let map = write(&folder, "my yard.csv", "1,1,1,1,1\n1,1,1,1,1\n1,1,inf,1,1\n1,1,inf,1,1\n");
    let report = folder.path().join("out.html");
    let runs =
        sim(&[&map, "--start", "0.5,0.5,0", "--goal", "4.5,0.5", "--report", report.to_str().unwrap()]);
    assert!(runs[0]["reached"] == true && runs[0]["collisions"] == 0);
    assert!((5.0..8.0).contains(&mean(&runs, "distance_m")), "{runs:?}");
    assert!(std::fs::read_to_string(report).unwrap().contains("<svg"));
    let walled_in = sim(&[&map, "--start", "0.5,0.5,0", "--goal", "2.5,0.5"]);
    assert!(walled_in[0]["error"].as_str().unwrap().starts_with("goal blocked"));
    assert!(refusal(&[&map, "--start", "2.5,0.5,0", "--goal", "1,1"]).contains("start blocked"));
}

#[test]
fn the_robot_does_not_see_what_only_the_world_holds() {
    let folder = TempDir::new().unwrap();
    let wall = "<sdf><world name='w'><model name='wall'><pose>3 0 0.5 0 0 0</pose><link name='l'><collision name='c'>\
                <geometry><box><size>0.2 9 1</size></box></geometry></collision></link></model></world></sdf>";
    let world = write(&folder, "wall.world", wall);
    for run in sim(&[&world, "--start", "0,0,0", "--goal", "8,0", "--runs", "3"]) {
        assert!(run["collisions"] != 0 && run["error"].as_str().unwrap().starts_with("stuck"), "{run}");
    }
    // Spinning wheels convince odometry, but not the judge.
    let run = &sim(&[&world, "--start", "0,0,0", "--goal", "6,0", "--set", "localizer.source=odometry"])[0];
    assert!(run["error"].as_str().unwrap().starts_with("lost"), "{run}");
}

#[test]
fn cut_sensors_stop_the_robot_by_name_and_it_resumes_when_they_return() {
    let folder = TempDir::new().unwrap();
    let cut = "start: [0, 0, 0]\ngoals: [[30, 0]]\nhappenings:\n- {at_s: 10, cut: gps}\n- {at_s: 10, cut: odometry}\n";
    let stopped = sim(&[&write(&folder, "cut.yaml", cut)]);
    assert_eq!(stopped[0]["error"], "no fix: gps/fix is silent and odom is silent");
    assert!((5.0..10.0).contains(&mean(&stopped, "distance_m")), "{stopped:?}");
    let resumed = sim(&[&write(&folder, "back.yaml", &format!("{cut}- {{at_s: 40, restore: gps}}\n"))]);
    assert!(resumed[0]["reached"] == true && mean(&resumed, "time_s") > 59.0);
}

#[test]
fn a_route_across_the_date_line_is_driven() {
    let folder = TempDir::new().unwrap();
    let route = write(&folder, "route.csv", "lat,lon\n-16.8,179.9998\n-16.8,-179.9998\n-16.8003,-179.9998\n");
    let runs = sim(&["--route", &route]);
    // 42.6 m east, then 33.2 m south.
    assert!((mean(&runs, "distance_m") - 75.8).abs() < 1.0 && mean(&runs, "frechet_m") < 0.5, "{runs:?}");
}

#[test]
fn a_scenario_its_map_its_config_and_a_route_may_be_in_flow_style_or_json() {
    let folder = TempDir::new().unwrap();
    write(&folder, "yard.pgm", &format!("P2\n8 4\n255\n{}", "254 ".repeat(32)));
    let keys = "resolution: 1, origin: [-2, -2, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196";
    let map = write(&folder, "yard.yaml", &format!("{{image: yard.pgm, {keys}}}"));
    write(&folder, "slow.json", r#"{"robot":{"max_speed_mps":0.2}}"#);
    let flow = "{map: yard.yaml, config: slow.json, start: [0, 0], goals: [[4, 0]]}";
    let json = r#"{"map":"yard.yaml","config":"slow.json","start":[0,0],"goals":[[4,0]]}"#;
    for text in [flow, json] {
        let runs = sim(&[&write(&folder, "scenario", text)]);
        assert!(runs[0]["reached"] == true && mean(&runs, "time_s") > 3.5 / 0.2, "{runs:?}");
    }
    assert_eq!(sim(&[&map, "--start", "0,0", "--goal", "4,0"])[0]["reached"], true);
    let route = write(&folder, "route", "{route: [{lat: 48, lon: 11}, {lat: 48.0001, lon: 11}]}");
    assert!((mean(&sim(&[&route]), "distance_m") - 11.1).abs() < 0.6);
}

#[test]
fn bad_input_is_refused_by_place_and_cause() {
    let folder = TempDir::new().unwrap();
    assert!(refusal(&["prak"]).contains("park-lawn"));
    assert!(refusal(&["park", "--set", "robot.max_sped=1"]).contains("`robot.max_speed_mps`"));
    assert!(refusal(&["park", "--report", "/no/such/folder/out.html"]).contains("no such folder"));
    assert!(refusal(&["park.world"]).contains("--goal"));
    let vague = write(&folder, "f.yaml", "start: [0, 0]\nhappenings: {at_s: 1, fault: late}\n");
    assert!(refusal(&[&vague]).contains("f.yaml, line 2: this fault needs a `sensor`"));
    let misspelt = write(&folder, "s.yaml", "start: [0, 0]\ngaols: [[1, 1]]\n");
    assert!(
        refusal(&[&misspelt]).contains("s.yaml, line 2: `gaols` is not known here; the nearest is `goals`")
    );
}

#[test]
fn awkward_robots_arrive_or_say_why_not() {
    let run = |settings: &[&str]| {
        let flags: Vec<&str> = settings.iter().flat_map(|setting| ["--set", setting]).collect();
        sim(&[&["--start", "0,0,3", "--goal", "20,0"], &flags[..]].concat()).remove(0)
    };
    let slow_odometry = run(&["sim.odometry_rate_hz=2", "localizer.source=odometry", "sim.turn_slip=0"]);
    assert!(
        slow_odometry["reached"] == true && slow_odometry["time_s"].as_f64().unwrap() < 35.0,
        "{slow_odometry}"
    );
    let creeping = run(&["robot.max_speed_mps=0.1", "sim.compass_rate_hz=0", "sim.gps_sigma_m=1.5"]);
    assert!(creeping["reached"] == true, "{creeping}");
    let late = run(&["sim.gps_latency_s=1.8"]);
    assert!(late["reached"] == true && late["goal_error_m"].as_f64().unwrap() < 0.3, "{late}");
    assert_eq!(run(&["arbiter.required_sensors=[scan]"])["error"], "fault: scan is silent");
}

#[test]
fn routes_across_the_equator_and_the_edge_of_a_utm_zone_are_driven() {
    let folder = TempDir::new().unwrap();
    // On WGS 84 a degree is 110,574 m northward at the equator, and 74,625 m eastward at 48° N.
    for (route, length_m) in [("-0.0002,32.5\n0.0002,32.5", 44.2), ("48,11.9997\n48,12.0003", 44.8)] {
        let runs = sim(&["--route", &write(&folder, "route.csv", &format!("lat,lon\n{route}"))]);
        assert!((mean(&runs, "distance_m") - length_m).abs() < 0.6 && runs[0]["reached"] == true, "{runs:?}");
    }
}

#[test]
fn a_sample_of_the_campaign_of_faults_arrives_untouched() {
    for run in sim(&["campaign", "--runs", "30"]) {
        assert!(run["reached"] == true && run["collisions"] == 0, "{run}");
    }
}

#[test]
fn a_robot_without_a_3d_sensor_falls_and_its_report_shows_the_edge() {
    let folder = tempfile::tempdir().unwrap();
    let (blind, report) = (folder.path().join("blind.yaml"), folder.path().join("out.html"));
    std::fs::write(&blind, "ros.cloud_topics: []\nsim.lidar3d_rate_hz: 0").unwrap();
    let run = &sim(&["cliff", "--config", blind.to_str().unwrap(), "--report", report.to_str().unwrap()])[0];
    assert!(run["reached"] == false && run["falls"] == 1 && run["collisions"] == 0, "{run}");
    assert!(std::fs::read_to_string(report).unwrap().contains("step over 0.08 m"));
}
