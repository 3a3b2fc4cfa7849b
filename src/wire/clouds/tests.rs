use crate::config::Config;
use crate::interfaces::{self as ros, Header, Wire};
use crate::msg::{Cloud, Message};
use crate::space::Time;
use crate::wire::{Channel, Checks, condensed};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::FRAC_PI_2;

const NOW_S: f64 = 1_800_000_000.0;
const U8: u8 = 2;
const U16: u8 = 4;
const U32: u8 = 6;
const F32: u8 = 7;
const F64: u8 = 8;

/// Each field's name, offset and type.
type Fields = &'static [(&'static str, u32, u8)];

const XYZ: Fields = &[("x", 0, F32), ("y", 4, F32), ("z", 8, F32)];
const VELODYNE: Fields = &[("intensity", 12, F32), ("ring", 16, U16), ("time", 18, F32)];
const OUSTER: Fields = &[
    ("intensity", 16, F32),
    ("t", 20, U32),
    ("reflectivity", 24, U16),
    ("ring", 26, U16),
    ("ambient", 28, U16),
    ("range", 32, U32),
];
const LIVOX: Fields = &[("intensity", 12, F32), ("tag", 16, U8), ("line", 17, U8), ("timestamp", 18, F64)];
const HESAI: Fields = &[("intensity", 12, F32), ("ring", 16, U16), ("timestamp", 18, F64)];

/// A cloud of one row. Each point is x, y, z and a time; all other bytes are such as would make NaNs.
fn packed(fields: [Fields; 2], point_step: u32, points: &[[f64; 4]]) -> ros::PointCloud2 {
    let (fields, mut data) = (fields.concat(), vec![0xff; points.len() * point_step as usize]);
    for (point, bytes) in points.iter().zip(data.chunks_mut(point_step as usize)) {
        for &(name, offset, datatype) in &fields {
            let is_time = name == "t" || name.contains("time");
            let Some(index) = ["x", "y", "z"].iter().position(|axis| *axis == name).or(is_time.then_some(3))
            else {
                continue;
            };
            let value = match datatype {
                U32 => (point[index] as u32).to_le_bytes().to_vec(),
                F32 => (point[index] as f32).to_le_bytes().to_vec(),
                _ => point[index].to_le_bytes().to_vec(),
            };
            bytes[offset as usize..][..value.len()].copy_from_slice(&value);
        }
    }
    let field = |(name, offset, datatype): (&str, _, _)| ros::PointField {
        name: name.into(),
        offset,
        datatype,
        count: 1,
    };
    ros::PointCloud2 {
        header: Header::new(Time::from_seconds(NOW_S - 0.125), "lidar"),
        height: 1,
        width: points.len() as u32,
        fields: fields.into_iter().map(field).collect(),
        point_step,
        row_step: data.len() as u32,
        data: data.into(),
        ..Default::default()
    }
}

/// Nothing but positions, in the frame `lidar`.
fn plain(points: &[[f64; 3]]) -> ros::PointCloud2 {
    packed([XYZ, &[]], 12, &points.iter().map(|&[x, y, z]| [x, y, z, 0.0]).collect::<Vec<_>>())
}

/// A lidar that is turned to the left, and a camera that looks ahead, both 0.5 m up and 0.1 m forward.
fn checks() -> Checks {
    let mut checks = Checks::new(&Config::default());
    let turns = [("lidar", 0.0, FRAC_PI_2), ("camera", 0.0, 0.0), ("camera_optical", -FRAC_PI_2, -FRAC_PI_2)];
    for (frame, roll_rad, yaw_rad) in turns {
        let turn = UnitQuaternion::from_euler_angles(roll_rad, 0.0, yaw_rad);
        let pose = Isometry3::from_parts(Vector3::new(0.1, 0.0, 0.5).into(), turn);
        checks.transforms.add("base_link", frame, Time::ZERO, pose, None);
    }
    checks
}

fn read(checks: &mut Checks, channel: &Channel, wire: impl Into<Wire>) -> Option<Result<Cloud, String>> {
    let wire = Wire::decode(channel.kind, &wire.into().encode());
    Some(match checks.read(Time::from_seconds(NOW_S), channel, wire)? {
        Message::Cloud(cloud) => Ok(cloud),
        Message::Refused { cause, .. } => Err(cause.to_string()),
        other => panic!("{other:?}"),
    })
}

