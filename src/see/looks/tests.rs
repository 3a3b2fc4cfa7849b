use super::*;
use crate::msg::CostKind;
use crate::space::Twist;

const CAMERA: CameraSettings =
    CameraSettings { field_of_view_deg: 70.0, x_m: 0.2, height_m: 0.6, pitch_deg: 10.0 };
const GRASS: [f32; 3] = [70.0, 120.0, 50.0];
const STONES: [f32; 3] = [130.0, 125.0, 120.0];

/// Grass, with stones from x = 10 to 12 m.
fn site(place: Point) -> [f32; 3] {
    if (10.0..12.0).contains(&place.x) { STONES } else { GRASS }
}

fn picture(pose: Pose, exposure: f32, ground: impl Fn(Point) -> [f32; 3]) -> Image {
    Image::from_fn(4.0 / 3.0, |column, row| {
        let [across, down] = [(column, Image::WIDTH), (row, Image::HEIGHT)]
            .map(|(at, count)| (at as f64 + 0.5) / count as f64);
        let sight = CAMERA.line_of_sight(across, down, 4.0 / 3.0);
        let reach = -CAMERA.height_m / sight.z;
        let place = pose.place(Point::new(CAMERA.x_m + reach * sight.x, reach * sight.y));
        let grain = ((column * 7 + row * row * 13) % 11) as f32;
        (if reach > 0.0 { ground(place) } else { [150.0, 180.0, 220.0] })
            .map(|level| (exposure * (level + grain)) as u8)
    })
}

fn estimate_at(x_m: f64) -> Estimate {
    Estimate { pose: Pose::new(x_m, 0.0, 0.0), twist: Twist::new(1.0, 0.0), ..Estimate::default() }
}

/// 14 m along x at 1 m/s, in steps of a quarter of a second. The GPS position jumps aside half way.
fn drive(
    ground: fn(Point) -> [f32; 3],
    kind: CostKind,
) -> impl Iterator<Item = (Time, Estimate, Image, CostSample)> {
    // Slip is sampled everywhere, but fear only where there is some.
    let harmless_kind = if kind == CostKind::Slip { kind } else { CostKind::Roughness };
    (0..56).map(move |step| {
        let mut estimate = estimate_at(f64::from(step) / 4.0);
        let (Point { x, .. }, image) = (estimate.pose.position, picture(estimate.pose, 1.0, ground));
        estimate.pose.position.y += if x > 8.0 { 3.0 } else { 0.0 };
        let (kind, value) =
            if site(estimate.pose.position) == STONES { (kind, 1.0) } else { (harmless_kind, 0.05) };
        (
            Time::from_seconds(x),
            estimate,
            image,
            CostSample { kind, value, position: estimate.pose.position, radius_m: 0.2 },
        )
    })
}

fn taught(ground: fn(Point) -> [f32; 3], kind: CostKind) -> Stored {
    let mut watcher = GroundWatcher::new(&CAMERA, &Stored::default());
    for (now, estimate, image, sample) in drive(ground, kind) {
        watcher.on_pose(now, &estimate);
        watcher.on_picture(now, &image, None);
        watcher.on_sample(&sample);
    }
    watcher.to_keep()
}

/// What a fresh watcher with this memory makes of even ground 2 m ahead, at another exposure.
fn judged(stored: &Stored, colour: [f32; 3]) -> (SeenCost, Sight) {
    let (mut watcher, estimate) = (GroundWatcher::new(&CAMERA, stored), estimate_at(0.0));
    watcher.on_pose(Time::ZERO, &estimate);
    let image =
        picture(estimate.pose, 0.6, |place| if (1.5..3.5).contains(&place.x) { colour } else { GRASS });
    let Appraisal { patches, sight } = watcher.on_picture(Time::ZERO, &image, None).unwrap();
    (*patches.iter().find(|patch| patch.position == Point::new(2.25, 0.25)).unwrap(), sight)
}

