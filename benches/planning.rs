//! The spike wave beside pyastar2d and the `pathfinding` crate's A*. Run it as `scripts/bench planning`,
//! with `SPIKENAV_DATA` set. Arguments pick maps by name; `--alone` leaves the peers out.

use serde_json::json;
use spikenav::formats::read_map;
use spikenav::plan::GridPlanner;
use spikenav::space::{Cell, CostMap};
use spikenav::workloads::{ask_peer, planning};
use std::alloc::{GlobalAlloc, Layout, System};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

const QUERIES: usize = 100;
const FIRST_QUERIES: usize = 10;
const MOVING_AI: [&str; 5] = ["Boston_0_1024", "Berlin_0_512", "16room_000", "maze512-8-0", "random512-10-0"];

static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);
static PEAK_BYTES: AtomicUsize = AtomicUsize::new(0);

struct Counting;

fn count(layout: Layout) {
    PEAK_BYTES.fetch_max(LIVE_BYTES.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
}

// SAFETY: it hands every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Milliseconds, spikes or expansions, and cost.
type Answer = (f64, usize, f64);

fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let began = Instant::now();
    let outcome = work();
    (began.elapsed().as_secs_f64() * 1e3, outcome)
}

fn mean(answers: &[Answer], field: fn(&Answer) -> f64) -> f64 {
    answers.iter().map(field).sum::<f64>() / answers.len() as f64
}

fn quantile_ms(answers: &[Answer], share: f64) -> f64 {
    let mut times_ms: Vec<f64> = answers.iter().map(|answer| answer.0).collect();
    times_ms.sort_by(f64::total_cmp);
    times_ms[(share * times_ms.len() as f64).ceil() as usize - 1]
}

/// Returns the mean time.
fn report(name: &str, answers: &[Answer]) -> f64 {
    let (mean_ms, spikes) = (mean(answers, |answer| answer.0), mean(answers, |answer| answer.1 as f64));
    let [median_ms, worst_ms] = [0.5, 0.99].map(|share| quantile_ms(answers, share));
    let cost = mean(answers, |answer| answer.2);
    println!("  {name:24} {mean_ms:9.3} {median_ms:9.3} {worst_ms:9.3} {spikes:9.0} {cost:11.4}");
    mean_ms
}

/// The cost is in cells, as the peers' is.
fn ask(planner: &mut GridPlanner, map: &CostMap, [start, goal]: [Cell; 2]) -> Answer {
    let (time_ms, plan) =
        timed(|| planner.plan(map.centre(start), map.centre(goal)).expect("a path joins them"));
    (time_ms, plan.spikes, plan.cost / map.centre(Cell::new(0, 0)).distance_m(map.centre(Cell::new(1, 0))))
}

fn prepare(planner: &mut GridPlanner) -> f64 {
    let wait = || {
        while !planner.prepare() {
            std::thread::sleep(Duration::from_millis(1));
        }
    };
    timed(wait).0
}

fn a_star(costs: &[f32], width: usize, ends: [Cell; 2]) -> Answer {
    const UNITS: f64 = 1e9;
    let least = f64::from(costs.iter().copied().fold(f32::MAX, f32::min));
    let cost_at = |x: i32, y: i32| {
        let cost = costs
            .get((y as usize).wrapping_mul(width).wrapping_add(x as usize))
            .filter(|_| (x as usize) < width && y >= 0);
        cost.map(|cost| f64::from(*cost)).filter(|cost| cost.is_finite())
    };
    let [start, goal] = ends.map(|cell| (cell.column as i32, cell.row as i32));
    let step_units =
        |cost: f64, is_diagonal: bool| (cost * UNITS * if is_diagonal { 2f64.sqrt() } else { 1.0 }) as u64;
    let mut expansions = 0;
    let steps = |&(x, y): &(i32, i32)| {
        expansions += 1;
        [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)].into_iter().filter_map(
            move |(right, up)| {
                cost_at(x + right, y).and(cost_at(x, y + up))?;
                Some((
                    (x + right, y + up),
                    step_units((cost_at(x, y)? + cost_at(x + right, y + up)?) / 2.0, right * up != 0),
                ))
            },
        )
    };
    let remaining = |&(x, y): &(i32, i32)| {
        let (across, up) = (u64::from(x.abs_diff(goal.0)), u64::from(y.abs_diff(goal.1)));
        across.min(up) * step_units(least, true) + across.abs_diff(up) * step_units(least, false)
    };
    let (time_ms, found) =
        timed(|| pathfinding::prelude::astar(&start, steps, remaining, |cell| *cell == goal));
    (time_ms, expansions, found.expect("a path joins them").1 as f64 / UNITS)
}

