use super::*;
use crate::interfaces::{Interface, PointCloud2};
use crate::sense::Beams;
use crate::sim::noise::{Noise, NoiseStream};
use crate::sim::relief::{Sheaf, Sight};
use crate::sim::world::World;
use crate::space::{Point, Time};
use crate::wire::{Drivers, LidarPoint};
use nalgebra::{Isometry3, Point3, Vector3};

const DEPTH: [&str; 2] = [BLIND, "sim.depth_rate_hz=10"];

fn last_sweep(readings: Vec<Reading>) -> Vec<LidarPoint> {
    let points = |reading| if let Reading::Sweep(sweep) = reading { Some(sweep.points) } else { None };
    readings.into_iter().rev().find_map(points).unwrap()
}

/// Of the last sensor, in the map, as tf has it.
fn sensor_pose(simulator: &Simulator) -> Isometry3<f64> {
    simulator.true_base().unwrap() * simulator.range_sensors().last().unwrap().1
}

/// In the map, without the robot's own mast.
pub(super) fn seen_at_rest(simulator: &mut Simulator) -> Vec<Point3<f64>> {
    let (points, pose) = (last_sweep(drive(simulator, 0.0, 0.0, 0.2)), sensor_pose(simulator));
    let points = points.iter().map(|point| Point3::from(point.position).cast());
    points.filter(|point| point.coords.norm() > 0.3).map(|point| pose * point).collect()
}

#[test]
fn each_beam_draws_its_circle_on_level_ground_and_some_meet_the_mast() {
    let mut simulator = simulator_in(tempfile::tempdir().unwrap().path(), "", &[]);
    let (own, ground): (Vec<LidarPoint>, Vec<_>) = last_sweep(drive(&mut simulator, 0.0, 0.0, 0.2))
        .iter()
        .partition(|point| Vector3::from(point.position).norm() < 0.3);
    for LidarPoint { position, ring, .. } in &ground {
        let down_rad = (15.0 - 2.0 * f64::from(*ring)).to_radians();
        assert_near(Vector3::from(*position).norm().into(), 0.5 / down_rad.sin(), 1e-4);
    }
    // The eighth beam would meet the ground beyond its range.
    assert_eq!(ground.len() + own.iter().filter(|point| point.ring < 7).count(), 7 * 720);
    assert!((100..300).contains(&own.len()), "{}", own.len());
}

#[test]
fn a_wall_is_straight_only_when_each_point_is_placed_by_its_own_time() {
    for (speed_mps, turn_radps) in [(1.5, 0.0), (0.0, 0.5)] {
        let mut simulator = simulator("kind: plateau, within: [8, -30, 9, 30], height_m: 9", &[]);
        let points = last_sweep(drive(&mut simulator, speed_mps, turn_radps, 1.01));
        let off_m = |time_share: f64| {
            let on_wall = points.iter().filter(|point| point.ring == 12);
            let off_m = |LidarPoint { position: [x, y, _], time_s, .. }: &LidarPoint| {
                let then =
                    simulator.truth().advanced(simulator.true_twist(), time_share * f64::from(*time_s));
                (then.place(Point::new((*x).into(), (*y).into())).x - 8.0).abs()
            };
            on_wall.filter(|point| Vector3::from(point.position).norm() > 1.0).map(off_m).fold(0.0, f64::max)
        };
        assert!(off_m(1.0) < 0.001 && off_m(0.0) > 0.07, "{} {}", off_m(1.0), off_m(0.0));
    }
}

#[test]
fn the_far_side_of_a_ditch_is_seen_and_its_bottom_is_not() {
    let points = seen_at_rest(&mut simulator("kind: ditch, within: [2, -30, 3, 30], depth_m: 1", &[]));
    let sunken: Vec<_> = points.iter().filter(|point| point.z < -1e-4).collect();
    // The ray that grazes the near edge falls by 0.5 m in 2 m.
    assert!(sunken.len() > 100 && sunken.iter().all(|point| (point.x - 3.0).abs() < 1e-4 && point.z > -0.25));
    assert!(points.iter().all(|point| !(2.001..2.999).contains(&point.x)));
}