fn checked(cloud: ros::PointCloud2) -> Result<Cloud, String> {
    read(&mut checks(), &Channel::cloud("points"), cloud).unwrap()
}

#[track_caller]
fn assert_near(found: &[f32], expected: &[f32]) {
    let is_near =
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(is_near, "{found:?} is not {expected:?}");
}

#[test]
fn every_drivers_layout_gives_the_same_points_and_ages() {
    let stamp_s = NOW_S - 0.125;
    let wide: Fields = &[("z", 0, F64), ("y", 8, F64), ("x", 16, F64)];
    // The time of the first point, the unit, what stands for no echo, and how long after the stamp the last point is.
    let layouts: [(_, [Fields; 2], _, _, _, _, _); 9] = [
        ("Velodyne", [XYZ, VELODYNE], 22, -0.1, 1.0, f64::NAN, 0.0),
        ("Velodyne, stamped first", [XYZ, VELODYNE], 22, 0.0, 1.0, f64::NAN, 0.1),
        ("Ouster", [XYZ, OUSTER], 48, 0.0, 1e9, f64::NAN, 0.1),
        ("older Ouster", [XYZ, OUSTER], 48, 0.0, 1e9, 0.0, 0.1),
        ("Livox", [XYZ, LIVOX], 26, stamp_s, 1e9, 0.0, 0.1),
        ("Livox, converted", [XYZ, &[("offset_time", 12, U32)]], 16, 0.0, 1e9, 0.0, 0.1),
        ("Hesai", [XYZ, HESAI], 26, stamp_s - 0.02, 1.0, 0.0, 0.08),
        ("Hesai, on its own clock", [XYZ, HESAI], 26, 1.5e9, 1.0, 0.0, 0.1),
        ("float64", [wide, &[("time", 24, F64)]], 32, 0.0, 1.0, f64::INFINITY, 0.1),
    ];
    for (driver, fields, step, first_s, per_s, none, last_s) in layouts {
        let at = |after_s: f64| (first_s + after_s) * per_s;
        let points = [
            [2.0, 0.0, -0.5, at(0.04)],
            [none, none, none, 0.0],
            [0.0, 3.0, 1.0, at(0.1)],
            [1.0, 1.0, 0.0, at(0.0)],
        ];
        let row = packed(fields, step, &points);
        let organised = ros::PointCloud2 { width: 2, height: 2, row_step: 2 * step, ..row.clone() };
        for cloud in [row, organised].map(|message| checked(message).expect(driver)) {
            assert_near(cloud.points.as_flattened(), &[0.1, 2.0, 0.0, -2.9, 0.0, 1.5, -0.9, 1.0, 0.5]);
            assert_near(&cloud.ages_s, &[0.06, 0.0, 0.1]);
            assert!((cloud.measured.seconds() - stamp_s - last_s).abs() < 1e-5, "{driver}");
            assert_eq!((cloud.origin, &*cloud.source, cloud.flaws), ([0.1, 0.0, 0.5], "points", vec![]));
        }
    }
}

#[test]
fn a_realsense_cloud_is_turned_out_of_its_optical_frame() {
    let mut message = packed([XYZ, &[("rgb", 16, F32)]], 20, &[[0.2, 0.5, 2.0, 0.0], [0.0; 4]]);
    message.header.frame_id = "camera_optical".into();
    let cloud = checked(message).unwrap();
    assert_near(cloud.points.as_flattened(), &[2.1, -0.2, 0.0]);
    assert!(cloud.ages_s.is_empty() && cloud.measured == Time::from_seconds(NOW_S - 0.125));
}

#[test]
fn padded_rows_big_endian_numbers_and_an_unset_row_step_are_read() {
    let sound = plain(&[[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0], [1.0, 5.0, 9.0]]);
    let padded: Vec<u8> = sound.data.chunks(24).flat_map(|row| [row, &[0xff; 3]].concat()).collect();
    let swapped: Vec<u8> = sound.data.chunks(4).flat_map(|word| word.iter().rev().copied()).collect();
    for message in [
        ros::PointCloud2 { width: 2, height: 2, row_step: 27, data: padded.into(), ..sound.clone() },
        ros::PointCloud2 { is_bigendian: true, data: swapped.into(), ..sound.clone() },
        ros::PointCloud2 { row_step: 0, ..sound.clone() },
    ] {
        assert_eq!(checked(message).unwrap().points, checked(sound.clone()).unwrap().points);
    }
}