fn pyastar2d(costs: &[f32], width: usize, queries: &[[Cell; 2]]) -> Vec<Answer> {
    let file = tempfile::NamedTempFile::new().expect("there is a folder for scratch files");
    std::fs::write(&file, costs.iter().flat_map(|cost| cost.to_ne_bytes()).collect::<Vec<u8>>())
        .expect("there is room");
    let ends: Vec<_> = queries.iter().map(|ends| ends.map(|cell| [cell.row, cell.column])).collect();
    let answers = ask_peer("time_pyastar2d", &json!({"file": file.path(), "width": width, "queries": ends}));
    let answers: Vec<(f64, f64)> = serde_json::from_value(answers).expect("they are times and costs");
    answers.into_iter().map(|(time_ms, cost)| (time_ms, 0, cost)).collect()
}

/// A barrel appears on each plan, within so many cells of the robot; and then the robot has moved.
fn repairs(planner: &mut GridPlanner, map: &CostMap, queries: &[[Cell; 2]], name: &str, reach: usize) {
    let (mut barrel, mut after_barrel, mut after_move) =
        (planning::Barrel::default(), Vec::new(), Vec::new());
    for (index, &[start, goal]) in queries.iter().enumerate() {
        let plan = planner.plan(map.centre(start), map.centre(goal)).expect("a path joins them");
        let (time_ms, repaired) = timed(|| {
            barrel.put_at(
                planner,
                map.centre(plan.cells[plan.cells.len().min(reach) * (5 + 90 * index / queries.len()) / 100]),
            );
            planner.plan(map.centre(start), map.centre(goal))
        });
        if let Ok(repaired) = repaired {
            after_barrel.push((time_ms, repaired.spikes, 0.0));
            let on_plan = repaired.cells[repaired.cells.len().min(40) / 2];
            let aside = Cell::new(on_plan.column.saturating_sub(5), on_plan.row);
            if let (time_ms, Ok(moved)) = timed(|| planner.plan(map.centre(aside), map.centre(goal))) {
                after_move.push((time_ms, moved.spikes, 0.0));
            }
        }
        barrel.remove(planner);
    }
    report(name, &after_barrel);
    report("  then the robot moves", &after_move);
}

