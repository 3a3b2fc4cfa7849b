//! Remembers obstacles by marking and clearing: an echo marks a place, and ray casting clears it.

use super::clutter::ClutterFilter;
use crate::msg::Obstacles;
use crate::robot::RobotSettings;
use crate::space::{Point, Pose, Time};
use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasherDefault, Hasher};

/// A mark is cleared once two lidar scans have seen through it, or three sonar readings, as sonars miss echoes.
const MISSES_TO_CLEAR: u8 = 6;
const LIDAR_MISS: u8 = 3;
const SONAR_MISS: u8 = 2;
/// A ray sees past a mark only if it goes this much farther, since ranges are noisy.
const BEYOND_M: f64 = 0.06;
/// A sonar's echo is too vague to be marked once its arc is longer.
const LONGEST_ARC_M: f64 = 1.0;
/// Beyond this many, the older half is forgotten.
const MOST_MARKS: usize = 100_000;

#[derive(Clone, Copy)]
struct Mark<F> {
    square: u64,
    /// The mean of the latest echoes in its square.
    point: Point<F>,
    last_echo: Time,
    is_from_sonar: bool,
    misses: u8,
    /// A ray of the current reading has ended in its square.
    is_hit: bool,
}

/// At most one mark for each square of the ground and kind of sensor.
#[derive(Default)]
pub(crate) struct ObstacleMemory<F> {
    square_m: f64,
    range_m: f64,
    marks: Vec<Mark<F>>,
    by_square: HashMap<u64, usize, BuildHasherDefault<SquareHasher>>,
    /// By the lidar's topic.
    clutter: BTreeMap<String, ClutterFilter<F>>,
}

impl<F: Copy + Default> ObstacleMemory<F> {
    /// Only echoes within `range_m` of the robot are marked.
    pub fn new(square_m: f64, range_m: f64) -> Self {
        Self { square_m, range_m, ..Self::default() }
    }

    /// Marks and clears by a reading taken at `pose`. Calls `changed` for each mark added (true) or cleared.
    pub fn observe(
        &mut self,
        now: Time,
        (pose, robot): (Pose<F>, &RobotSettings),
        seen: &Obstacles,
        mut changed: impl FnMut(Point<F>, bool),
    ) {
        let (axes, is_sonar) = (pose.axes(), seen.cone_rad.is_some());
        let range_m =
            self.range_m.min(seen.cone_rad.map_or(f64::INFINITY, |cone_rad| LONGEST_ARC_M / cone_rad));
        let is_marked = |echo: &Point<_>| echo.distance_m(seen.origin) <= range_m && robot.gap_m(*echo) > 0.0;
        let echoes = |is_isolated| seen.points_if(is_isolated).filter(is_marked).map(|echo| axes.place(echo));
        let mut isolated = echoes(true).collect();
        if !is_sonar {
            let sees_past = |point| seen.sees_past(axes.locate(point), BEYOND_M);
            self.clutter.entry(seen.source.clone()).or_default().sift(
                now,
                axes.place(seen.origin),
                &mut isolated,
                sees_past,
            );
        }
        for point in echoes(false).chain(isolated) {
            if self.hit(now, point, is_sonar) {
                changed(point, true);
            }
        }
        let miss = if is_sonar { SONAR_MISS } else { LIDAR_MISS };
        // Clearing reaches no farther than marking, or a distant obstacle would be lost.
        let reach_m = self.range_m;
        self.retain(|mark| {
            // A ray never clears the square that it ended in, nor one that another ray ended in.
            if std::mem::take(&mut mark.is_hit) || mark.point.distance_m(pose.position) > reach_m {
                return true;
            }
            let place = axes.locate(mark.point);
            // Only the same kind of sensor clears a mark: a lidar sees through glass that a sonar detects.
            mark.misses +=
                if mark.is_from_sonar == is_sonar && seen.sees_past(place, BEYOND_M) { miss } else { 0 };
            // Marks inside the footprint are cleared too.
            let stays = mark.misses < MISSES_TO_CLEAR && robot.gap_m(place) > 0.0;
            if !stays {
                changed(mark.point, false);
            }
            stays
        });
        if self.marks.len() > MOST_MARKS {
            let mut times: Vec<Time> = self.marks.iter().map(|mark| mark.last_echo).collect();
            let median = *times.select_nth_unstable(MOST_MARKS / 2).1;
            self.forget(|_, last_echo| last_echo <= median, |point| changed(point, false));
        }
    }

    /// Returns whether the mark is new.
    fn hit(&mut self, now: Time, point: Point<F>, is_from_sonar: bool) -> bool {
        let [column, row] = [point.x, point.y].map(|at_m| (at_m / self.square_m).floor() as i32 as u32);
        let square = u64::from(column) << 33 | u64::from(row) << 1 | u64::from(is_from_sonar);
        let count = self.marks.len();
        let index = *self.by_square.entry(square).or_insert(count);
        let mark = Mark { square, point, last_echo: now, is_from_sonar, misses: 0, is_hit: true };
        match self.marks.get_mut(index) {
            Some(known) => *known = Mark { point: known.point.toward(point, 0.25), ..mark },
            None => self.marks.push(mark),
        }
        index == count
    }

    /// Removes each mark for which `is_over(place, time of last echo)` holds, and passes it to `gone`.
    pub fn forget(&mut self, is_over: impl Fn(Point<F>, Time) -> bool, mut gone: impl FnMut(Point<F>)) {
        self.retain(|mark| {
            let goes = is_over(mark.point, mark.last_echo);
            if goes {
                gone(mark.point);
            }
            !goes
        });
    }

    fn retain(&mut self, mut stays: impl FnMut(&mut Mark<F>) -> bool) {
        let mut index = 0;
        while let Some(mark) = self.marks.get_mut(index) {
            if stays(mark) {
                index += 1;
                continue;
            }
            self.by_square.remove(&self.marks.swap_remove(index).square);
            self.marks.get(index).map(|moved| self.by_square.insert(moved.square, index));
        }
    }

    /// How many false echoes a lidar's scans have lately had within range.
    pub fn false_echoes(&self, topic: &str) -> f64 {
        self.clutter.get(topic).map_or(0.0, |clutter| clutter.false_per_scan)
    }

    pub fn points(&self) -> impl Iterator<Item = Point<F>> + Clone {
        self.marks.iter().map(|mark| mark.point)
    }
}

/// Fibonacci hashing: the standard hasher would take a third of the time of a scan.
#[derive(Default)]
struct SquareHasher(u64);

impl Hasher for SquareHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|byte| self.write_u64(self.0 ^ u64::from(*byte)));
    }

    fn write_u64(&mut self, square: u64) {
        let mixed = square.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.0 = mixed ^ mixed >> 32;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