#[test]
fn each_kind_of_cost_comes_to_be_expected_of_the_look_that_it_went_with() {
    for kind in [CostKind::Roughness, CostKind::Slip, CostKind::Fear] {
        let stored = taught(site, kind);
        let [(stones, sight), (grass, _)] = [STONES, GRASS].map(|colour| judged(&stored, colour));
        assert!(stones.expected[kind as usize] > 0.7 && stones.confidence > 0.6, "{kind:?}: {stones:?}");
        assert!(grass.expected[kind as usize] < 0.15 && grass.confidence > 0.6, "{kind:?}: {grass:?}");
        assert!(sight.spikes > 1000 && sight.synaptic_operations > sight.spikes);
    }
}

#[test]
fn it_has_no_confidence_in_a_look_that_is_new() {
    assert_eq!(judged(&Stored::default(), GRASS).0.confidence, 0.0);
    let water = judged(&taught(site, CostKind::Roughness), [40.0, 70.0, 170.0]).0;
    assert!(water.confidence < 0.5, "{water:?}");
}

#[test]
fn a_shock_on_ground_that_looks_like_all_the_rest_makes_none_of_it_feared() {
    let grass = judged(&taught(|_| GRASS, CostKind::Fear), GRASS).0;
    assert!(grass.confidence * grass.expected[CostKind::Fear as usize] < 0.25, "{grass:?}");
}

#[test]
fn a_look_that_has_become_harmless_is_unlearned() {
    let mut watcher = GroundWatcher::new(&CAMERA, &taught(site, CostKind::Roughness));
    for (now, estimate, image, sample) in (0..3).flat_map(|_| drive(site, CostKind::Roughness)) {
        watcher.on_pose(now, &estimate);
        watcher.on_picture(now, &image, None);
        watcher.on_sample(&CostSample { value: 0.05, ..sample });
    }
    let stones = judged(&watcher.to_keep(), STONES).0;
    assert!(stones.expected[0] < 0.25, "{stones:?}");
}

#[test]
fn a_taught_model_marks_the_side_on_which_it_sees_no_drivable_ground() {
    let (mut watcher, estimate) = (GroundWatcher::new(&CAMERA, &Stored::default()), estimate_at(0.0));
    watcher.on_pose(Time::ZERO, &estimate);
    let on_the_right =
        Drivable((0..GRID[0] * GRID[1]).map(|cell| f32::from(cell % GRID[0] >= GRID[0] / 2)).collect());
    let patches = watcher
        .on_picture(Time::ZERO, &picture(estimate.pose, 1.0, site), Some(&on_the_right))
        .unwrap()
        .patches;
    assert!(
        patches.len() > 100
            && patches.iter().all(|patch| (patch.undrivable > 0.5) == (patch.position.y > 0.0))
    );
}

#[test]
fn what_is_stored_survives_json_and_is_checked() {
    let stored = taught(site, CostKind::Roughness);
    let mut json = serde_json::to_value(&stored).unwrap();
    assert!(
        stored.is_sound()
            && serde_json::from_str::<Stored>(&serde_json::to_string(&stored).unwrap()).unwrap() == stored
    );
    json["synapses"].as_array_mut().unwrap().pop();
    assert!(!serde_json::from_value::<Stored>(json).unwrap().is_sound());
}

#[test]
fn a_drive_labels_its_own_pictures() {
    let mut labeller = TrackLabeller::new(&CAMERA);
    for (now, estimate, image, sample) in drive(site, CostKind::Roughness) {
        labeller.on_pose(now, &estimate);
        labeller.on_picture(now, &image);
        labeller.on_sample(&sample);
    }
    // By label, and by whether the pixel shows stones.
    let mut counts = [[0; 2]; 3];
    for (image, mask) in labeller.finish() {
        for (pixel, label) in mask.into_iter().enumerate() {
            let red = image.pixel(pixel % Image::WIDTH, pixel / Image::WIDTH)[0];
            counts[usize::from(label)][usize::from(red > 100)] += 1;
        }
    }
    assert!(counts[1][0] > 20 * counts[1][1] && counts[2][1] > 5 * counts[2][0].max(1000), "{counts:?}");
}