#[test]
fn rays_meet_hills_where_a_walk_in_millimetres_does() {
    let (scenario, world) = (Scenario::open("hills", &[]).unwrap(), World::default());
    let (relief, mut noise) = (scenario.draw_relief(&scenario.config, 3), Noise::new(1, NoiseStream::Relief));
    let (rises, mut wrong, mut met) = (Vec::from_iter((-8..4).map(|step| f64::from(step) * 0.035)), 0, 0);
    for _ in 0..100 {
        let at = Point::new(noise.between([0.0, 20.0]), noise.between([-9.0, 9.0]));
        let origin = Vector3::new(at.x, at.y, relief.ground_m(at) + 0.5);
        let turn =
            nalgebra::Rotation3::from_euler_angles(noise.normal(0.15), noise.normal(0.15), noise.normal(9.0));
        let (forward, up, mut ends) = (turn * Vector3::x(), turn * Vector3::z(), [20.0; 12]);
        let sheaf = Sheaf { origin, forward, up, rises: &rises };
        Sight::new(&relief, &world, at, 20.0).shorten(&sheaf, &mut ends, &mut noise);
        for (rise, end) in rises.iter().zip(ends) {
            let is_buried = |t: &f64| {
                let point = origin + (forward + up * *rise) * *t;
                point.z <= relief.ground_m(Point::new(point.x, point.y))
            };
            let expected = (0..20_000).map(|step| f64::from(step) / 1000.0).find(is_buried).unwrap_or(20.0);
            (wrong, met) = (wrong + u32::from((end - expected).abs() > 0.03), met + u32::from(end < 20.0));
        }
    }
    // A ray that only grazes a crest may pass it.
    assert!(met > 700 && wrong <= 6, "{wrong} of {met}");
}

#[test]
fn a_sweep_over_hills_has_the_ranges_of_its_rays_cast_one_by_one() {
    let scenario = Scenario::open("hills", &IDEAL).unwrap();
    for seed in 0..5 {
        let mut simulator = Simulator::new(&scenario, &scenario.config, seed);
        let (points, world) = (seen_at_rest(&mut simulator), World::default());
        let (eye, relief) = (sensor_pose(&simulator).translation.vector, &simulator.relief);
        let is_hidden = |point: &&Point3<f64>| {
            let sheaf = Sheaf {
                origin: eye,
                forward: (point.coords - eye).normalize(),
                up: Vector3::z(),
                rises: &[0.0],
            };
            let mut ends = [99.0];
            Sight::new(relief, &world, Point::default(), 20.0).shorten(
                &sheaf,
                &mut ends,
                &mut Noise::new(1, NoiseStream::Relief),
            );
            ends[0] < 0.98 * (point.coords - eye).norm()
        };
        points
            .iter()
            .for_each(|point| assert_near(point.z, relief.ground_m(Point::new(point.x, point.y)), 0.004));
        assert!(points.len() > 5000 && points.iter().filter(is_hidden).count() < points.len() / 200);
    }
}

#[test]
fn grass_stops_rays_by_the_exponential_law() {
    let meadow = "kind: grass, within: [2, -30, 30, 30], height_m: 3, density_per_m: 2";
    let points = seen_at_rest(&mut simulator(meadow, &[]));
    let ahead = points.iter().filter(|point| point.z > 0.5 && point.x > point.y.abs());
    let ways_m: Vec<f64> =
        ahead.map(|point| (point - Point3::new(0.0, 0.0, 0.5)).norm() * (1.0 - 2.0 / point.x)).collect();
    let count = ways_m.len() as f64;
    assert_near(count, 8.0 * 180.0, 10.0);
    assert_near(ways_m.iter().sum::<f64>() / count, 0.5, 0.04);
    assert_near(ways_m.iter().filter(|way_m| **way_m > 1.0).count() as f64 / count, (-2f64).exp(), 0.03);
}