#[test]
fn a_malformed_or_blind_cloud_is_refused_with_its_cause() {
    type Damage = fn(&mut ros::PointCloud2);
    let damages: [(Damage, _); 13] = [
        (|cloud| drop(cloud.fields.remove(2)), "no field z"),
        (|cloud| cloud.fields[0].datatype = U16, "field x is neither"),
        (|cloud| cloud.fields[1].offset = 0, "overlap"),
        (|cloud| cloud.point_step = 16, "`intensity` ends beyond its point_step of 16"),
        (|cloud| cloud.point_step = 40, "row_step of 144 does not fit 3 points with a point_step of 40"),
        (|cloud| cloud.row_step = 100, "row_step of 100"),
        (
            |cloud| (cloud.point_step, cloud.row_step) = (40, 120),
            "144 bytes, but its size and its steps make 120",
        ),
        (|cloud| cloud.data.truncate(143), "143 bytes"),
        (|cloud| cloud.width = 0, "no points"),
        (|cloud| cloud.data.fill(0xff), "covered or blind"),
        (|cloud| cloud.data.fill(0), "covered or blind"),
        (|cloud| *cloud = plain(&[[0.02, 0.0, 0.0]]), "of the robot itself"),
        (|cloud| cloud.header.frame_id = "moon".into(), "tf does not connect moon"),
    ];
    for (damage, expected) in damages {
        let mut message = packed([XYZ, OUSTER], 48, &[[3.0, 0.0, 0.0, 0.0]; 3]);
        damage(&mut message);
        let cause = checked(message).unwrap_err();
        assert!(cause.contains(expected), "{cause}");
    }
}

#[test]
fn what_is_mended_is_named() {
    let lying = ros::PointCloud2 { is_dense: true, ..plain(&[[3.0, 0.0, 0.0], [1.0, f64::NAN, 0.0]]) };
    let timed = |time| packed([XYZ, VELODYNE], 22, &[[3.0, 0.0, 0.0, 0.0], [3.0, 1.0, 0.0, time]]);
    let in_base =
        ros::PointCloud2 { header: Header::new(Time::ZERO, "base_link"), ..plain(&[[3.0, 0.0, 0.0]]) };
    for (message, points, flaw) in [
        (lying, 1, "claims to be dense"),
        (timed(100.0), 2, "fit no sweep"),
        (timed(f64::NAN), 2, "fit no sweep"),
        (in_base, 1, "not the sensor's own"),
    ] {
        let cloud = checked(message).unwrap();
        assert!(cloud.flaws.len() == 1 && cloud.flaws[0].contains(flaw), "{:?}", cloud.flaws);
        assert!(cloud.points.len() == points && cloud.ages_s.is_empty() && cloud.origin[2] > 0.4);
    }
}

#[test]
fn ten_times_the_points_are_thinned_and_every_ring_keeps_its_share() {
    // A stride of 10 would keep only the even rings.
    let points: Vec<_> = (0..1_310_720).map(|index| [5.0, 0.0, f64::from(index % 64)]).collect();
    let (cloud, mut by_ring) = (checked(plain(&points)).unwrap(), [0; 64]);
    cloud.points.iter().for_each(|point| by_ring[point[2] as usize] += 1);
    assert!(by_ring.iter().all(|count| (1850..2250).contains(count)), "{by_ring:?}");
    assert_eq!(cloud.flaws, ["it has more than 140000 points, so it is thinned"]);
}

#[test]
fn the_robots_deck_and_mast_are_removed_but_not_what_is_beside_or_over_it() {
    let [deck, mast, beside, over] = [[0.2, 0.3, -0.2], [0.0, 0.2, 0.05], [0.3, 0.0, -0.2], [0.0, 0.1, 0.3]];
    let cloud = checked(plain(&[deck, mast, beside, over])).unwrap();
    assert_near(cloud.points.as_flattened(), &[0.1, 0.3, 0.3, 0.0, 0.0, 0.8]);
}

