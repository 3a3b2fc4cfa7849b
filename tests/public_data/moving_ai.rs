//! The Moving AI benchmarks against their published optimal lengths.

use crate::{Test, files_in};
use rayon::prelude::*;
use std::f64::consts::SQRT_2;
use std::fs;
use std::path::Path;
use std::process::Command;

pub const TESTS: &[Test] =
    &[("moving_ai::every_length_is_the_published_one", every_length_is_the_published_one)];

/// This list does not fit its map: some of its problems start in trees or water, and others
/// give a length that no path has. Those are held against an independent search instead.
const FAULTY_LIST: &str = "battleground.map.scen";

#[derive(serde::Deserialize)]
struct Answer {
    length: Option<f64>,
    plan_ms: Option<f64>,
}

fn every_length_is_the_published_one(data: &Path) {
    let mut lists = files_in(&data.join("movingai"));
    lists.retain(|file| file.extension().is_some_and(|extension| extension == "scen"));
    assert!(!lists.is_empty());
    lists.par_iter().for_each(|list| check(list));
}

fn check(list: &Path) {
    let (map, name) = (list.with_extension(""), list.file_name().unwrap().display());
    let mut command = Command::new(env!("CARGO_BIN_EXE_spikenav"));
    let output = command.arg("plan").arg(&map).arg("--queries").arg(list).arg("--json").output().unwrap();
    let answers: Vec<Answer> =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect();

    let (list_text, map_text) = (fs::read_to_string(list).unwrap(), fs::read_to_string(map).unwrap());
    let terrain: Vec<&[u8]> = map_text.lines().skip(4).map(str::as_bytes).collect();
    let rows = list_text.lines().skip(1).map(|row| row.split_whitespace().collect::<Vec<_>>());
    let problems: Vec<Vec<&str>> = rows.filter(|words| !words.is_empty()).collect();
    assert_eq!(answers.len(), problems.len(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    let (mut within, mut rounded, mut longer, mut blocked) = (0, 0, 0, 0);
    for (answer, problem) in answers.iter().zip(&problems) {
        let published: f64 = problem[8].parse().unwrap();
        match answer.length {
            Some(length) if (length - published).abs() <= 1e-3 * published => within += 1,
            // Some lists have two decimals, and 3.41 is 0.12% short of 2 + √2.
            Some(length) if format!("{length:.2}") == problem[8] => rounded += 1,
            length => {
                assert!(list.ends_with(FAULTY_LIST), "{name}: {length:?} for {problem:?}");
                let [x0, y0, x1, y1] = [4, 5, 6, 7].map(|index| problem[index].parse().unwrap());
                match (length, shortest_length(&terrain, (x0, y0), (x1, y1))) {
                    (Some(length), Some(shortest)) if (length - shortest).abs() < 1e-4 => longer += 1,
                    (None, None) => blocked += 1,
                    lengths => panic!("{name}: {lengths:?} for {problem:?}"),
                }
            }
        }
    }
    let mean_ms =
        answers.iter().filter_map(|answer| answer.plan_ms).sum::<f64>() / (answers.len() - blocked) as f64;
    println!(
        "{name}: {within} within 0.1%, {rounded} equal as rounded, {longer} published too short, \
         {blocked} blocked; {mean_ms:.2} ms each"
    );
}

/// By the benchmark's rules, straight from the map's characters.
fn shortest_length(terrain: &[&[u8]], start: (i32, i32), goal: (i32, i32)) -> Option<f64> {
    const UNIT: f64 = 1e9;
    let is_open = |x: i32, y: i32| {
        terrain.get(y as usize).and_then(|row| row.get(x as usize)).is_some_and(|cell| b".GS".contains(cell))
    };
    let steps = |&(x, y): &(i32, i32)| {
        let around = (x - 1..=x + 1).flat_map(move |to_x| (y - 1..=y + 1).map(move |to_y| (to_x, to_y)));
        around
            .filter(move |&(to_x, to_y)| {
                is_open(x, y) && is_open(to_x, to_y) && is_open(x, to_y) && is_open(to_x, y)
            })
            .map(move |to| (to, (if to.0 == x || to.1 == y { UNIT } else { SQRT_2 * UNIT }) as u64))
    };
    pathfinding::prelude::dijkstra(&start, steps, |cell| *cell == goal)
        .map(|(_, length)| length as f64 / UNIT)
}
