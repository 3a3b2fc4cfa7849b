//! Makes the wave's plan run square through the middle of each narrow gap, since a long robot fits only so.

use super::fit::Fit;
use super::search::{Request, search};
use crate::space::{Path, Point, Pose, Twist};

/// A place with less room is narrow.
const NARROW_M: f64 = 0.12;
const STEP_M: f64 = 0.1;
/// The line through it is shifted and turned by these amounts while that gains room, and then by half as much, so many times.
const FIRST_MOVES: [f64; 2] = [0.08, 0.24];
const HALVINGS: i32 = 5;
const MARKS_SHARE: f64 = 0.2;
const MOST_MOVES: u32 = 6;
/// Before the nose comes to the gap, the robot gets this many of its lengths to settle on the line.
const RUN_IN_LENGTHS: f64 = 2.0;
/// After its tail has left, it holds the line for so many more, or it would begin to turn too soon.
const RUN_OUT_LENGTHS: f64 = 1.2;

/// A plan that keeps this much less room than the line would is not square.
const ASKEW_M: f64 = 0.015;
/// A car that is not square at first makes for the line, with its nose this far before the gap.
const LINING_UP_M: f64 = 0.2;

/// The poses of a plan that the robot can drive, or else how far along the lead it gets.
pub(super) fn search_squarely(fit: &mut Fit, request: Request) -> Result<Vec<Pose>, f64> {
    let (lead, first_gap) = squared_up(fit, request.lead).ok_or(0.0)?;
    let request = Request { lead: &lead, ..request };
    let direct = search(fit, &request);
    let Some((room_m, line)) = first_gap.filter(|_| fit.robot.is_car_like()) else { return direct };
    let before = line.advanced(Twist::new(fit.robot.bounds()[1].x + LINING_UP_M, 0.0), -1.0);
    let is_square = |poses: &Vec<Pose>| {
        let mut in_gap =
            poses.iter().filter(|pose| pose.position.distance_m(line.position) < 2.0 * fit.robot.length_m);
        in_gap.all(|pose| fit.room_m(*pose).sure > room_m - ASKEW_M)
    };
    if direct.as_ref().is_ok_and(is_square) {
        return direct;
    }
    let station_m = lead.project(before.position, 0.0, f64::INFINITY).station_m;
    let mut in_two = || {
        let up_to = Path::new([lead.points_between(0.0, station_m), vec![before.position]].concat())?;
        let first =
            search(fit, &Request { lead: &up_to, goal_yaw_rad: Some(line.yaw_rad), ..request }).ok()?;
        let on = Path::new([vec![before.position], lead.points_from(station_m).split_off(1)].concat())?;
        Some(
            [&first[..first.len() - 1], &search(fit, &Request { start: before, lead: &on, ..request }).ok()?]
                .concat(),
        )
    };
    in_two().map_or(direct, Ok)
}

/// Also gives the room in the first gap, and the line through it.
fn squared_up(fit: &mut Fit, lead: &Path) -> Option<(Path, Option<(f64, Pose)>)> {
    let ([rear, front], length_m) = (fit.robot.bounds(), fit.robot.length_m);
    let (mut points, mut done_m, mut at_m) = (Vec::new(), 0.0, 0.0);
    let mut first_gap = None;
    while at_m < lead.length_m() - length_m {
        at_m += STEP_M;
        if fit.room_m(lead.pose_at(at_m)).sure >= NARROW_M {
            continue;
        }
        // The gap itself is where the robot's middle has least room to its sides.
        let stations_m = (0..=(front.x / STEP_M) as u32 + 4).map(|step| at_m + f64::from(step) * STEP_M);
        let widths_m = stations_m.map(|station_m| (fit.nearest_m(lead.point_at(station_m)), station_m));
        let gap_m = widths_m.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        let span_m = [-front.x - STEP_M, STEP_M - rear.x];
        // Where the map and the marks disagree, the map counts for more.
        let mut room_m = |line: Pose| {
            let steps = ((span_m[1] - span_m[0]) / (2.0 * STEP_M)).ceil();
            let ahead_m =
                (0..=steps as u32).map(|step| span_m[0] + (span_m[1] - span_m[0]) * f64::from(step) / steps);
            ahead_m
                .map(|ahead_m| fit.room_m(line.advanced(Twist::new(ahead_m, 0.0), 1.0)))
                .map(|room_m| room_m.hoped + MARKS_SHARE * room_m.sure)
                .fold(f64::INFINITY, f64::min)
        };
        let mut best = (room_m(lead.pose_at(gap_m)), lead.pose_at(gap_m));
        for scale in (0..HALVINGS).map(|halvings| 0.5f64.powi(halvings)) {
            for _ in 0..MOST_MOVES {
                let moves =
                    (0..9).map(|index| [index % 3, index / 3].map(|choice| scale * f64::from(choice - 1)));
                let lines = moves.map(|[aside, turn]| {
                    best.1.compose(Pose::new(0.0, aside * FIRST_MOVES[0], turn * FIRST_MOVES[1]))
                });
                match lines.map(|line| (room_m(line), line)).max_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some(better) if better.0 > best.0 + 1e-4 => best = better,
                    _ => break,
                }
            }
        }
        let on_line = |ahead_m: f64| best.1.place(Point::new(ahead_m, 0.0));
        let before_m = (front.x + RUN_IN_LENGTHS * length_m).min(gap_m - done_m);
        let after_m = span_m[1] + RUN_OUT_LENGTHS * length_m;
        // As much of either as is open.
        let mut open_m = |way: f64, most_m: f64| {
            let steps_m = (0..=(most_m / STEP_M) as u32).map(|step| f64::from(step) * STEP_M);
            let width_m = fit.robot.width_m;
            steps_m
                .take_while(|ahead_m| {
                    fit.nearest_m(on_line(way * ahead_m))
                        > if *ahead_m < length_m { width_m / 4.0 } else { width_m }
                })
                .last()
                .unwrap_or(0.0)
        };
        let (before_m, after_m) =
            (open_m(-1.0, before_m), open_m(1.0, after_m.min(lead.length_m() - gap_m - length_m)));
        let least_m =
            fit.room_m(best.1).sure.min(fit.room_m(best.1.advanced(Twist::new(front.x, 0.0), -0.9)).sure);
        // Beside one wall, or in a bend, the wave's own way is as good.
        if least_m < 2.0 * NARROW_M && after_m > span_m[1] {
            let leaves_m = gap_m - before_m - length_m;
            points.extend(
                (leaves_m > done_m).then(|| lead.points_between(done_m, leaves_m)).into_iter().flatten(),
            );
            points.extend([-before_m, after_m].map(on_line));
            first_gap = first_gap.or(Some((least_m, best.1)));
            done_m = gap_m + after_m + length_m / 2.0;
        }
        at_m = done_m.max(gap_m + length_m);
    }
    points.extend(lead.points_from(done_m));
    Some((Path::new(points)?, first_gap))
}
