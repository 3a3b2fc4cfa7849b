use super::GroundSegmenter;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SENSOR_HEIGHT_M: f32 = 0.5;

/// The least and the greatest corner of a box. Its z is above the ground.
type Block = [[f32; 3]; 2];

struct Echo {
    point: [f32; 3],
    true_height_m: f32,
}

/// Elevations and bearings in degrees, and the reach.
struct Sensor(Vec<[f32; 2]>, f32);

fn lidar() -> Sensor {
    let rays = (0..16 * 600).map(|ray| [(ray % 16) as f32 * 2.0 - 15.0, (ray / 16) as f32 * 0.6]);
    Sensor(rays.collect(), 12.0)
}

fn camera() -> Sensor {
    let rays = (0..60 * 90).map(|ray| [(ray % 60) as f32 - 45.0, (ray / 60) as f32 - 45.0]);
    Sensor(rays.collect(), 6.0)
}

/// The sensor leans with the ground beneath it, and the cloud is level. The seed turns it and gives its noise.
fn look(
    Sensor(rays, reach_m): &Sensor,
    ground: &dyn Fn(f32, f32) -> f32,
    blocks: &[Block],
    seed: u64,
) -> Vec<Echo> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (sin, cos) = random.random_range(0.0..6.3f32).sin_cos();
    let foot_m = ground(0.0, 0.0);
    let lean = [ground(0.1, 0.0), ground(0.0, 0.1)].map(|z_m| (z_m - foot_m) / 0.1);
    let height_m = |[x, y, z]: [f32; 3]| z + SENSOR_HEIGHT_M + foot_m - ground(x, y);
    let is_solid = |point: [f32; 3]| {
        let place = [point[0], point[1], height_m(point)];
        let holds = |[from, to]: &Block| (0..3).all(|axis| (from[axis]..to[axis]).contains(&place[axis]));
        place[2] < 0.0 || blocks.iter().any(holds)
    };
    let echo = |ray: &[f32; 2]| {
        let [(up, out), (left, ahead)] = ray.map(|angle_deg| angle_deg.to_radians().sin_cos());
        let way = [out * ahead, out * left, up + out * (lean[0] * ahead + lean[1] * left)];
        let at = |range_m: f32| way.map(|share| share * range_m);
        let mut ranges_m = (10..).map(|step| step as f32 * 0.02).take_while(|range_m| range_m < reach_m);
        let range_m = ranges_m.find(|range_m| is_solid(at(*range_m)))?;
        let [x, y, z] = at(range_m + random.random_range(-0.03..0.02));
        Some(Echo { point: [x * cos - y * sin, x * sin + y * cos, z], true_height_m: height_m(at(range_m)) })
    };
    rays.iter().filter_map(echo).collect()
}

/// For both sensors: 98% of the ground is found, and 95% of what is well above it.
#[track_caller]
fn assert_told_apart(scene: &str, ground: impl Fn(f32, f32) -> f32, blocks: &[Block]) {
    assert_found(scene, ground, blocks, 95);
}

#[track_caller]
fn assert_found(scene: &str, ground: impl Fn(f32, f32) -> f32, blocks: &[Block], percent_above: usize) {
    for (seed, sensor) in (0..4).zip([lidar(), camera()].iter().cycle()) {
        let echoes = look(sensor, &ground, blocks, seed);
        let points: Vec<_> = echoes.iter().map(|echo| echo.point).collect();
        let mut segmenter = GroundSegmenter::default();
        let heights_m = segmenter.heights_m(&points, SENSOR_HEIGHT_M);
        let mut counts = [[0; 2]; 2];
        for (echo, height_m) in echoes.iter().zip(heights_m) {
            if (-0.03..0.0).contains(&echo.true_height_m) || echo.true_height_m > 0.25 {
                let is_found_above = height_m.abs() > GroundSegmenter::THICKNESS_M;
                counts[usize::from(echo.true_height_m > 0.0)][usize::from(is_found_above)] += 1;
            }
        }
        let [[ground, lost], [missed, above]] = counts;
        let is_told =
            50 * lost < ground && (blocks.is_empty() || 100 * above > percent_above * (above + missed));
        assert!(is_told, "{scene}, seed {seed}: {counts:?}");
    }
}

