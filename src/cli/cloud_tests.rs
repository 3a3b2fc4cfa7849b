//! `ground`, `inspect` and `replay` on files and bags of clouds.

use super::Cli;
use crate::formats::cloud::tests::{kitti, pcd};
use crate::formats::recording::BagWriter;
use crate::interfaces::{self as ros, Interface, Wire};
use crate::space::Time;
use clap::Parser;
use serde_json::{Value, json};
use std::path::Path;

/// What the command prints with `--json`. `@` stands for the folder.
fn run(folder: &Path, command: &str) -> Result<Value, String> {
    let words = format!("spikenav {command} --json");
    let cli = Cli::try_parse_from(words.split(' ').map(|word| word.replace('@', &folder.to_string_lossy())));
    let mut out = Vec::new();
    cli.map_err(|error| error.to_string())?.command.run(&mut out).map_err(|error| error.to_string())?;
    Ok(serde_json::from_slice(&out).unwrap())
}

/// From 1 m up: a floor, a point that is no echo, and a post. With whether each is ground.
fn scene() -> (Vec<[f32; 3]>, Vec<u8>) {
    let floor = (0..400u16)
        .map(|index| ([2.0 + f32::from(index / 20) / 4.0, f32::from(index % 20) / 4.0 - 2.0, -1.0], 1));
    let post = (0..20u8).map(|index| ([4.1, 0.1, f32::from(index) / 16.0 - 0.75], 0));
    floor.chain([([0.0; 3], 0)]).chain(post).unzip()
}

/// Two clouds on each of `/lidar`, `/eye` in an optical frame, and `/broken`.
fn write_bag(file: &Path, points: &[[f32; 3]]) {
    let (mut bag, optical) =
        (BagWriter::create(file).unwrap(), Vec::from_iter(points.iter().map(|[x, y, z]| [-y, -z, *x])));
    let field =
        |(name, offset): (&str, u32)| ros::PointField { name: name.into(), offset, datatype: 7, count: 1 };
    for now in [1.0, 1.1].map(Time::from_seconds) {
        for (topic, frame, points, point_step) in [
            ("lidar", "base_link", points, 16),
            ("eye", "eye_optical", &optical, 16),
            ("broken", "base_link", points, 12),
        ] {
            let cloud = ros::PointCloud2 {
                header: ros::Header::new(now, frame),
                height: 1,
                width: points.len() as u32,
                fields: [("x", 0), ("y", 4), ("z", 8)].map(field).into(),
                point_step,
                row_step: 16 * points.len() as u32,
                data: kitti(points).into(),
                ..Default::default()
            };
            bag.write(now, topic, ros::PointCloud2::KIND, None, &Wire::from(cloud).encode()).unwrap();
        }
    }
    bag.finish().unwrap();
}

#[test]
fn every_kind_of_file_gives_the_same_labels_and_summary() {
    let (folder, (points, expected)) = (tempfile::tempdir().unwrap(), scene());
    let folder = folder.path();
    std::fs::write(folder.join("a.bin"), kitti(&points)).unwrap();
    std::fs::write(folder.join("a"), pcd(&points, "binary_compressed")).unwrap();
    write_bag(&folder.join("bag"), &points);
    for (source, clouds) in [("a.bin", 1), ("a", 1), ("bag --topic lidar", 2), ("bag --topic /eye", 2)] {
        let printed = run(folder, &format!("ground @/{source} --height 1 --out @/labels")).unwrap();
        assert_eq!(std::fs::read(folder.join("labels")).unwrap(), expected.repeat(clouds), "{source}");
        assert!(printed["ms"].is_f64() && printed["ground"] == 400 * clouds, "{printed}");
    }
    let [bin, pcd, bag] =
        ["a.bin", "a", "bag"].map(|name| run(folder, &format!("inspect @/{name}")).unwrap());
    for summary in [&bin, &pcd, &bag["topics"][2]["cloud"]] {
        let found = ["points", "echoes", "bounds_m"].map(|field| &summary[field]);
        assert_eq!(json!(found), json!([421, 420, [[2.0, -2.0, -1.0], [6.75, 2.75, 0.4375]]]));
    }
    assert!(bag["topics"][0]["unusable"].as_str().unwrap().contains("point_step of 12"), "{bag}");
}

#[test]
fn ground_names_what_is_wrong_and_overwrites_only_labels() {
    let (folder, (points, _)) = (tempfile::tempdir().unwrap(), scene());
    let folder = folder.path();
    std::fs::write(folder.join("a"), kitti(&points)).unwrap();
    std::fs::write(folder.join("utm"), pcd(&[[5e5, 4e6, 100.0]], "ascii")).unwrap();
    write_bag(&folder.join("bag"), &points);
    for (arguments, expected) in [
        ("@/a --height 1 --out @/a", "something else than labels"),
        ("@/a --height -1.7 --out @/labels", "expected metres"),
        ("@/utm --height 1 --out @/labels", "no echo within 1 km"),
        ("@/bag --height 1 --out @/labels", "choose one of /broken, /eye, /lidar"),
        ("@/bag --topic broken --height 1 --out @/labels", "message 1 on /broken: its row_step"),
    ] {
        let cause = run(folder, &format!("ground {arguments}")).unwrap_err();
        assert!(cause.contains(expected) && !folder.join("labels").exists(), "{cause}");
    }
}

#[test]
fn a_replay_checks_the_clouds_of_a_bag() {
    let folder = tempfile::tempdir().unwrap();
    write_bag(&folder.path().join("bag"), &scene().0);
    let replayed = run(folder.path(), "replay @/bag").unwrap();
    assert_eq!(replayed["topics"], json!(["/broken", "/eye", "/lidar"]));
    let dropped = ["/broken", "/eye", "/lidar"].map(|topic| &replayed["dropped"][topic][0]);
    assert_eq!(json!(dropped), json!([2, 2, null]), "{replayed}");
}