#[test]
fn a_cloud_that_is_late_is_refused() {
    let mut checks = checks();
    let mut aged = |age_s: f64| {
        let header = Header::new(Time::from_seconds(NOW_S - age_s), "lidar");
        let message = ros::PointCloud2 { header, ..plain(&[[3.0, 0.0, 0.0]]) };
        read(&mut checks, &Channel::cloud("points"), message).unwrap().err()
    };
    assert_eq!([aged(0.9), aged(0.8), aged(0.1)], [None, Some(crate::msg::Refusal::Late.to_string()), None]);
}

/// 4 by 2 pixels with padded rows, of which the last of the second row has `sample`, and its calibration.
fn picture(encoding: &str, sample: &[u8], is_bigendian: u8) -> (ros::Image, ros::CameraInfo) {
    let step = 4 * sample.len() + 2;
    let mut data = vec![0; 2 * step];
    data[step + 3 * sample.len()..][..sample.len()].copy_from_slice(sample);
    let (header, encoding) = (Header::new(Time::from_seconds(NOW_S), "camera_optical"), encoding.into());
    let image = ros::Image {
        header,
        height: 2,
        width: 4,
        encoding,
        is_bigendian,
        step: step as u32,
        data: data.into(),
    };
    let k = [3.0, 0.0, 1.5, 0.0, 2.0, 0.5, 0.0, 0.0, 1.0];
    (image, ros::CameraInfo { width: 4, height: 2, k, ..Default::default() })
}

fn seen((image, info): (ros::Image, ros::CameraInfo)) -> Result<Cloud, String> {
    let mut checks = checks();
    assert!(read(&mut checks, &Channel::depth_info("depth/image"), info).is_none());
    read(&mut checks, &Channel::depth("depth/image"), image).unwrap()
}

#[test]
fn a_depth_image_becomes_points_whatever_its_encoding_and_scale() {
    let sound = || picture("16UC1", &2000u16.to_le_bytes(), 0);
    let p = [6.0, 0.0, 3.5, 0.0, 0.0, 4.0, 1.5, 0.0, 0.0, 0.0, 1.0, 0.0];
    let binned = (sound().0, ros::CameraInfo { width: 8, height: 4, p, ..sound().1 });
    let mut in_body_frame = sound();
    in_body_frame.0.header.frame_id = "camera".into();
    for (pair, flaws) in [
        (sound(), 0),
        (picture("mono16", &2000u16.to_be_bytes(), 1), 0),
        (picture("32FC1", &2f32.to_le_bytes(), 0), 0),
        (picture("32FC1", &2f32.to_be_bytes(), 1), 0),
        (binned, 0),
        (in_body_frame, 1),
    ] {
        let cloud = seen(pair).unwrap();
        assert_near(cloud.points.as_flattened(), &[2.1, -1.0, 0.0]);
        assert_eq!(cloud.flaws.len(), flaws);
    }
    let (image, info) = sound();
    let data = 2000u16.to_le_bytes().repeat(1280 * 640).into();
    let large = seen((ros::Image { width: 1280, height: 640, step: 2560, data, ..image }, info)).unwrap();
    assert!((35_000..=40_000).contains(&large.points.len()) && large.flaws[0].contains("thinned"));
}

#[test]
fn a_depth_image_that_cannot_be_measured_is_refused_with_its_cause() {
    let (image, info) = picture("16UC1", &[0, 8], 0);
    let alone = read(&mut checks(), &Channel::depth("depth/image"), image.clone()).unwrap();
    for (found, expected) in [
        (alone, "nothing has arrived on depth/camera_info"),
        (seen((image.clone(), ros::CameraInfo::default())), "not calibrated"),
        (seen((image.clone(), ros::CameraInfo { height: 4, ..info.clone() })), "its camera_info 4 by 4"),
        (seen((ros::Image { step: 8, ..image }, info)), "in steps of 8"),
        (seen(picture("rgb8", &[1, 2, 3], 0)), "`rgb8` is not"),
        (seen(picture("16UC1", &[0xff; 2], 0)), "covered or blind"),
        (seen(picture("32FC1", &f32::INFINITY.to_le_bytes(), 0)), "covered or blind"),
    ] {
        assert!(found.as_ref().is_err_and(|cause| cause.contains(expected)), "{found:?}");
    }
}