/// Returns the prepared planner's bytes, and its nanoseconds per spike.
fn race(name: &str, map: &CostMap, has_peers: bool) -> [f64; 2] {
    let (queries, cells) = (planning::queries(map, QUERIES), (map.width() * map.height()) as f64);
    println!("\n{name}, {} × {}", map.width(), map.height());
    println!("  {:24} {:>9} {:>9} {:>9} {:>9} {:>11}", "", "mean ms", "median", "99th", "spikes", "cost");
    let firsts =
        queries[..FIRST_QUERIES].iter().map(|ends| ask(&mut planning::planner(map, false), map, *ends));
    let first_ms = report("very first query", &Vec::from_iter(firsts));
    // As the node and `spikenav plan` do, with the time that each call to prepare takes.
    let mut planner = planning::planner(map, false);
    let ask_while_preparing = |ends: &[Cell; 2]| {
        let (time_ms, (_, spikes, cost)) = timed(|| (planner.prepare(), ask(&mut planner, map, *ends)).1);
        (time_ms, spikes, cost)
    };
    let hundred_ms = report("the first hundred", &Vec::from_iter(queries.iter().map(ask_while_preparing)));
    prepare(&mut planner);
    drop(planner);
    let bytes_before = LIVE_BYTES.load(Relaxed);
    let (inflating_ms, mut planner) = timed(|| planning::planner(map, false));
    let ask_all =
        |planner: &mut GridPlanner| queries.iter().map(|ends| ask(planner, map, *ends)).collect::<Vec<_>>();
    report("unprepared", &ask_all(&mut planner));
    PEAK_BYTES.store(0, Relaxed);
    let preparing_ms = prepare(&mut planner);
    let ours = ask_all(&mut planner);
    let ours_ms = report("prepared", &ours);
    let [bytes, peak_bytes] =
        [&LIVE_BYTES, &PEAK_BYTES].map(|count| (count.load(Relaxed) - bytes_before) as f64);
    let mut smoothing = planning::planner(map, true);
    prepare(&mut smoothing);
    report("prepared, and smoothed", &ask_all(&mut smoothing));
    drop(smoothing);
    if has_peers {
        let costs = planning::costs(&planner);
        let theirs = pyastar2d(costs, map.width(), &queries);
        let pyastar2d_ms = report("pyastar2d", &theirs);
        let exact: Vec<Answer> = queries.iter().map(|ends| a_star(costs, map.width(), *ends)).collect();
        let pathfinding_ms = report("pathfinding's A*", &exact);
        let excess =
            ours.iter().zip(&exact).map(|(ours, exact)| (ours.2 / exact.2 - 1.0).abs()).fold(0.0, f64::max);
        println!(
            "  speed over pyastar2d: {:.1}, {:.1} over the first hundred, and {:.1} on the very first query; over pathfinding: {:.1}, with costs within {excess:.0e}",
            pyastar2d_ms / ours_ms,
            pyastar2d_ms / hundred_ms,
            mean(&theirs[..FIRST_QUERIES], |answer| answer.0) / first_ms,
            pathfinding_ms / ours_ms
        );
    }
    if map.width() >= 2000 {
        repairs(&mut planner, map, &queries, "repair within 10 m", 200);
        repairs(&mut planner, map, &queries, "repair anywhere", usize::MAX);
    }
    let spike_ns = 1e6 * ours_ms / mean(&ours, |answer| answer.1 as f64);
    println!("  inflating {inflating_ms:.0} ms; preparation {preparing_ms:.0} ms, on another thread");
    println!(
        "  {:.1} bytes a cell, {:.1} while preparing; {spike_ns:.1} ns a spike",
        bytes / cells,
        peak_bytes / cells
    );
    [bytes, spike_ns]
}

fn main() {
    let data = PathBuf::from(std::env::var_os("SPIKENAV_DATA").expect("SPIKENAV_DATA names the data folder"));
    let (flags, names): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let has_peers = !flags.iter().any(|flag| flag == "--alone");
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|part| name.contains(part));
    let read = |file: &Path| read_map(&data.join(file)).expect("the data folder has this map");
    let mut last = None;
    for obstacles in ["100by100_10", "100by100_20"] {
        let (reading_ms, map) = timed(|| read(format!("rosmaps/nav2_benchmark/{obstacles}.yaml").as_ref()));
        println!("\n{obstacles}: read in {reading_ms:.0} ms");
        for (ground, map) in [("inflated", map.clone()), ("terrain", planning::with_terrain(&map))] {
            let name = format!("{obstacles}, {ground}");
            last = is_wanted(&name).then(|| (race(&name, &map, has_peers), map)).or(last);
        }
    }
    if let Some((small, map)) = last.filter(|_| is_wanted("tenfold")) {
        let large = planning::tiled(&map, 10.0);
        let bytes_before = LIVE_BYTES.load(Relaxed);
        println!("\nthe last with ten times the cells");
        let mut planner = planning::planner(&large, false);
        prepare(&mut planner);
        let queries = planning::queries(&large, QUERIES);
        let answers: Vec<Answer> = queries.iter().map(|ends| ask(&mut planner, &large, *ends)).collect();
        let spike_ns = 1e6 * report("prepared", &answers) / mean(&answers, |answer| answer.1 as f64);
        let bytes = (LIVE_BYTES.load(Relaxed) - bytes_before) as f64;
        println!(
            "  {:.1} times the memory, and {:.2} times the time a spike",
            bytes / small[0],
            spike_ns / small[1]
        );
    }
    for name in MOVING_AI.into_iter().filter(|name| is_wanted(name)) {
        race(name, &read(format!("movingai/{name}.map").as_ref()), has_peers);
    }
}
