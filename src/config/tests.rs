use super::*;
use std::fmt::Write;

fn loaded(text: &str) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("robot.yaml");
    std::fs::write(&file, text).unwrap();
    let mut config = Config::default();
    config.load(&file).map_err(|error| error.to_string())?;
    config.check().map(|()| config)
}

#[test]
fn every_shipped_config_loads() {
    let names = shipped::names("config");
    assert!(names.contains(&"phone"));
    for name in names {
        let mut config = Config::default();
        config.load(name).unwrap();
        config.check().unwrap();
    }
}

#[test]
fn a_mistake_is_refused_by_line_and_name() {
    let misspelt = loaded("/**:\n  ros__parameters:\n    robot:\n      widht_m: 1\n").unwrap_err();
    assert!(misspelt.ends_with("line 4: `robot.widht_m` is not a setting; the nearest is `robot.width_m`"));
    assert!(loaded("robot.width_m: -1").unwrap_err().contains("`robot.width_m` must be from 0.02 to 10"));
    assert!(loaded("datum.latitude_deg: 50").unwrap_err().contains("together"));
    assert!(loaded("localizer.initial_pose: [1, 2]").unwrap_err().contains("[x, y, yaw]"));
    assert!(Config::default().load("phoen").unwrap_err().to_string().contains("phone"));
    assert_eq!(loaded("use_sim_time: true\nplanner:\nrobot.width_m: 1").unwrap().robot.width_m, 1.0);
}

#[test]
fn a_map_is_found_beside_the_file_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("yard.csv"), "1,2,3\n").unwrap();
    std::fs::write(folder.path().join("site.yaml"), "map: {file: yard.csv, cell_size_m: 2}").unwrap();
    let mut config = Config::default();
    config.load(folder.path().join("site.yaml")).unwrap();
    let map = config.read_map().unwrap().unwrap();
    assert_eq!((map.width(), map.placement.cell_size_m), (3, 2.0));
}

/// `SPIKENAV_WRITE_DOCS=1` rewrites the tables instead.
#[test]
fn the_reference_page_lists_every_setting() {
    const MARK: &str = "<!-- The rest is written by the test the_reference_page_lists_every_setting. -->\n";
    let (mut tables, mut last_group) = (String::new(), String::new());
    for (name, entry) in Config::default().entries() {
        let group = name.split('.').next().unwrap();
        if group != last_group {
            write!(tables, "\n## {group}\n\n| Name | Default | Allowed | Meaning |\n|---|---|---|---|\n")
                .unwrap();
            last_group = group.to_owned();
        }
        let allowed =
            entry.range.map_or(entry.choices().join(", "), |(low, high)| format!("{low} to {high}"));
        writeln!(tables, "| `{name}` | {} | {allowed} | {} |", entry.value(), entry.description()).unwrap();
    }
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/settings.md");
    let page = std::fs::read_to_string(&file).unwrap();
    let (introduction, written) = page.split_once(MARK).unwrap();
    if std::env::var_os("SPIKENAV_WRITE_DOCS").is_some() {
        std::fs::write(&file, format!("{introduction}{MARK}{tables}")).unwrap();
    } else {
        assert!(
            written == tables,
            "docs/settings.md is out of date: run this test with SPIKENAV_WRITE_DOCS=1"
        );
    }
}
