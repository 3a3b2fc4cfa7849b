use super::*;
use crate::msg::{Order, Stroke};
use crate::plan::{Planner, Zoning, tests::planner};
use crate::space::{CostMap, GeoPoint};

fn sample(kind: CostKind, value: f64, x: f64, y: f64, radius_m: f64) -> CostSample {
    CostSample { kind, value, position: Point::new(x, y), radius_m }
}

/// A drive along y = 0.25 from x = 0 to 40, with `value` between 15 and 25 and `usual` elsewhere.
fn drive(kind: CostKind, usual: f64, value: f64) -> impl Iterator<Item = CostSample> {
    (0..320)
        .map(|step| f64::from(step) / 8.0)
        .map(move |x| sample(kind, if (15.0..25.0).contains(&x) { value } else { usual }, x, 0.25, 0.2))
}

fn experience(settings: &LearningSettings, samples: impl Iterator<Item = CostSample>) -> Experience {
    let mut experience = Experience::new(settings, None);
    for sample in samples {
        experience.learn(&sample);
    }
    experience
}

fn surcharge(experience: &Experience, x: f64, y: f64) -> f32 {
    let map: CostMap = experience.costs_on(None).unwrap();
    map.cost(map.cell_of(Point::new(x, y)).unwrap()).unwrap() - 1.0
}

/// How far a plan along this `y`, from x = 0 to `end_x`, leaves the straight line.
fn swerve_m(planner: &mut Planner, end_x: f64, y: f64) -> f64 {
    let path = planner.plan_between(Point::new(0.0, y), Point::new(end_x, y), 0.0).unwrap();
    path.points().iter().map(|point| (point.y - y).abs()).fold(0.0, f64::max)
}

#[test]
fn a_cost_nears_its_samples_as_equation_5_says() {
    let settings = LearningSettings { rate: 0.25, ..Default::default() };
    for count in 1..6 {
        let learned = experience(&settings, (0..count).map(|_| sample(CostKind::Fear, 1.0, 0.2, 0.2, 0.0)));
        let expected = 20.0 * (1.0 - 0.75f32.powi(count));
        assert!((expected - 0.25..=expected).contains(&surcharge(&learned, 0.2, 0.2)));
        assert_eq!(surcharge(&learned, 0.7, 0.2), 0.0);
    }
    let frozen = LearningSettings { rate: 0.0, ..Default::default() };
    assert_eq!(experience(&frozen, drive(CostKind::Roughness, 0.2, 2.0)).to_keep(), None);
}

#[test]
fn ground_that_is_rough_all_over_costs_nothing_more_and_a_rough_patch_spreads() {
    let even = experience(&LearningSettings::default(), drive(CostKind::Roughness, 1.5, 1.7));
    assert!(even.raster().unwrap().values.values().iter().all(|value| *value == 0));
    let patchy = experience(&LearningSettings::default(), drive(CostKind::Roughness, 0.2, 2.5));
    let [on, beside, smooth] =
        [(20.0, 0.25), (20.0, 2.25), (5.0, 0.25)].map(|(x, y)| surcharge(&patchy, x, y));
    assert!(
        (2.75..=3.0).contains(&on) && (2.0..=on).contains(&beside) && smooth == 0.0,
        "{on}, {beside}, {smooth}"
    );
}

#[test]
fn curiosity_makes_driven_or_undriven_ground_the_dearer() {
    for (curiosity, expected) in [(0.5, [0.5, 0.0]), (-2.0, [0.0, 2.0])] {
        let settings = LearningSettings { curiosity, ..Default::default() };
        let learned = experience(&settings, drive(CostKind::Roughness, 0.2, 0.2));
        assert_eq!([surcharge(&learned, 9.0, 0.25), surcharge(&learned, 9.0, 3.0)], expected);
    }
}

#[test]
fn the_context_decides_which_kind_of_cost_is_driven_round() {
    let detour_m = |kind, value, context| {
        let mut planner = planner(false);
        drive(kind, 0.0, value).for_each(|sample| planner.on_sample(&sample));
        planner.set_context(context);
        swerve_m(&mut planner, 40.0, 0.25)
    };
    assert!(detour_m(CostKind::Roughness, 1.0, CostContext::Fastest) < 0.01);
    assert!(detour_m(CostKind::Roughness, 1.0, CostContext::Smoothest) > 3.0);
    assert!(detour_m(CostKind::Slip, 0.5, CostContext::Fastest) > 2.0);
}

#[test]
fn driving_through_unshaken_wears_a_fear_off() {
    let mut learned =
        experience(&LearningSettings::default(), (0..9).map(|_| sample(CostKind::Fear, 1.0, 20.0, 0.0, 2.0)));
    drive(CostKind::Roughness, 0.2, 0.2).for_each(|sample| assert!(!learned.learn(&sample)));
    assert!(surcharge(&learned, 20.0, 0.25) < 1.5 && surcharge(&learned, 20.0, 1.25) > 19.0);
}

#[test]
fn what_was_learned_stays_on_the_earth_when_the_datum_changes() {
    let first = Datum::at(GeoPoint::new(60.0, 10.0));
    let mut before = Experience::new(&LearningSettings::default(), None);
    before.set_datum(first);
    before.learn(&sample(CostKind::Fear, 1.0, 30.0, -7.0, 1.0));

    let second = Datum { origin: GeoPoint::new(60.002, 10.003), yaw_rad: 1.0 };
    let mut after = Experience::new(&LearningSettings::default(), before.to_keep());
    after.set_datum(second);
    let there = second.to_map(first.to_earth(Point::new(30.0, -7.0)));
    assert!(surcharge(&after, there.x, there.y) == 10.0 && surcharge(&after, there.x + 2.0, there.y) == 0.0);
    after.learn(&sample(CostKind::Fear, 1.0, there.x, there.y, 0.5));
    assert!(after.ground().cells.keys().eq(before.ground().cells.keys()));
}

#[test]
fn paint_turns_the_plan_aside_until_it_is_erased() {
    let mut planner = planner(false);
    let mut zoning = Zoning::new(&[], &Default::default(), 0, &mut planner);
    let wall: Vec<_> = (-12..=12).map(|step| Point::new(10.0, f64::from(step) / 4.0)).collect();
    let mut detour_m = |paint| {
        zoning
            .obey(&Order::Paint(Stroke { paint, points: wall.clone(), radius_m: 1.0 }), &mut planner)
            .unwrap()
            .unwrap();
        zoning.take_change(&mut planner);
        swerve_m(&mut planner, 20.0, 0.0)
    };
    assert!(detour_m(Paint::Forbidden) > 4.0);
    assert!(detour_m(Paint::Clear) < 0.5);
    assert!(detour_m(Paint::Costly) > 3.5);
}

#[test]
fn a_full_memory_forgets_smooth_ground_far_away_and_goes_on_learning() {
    let mut learned =
        experience(&LearningSettings::default(), [sample(CostKind::Fear, 1.0, -900.0, 0.0, 0.0)].into_iter());
    for step in 0..5 {
        learned.learn(&sample(CostKind::Roughness, 0.2, f64::from(step) * 300.0, 0.0, 100.0));
    }
    let knows =
        |x| learned.cells_under(Point::new(x, 0.0), 0.0).all(|key| learned.ground.cells.contains_key(&key));
    assert!(learned.ground.cells.len() <= MOST_LEARNED_CELLS && learned.forgotten > 100_000);
    assert_eq!([-900.0, 0.0, 1290.0].map(knows), [true, false, true]);
}