/// A sweep whose ranges are noisy, and of which every third ray has no echo.
fn sweep(fields: Fields, point_step: u32, count: u32, first_time: f64, sweep_time: f64) -> ros::PointCloud2 {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let point = |index: u32| {
        let share = f64::from(index / 64 * 64) / f64::from(count);
        let range_m = if index.is_multiple_of(3) {
            f64::NAN
        } else {
            f64::from(index % 64) / 4.0 + random.random_range(0.0..0.03)
        };
        let (sin, cos) = (share * std::f64::consts::TAU).sin_cos();
        [range_m * cos, range_m * sin, -0.1 * range_m, first_time + share * sweep_time]
    };
    packed([XYZ, fields], point_step, &(0..count).map(point).collect::<Vec<_>>())
}

#[test]
fn what_is_recorded_is_smaller_and_gives_exactly_the_same_cloud() {
    let assert_same = |[whole, recorded]: [Cloud; 2]| {
        assert!(
            whole.points.len() > 1000 && whole.points == recorded.points && whole.ages_s == recorded.ages_s
        );
        assert_eq!(whole.measured, recorded.measured);
    };
    let packed_bytes = |wire: &Wire| zstd::bulk::compress(&wire.encode(), 3).unwrap().len();
    for message in [
        sweep(VELODYNE, 22, 30_000, -0.1, 0.1),
        sweep(OUSTER, 48, 300_000, 0.0, 1e8),
        sweep(HESAI, 26, 30_000, NOW_S - 0.125, 0.1),
        sweep(&[], 16, 30_000, 0.0, 0.0),
    ] {
        let wires = [message.clone().into(), condensed(&message.into()).unwrap()];
        assert!(4 * packed_bytes(&wires[1]) < 3 * packed_bytes(&wires[0]));
        assert_same(wires.map(|wire| read(&mut checks(), &Channel::cloud("points"), wire).unwrap().unwrap()));
    }
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for (encoding, bytes, is_bigendian) in [("16UC1", 2, 0), ("32FC1", 4, 0), ("32FC1", 4, 1)] {
        let (image, info) = picture(encoding, &[], is_bigendian);
        let pixel = |_| match (random.random_range(0.5..6f32), bytes, is_bigendian) {
            (depth_m, 2, _) => ((depth_m * 1e3) as u16).to_le_bytes().to_vec(),
            (depth_m, _, 0) => depth_m.to_le_bytes().to_vec(),
            (depth_m, ..) => depth_m.to_be_bytes().to_vec(),
        };
        let data = (0..800 * 400).flat_map(pixel).collect::<Vec<_>>().into();
        let whole = ros::Image { width: 800, height: 400, step: 800 * bytes, data, ..image };
        let Some(Wire::Image(recorded)) = condensed(&whole.clone().into()) else { panic!("{encoding}") };
        assert!(3 * packed_bytes(&recorded.clone().into()) < packed_bytes(&whole.clone().into()));
        assert_same([whole, recorded].map(|image| seen((image, info.clone())).unwrap()));
    }
    let malformed = ros::PointCloud2 { point_step: 8, ..plain(&[[3.0, 0.0, 0.0]]) };
    assert!(condensed(&malformed.into()).is_none() && condensed(&plain(&[[0.0; 3]]).into()).is_none());
}

#[test]
fn no_spoiled_cloud_or_depth_image_panics_or_gives_a_point_that_is_no_number() {
    let (image, info) = picture("32FC1", &2f32.to_le_bytes(), 0);
    let messages: [(_, Wire); 3] = [
        (Channel::depth_info("depth/image"), info.into()),
        (Channel::depth("depth/image"), image.into()),
        (Channel::cloud("points"), sweep(LIVOX, 26, 130, 0.0, 1e8).into()),
    ];
    for (spoiled, sample) in &messages {
        crate::mutation::fuzz(&spoiled.name, &sample.encode(), |bytes| {
            let (mut checks, Ok(wire)) = (checks(), Wire::decode(spoiled.kind, bytes)) else { return false };
            condensed(&wire);
            let sent = messages
                .iter()
                .map(|(channel, sound)| (channel, if channel == spoiled { &wire } else { sound }));
            let clouds = sent.filter_map(|(channel, wire)| read(&mut checks, channel, wire.clone())?.ok());
            let assert_finite = |cloud: &Cloud| {
                assert!(
                    cloud.points.as_flattened().iter().chain(&cloud.ages_s).all(|value| value.is_finite())
                )
            };
            clouds.inspect(assert_finite).count() == 2
        });
    }
}