const CRATE: Block = [[2.0, 0.6, 0.0], [2.6, 1.4, 0.6]];
const PERSON: Block = [[4.0, -1.0, 0.0], [4.3, -0.6, 1.7]];

#[test]
fn things_stand_out_from_level_ground_and_from_a_slope_under_the_robot() {
    for [ahead, left] in [[0.0, 0.0], [0.466, 0.0], [-0.466, 0.0], [0.0, 0.466], [0.3, -0.3]] {
        assert_told_apart(&format!("slope {ahead}, {left}"), |x, y| ahead * x + left * y, &[CRATE, PERSON]);
    }
}

#[test]
fn ramps_of_up_to_25_degrees_are_ground() {
    for slope in [0.1, 0.27, 0.466, -0.2] {
        for start_m in [1.0, 2.5, 5.0] {
            let ramp = |x: f32, _| slope * (x - start_m).clamp(0.0, 4.0);
            assert_told_apart(&format!("ramp of {slope} from {start_m} m"), ramp, &[]);
        }
    }
    assert_told_apart("down a ramp to the level", |x, _| -0.466 * x.min(2.0), &[PERSON]);
}

#[test]
fn rolling_hills_are_ground_and_a_person_on_them_is_not() {
    for phase in [0.0, 1.0, 2.0, 3.0, 4.0, 5.0] {
        let hills = |x: f32, y: f32| 0.9 * (0.5 * x + phase).sin() * (0.4 * y + 0.3 * phase).cos();
        // On a crest the lidar's lowest beam passes over the feet, so the shins are taken for the ground.
        assert_found(&format!("hills at {phase}"), hills, &[[[2.0, -0.2, 0.0], [2.3, 0.2, 1.7]]], 60);
    }
}

#[test]
fn both_sides_of_a_ledge_are_ground() {
    for depth_m in [0.3, 1.0] {
        assert_told_apart("ledge ahead", |x, _| if x > 2.5 { -depth_m } else { 0.0 }, &[]);
        assert_told_apart("ledge beside", |_, y| if y > 1.0 { -depth_m } else { 0.0 }, &[]);
    }
}

#[test]
fn what_hangs_over_the_ground_is_not_ground() {
    for ahead_m in [1.0, 2.0, 3.5, 5.0] {
        let bar = [[ahead_m, -2.0, 0.3], [ahead_m + 0.1, 2.0, 0.45]];
        assert_told_apart(&format!("bar at {ahead_m} m"), |_, _| 0.0, &[bar]);
    }
    assert_told_apart("branches", |_, _| 0.0, &[[[2.0, -3.0, 0.7], [6.0, 3.0, 1.2]]]);
    assert_told_apart("table", |_, _| 0.0, &[[[1.5, -1.0, 0.3], [3.0, 1.0, 0.35]]]);
}

#[test]
fn the_order_of_the_points_and_those_that_are_no_echo_change_nothing() {
    let echoes = look(&lidar(), &|x, _| 0.1 * x, &[CRATE, PERSON], 0);
    let (mut segmenter, mut points) =
        (GroundSegmenter::default(), Vec::from_iter(echoes.iter().map(|echo| echo.point)));
    let mut labelled: Vec<_> = segmenter.labels(&points, SENSOR_HEIGHT_M).into_iter().zip(points).collect();
    labelled.extend([0.0, f32::NAN, f32::INFINITY, -1e30].map(|value| (false, [value; 3])));
    labelled.shuffle(&mut ChaCha8Rng::seed_from_u64(1));
    let expected: Vec<bool>;
    (expected, points) = labelled.into_iter().unzip();
    assert!(expected.contains(&true) && segmenter.labels(&points, SENSOR_HEIGHT_M) == expected);
    assert!(segmenter.labels(&[], SENSOR_HEIGHT_M).is_empty());
}