#[test]
fn a_planar_lidar_sees_a_ramp_and_on_a_slope_the_level_ground() {
    let ahead_m = |part: &str| {
        let settings = [
            BLIND,
            "sim.lidar_rate_hz=10",
            "sim.lidar_beams=181",
            "sim.lidar_x_m=0",
            "sim.lidar_height_m=0.3",
        ];
        let range_m = |reading| match reading {
            Reading::Ranging(ranging) => match ranging.ranges.beams {
                Beams::Scan(scan) => Some(f64::from(scan.ranges_m[90])),
                Beams::Cone { .. } => None,
            },
            _ => None,
        };
        drive(&mut simulator(part, &settings), 0.0, 0.0, 0.1).into_iter().find_map(range_m).unwrap()
    };
    let (sin, cos) = 10f64.to_radians().sin_cos();
    let ramp = "kind: ramp, top: [9, 0], toward_deg: 180, width_m: 3, height_m: 1, slope_deg: 10";
    assert_near(ahead_m(ramp), 9.0 - 0.7 * cos / sin, 1e-4);
    assert_near(ahead_m(&hillside(0.0, 10.0)), (1.0 + 0.3 * cos) / sin, 1e-3);
}

#[test]
fn a_depth_picture_unprojects_onto_the_world_within_a_stereo_cameras_error() {
    let mut simulator = simulator("kind: plateau, within: [3, 0.5, 4, 30], height_m: 5", &DEPTH);
    let image = |reading| if let Reading::Depth(image) = reading { Some(image) } else { None };
    let image = drive(&mut simulator, 0.0, 0.0, 0.1).into_iter().find_map(image).unwrap();
    let (eye, mut errors) = (sensor_pose(&simulator), Vec::new());
    for (index, depth_mm) in image.depths_mm.iter().enumerate() {
        let [column, row] = [(index % 128) as f64 - 63.5, (index / 128) as f64 - 35.5];
        let (from, along) =
            (eye.translation, eye * Vector3::new(column / image.focal_px, row / image.focal_px, 1.0));
        let faces = [(3.0 - from.x) / along.x, 0.5 / along.y];
        let is_on_block =
            |t: &f64| *t > 0.0 && (2.999..4.0).contains(&(from.x + t * along.x)) && t * along.y > 0.499;
        let ground = Some(-from.z / along.z).filter(|t| *t > 0.0);
        match faces.into_iter().filter(is_on_block).chain(ground).fold(f64::INFINITY, f64::min) {
            depth_m @ ..8.0 => {
                errors.push((f64::from(*depth_mm) / 1000.0 - depth_m) / (0.0036 * depth_m * depth_m))
            }
            _ => assert_eq!(*depth_mm, 0),
        }
    }
    assert!(errors.len() > 6000);
    assert_near(
        (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt(),
        1.0,
        0.05,
    );
}

#[test]
fn a_sweep_is_sent_in_velodynes_layout() {
    let mut simulator = simulator(&hillside(0.0, 5.0), &[]);
    let readings = drive(&mut simulator, 0.0, 0.0, 0.1);
    let (points, mut sent) = (last_sweep(readings.clone()), Vec::new());
    let mut drivers = Drivers::new(&Default::default());
    for reading in readings.into_iter().filter(|reading| matches!(reading, Reading::Sweep(_))) {
        drivers.write(Time::ZERO, reading, |channel, wire| sent.push((channel.kind, wire)));
    }
    let [(PointCloud2::KIND, crate::interfaces::Wire::PointCloud2(cloud))] = &sent[..] else { panic!() };
    let fields = Vec::from_iter(cloud.fields.iter().map(|field| (&*field.name, field.offset)));
    assert_eq!(fields, [("x", 0), ("y", 4), ("z", 8), ("intensity", 12), ("ring", 16), ("time", 18)]);
    assert_eq!((cloud.width as usize, cloud.data.len()), (points.len(), 22 * points.len()));
    assert_eq!(cloud.data[8..12], points[0].position[2].to_le_bytes());
    assert_near(f32::from_le_bytes(cloud.data[18..22].try_into().unwrap()).into(), -0.1, 0.001);
}
