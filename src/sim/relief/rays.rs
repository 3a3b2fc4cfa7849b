//! Ray casting, one column of a lidar or a picture at a time.

use super::prism::Prism;
use super::shapes::{Grass, Land, Relief};
use crate::sim::noise::Noise;
use crate::sim::world::World;
use crate::space::Point;
use nalgebra::Vector3;

/// How high the walls are where a map stands in for a world.
const WALL_M: f64 = 2.0;
/// A ray may pass through a crest that is narrower than this, or than the land's knots are apart.
const LONGEST_STRIDE_M: f64 = 0.3;
/// A ray has met the land when it is this near to it.
const CLOSE_M: f64 = 0.001;
/// Of a lidar's columns, every so many are walked over hills. Those between them are interpolated and checked.
const WALKED_COLUMNS: usize = 4;
/// An interpolated ray stands if it ends this near to the land, and its walked neighbours differ by less than this share.
const GUESS_M: f64 = 0.003;
const GUESS_SHARE: f64 = 0.2;
const MOST_REFINEMENTS: usize = 8;
/// The robot moves during a sweep, and its sensors are not at its centre.
const SIGHT_MARGIN_M: f64 = 2.0;

/// Rays in one plane: the points `origin` + t·(`forward` + rise·`up`), for each of `rises`.
pub(crate) struct Sheaf<'a> {
    pub origin: Vector3<f64>,
    pub forward: Vector3<f64>,
    /// At right angles to `forward`.
    pub up: Vector3<f64>,
    /// From the lowest ray to the highest.
    pub rises: &'a [f64],
}

impl Sheaf<'_> {
    fn directions(&self) -> impl Iterator<Item = Vector3<f64>> {
        self.rises.iter().map(|rise| self.forward + self.up * *rise)
    }

    /// The same in the prism's frame, unless all rays surely miss it.
    #[inline]
    fn toward(&self, prism: &Prism) -> Option<Self> {
        let origin = prism.locate(&self.origin);
        let [forward, up] = [self.forward, self.up].map(|axis| prism.locate(&(self.origin + axis)) - origin);
        let may_meet = prism.sides(&origin, &forward.cross(&up)).0 && prism.sides(&origin, &forward).1;
        may_meet.then_some(Self { origin, forward, up, rises: self.rises })
    }
}

/// What a sensor may see from about one place.
pub(crate) struct Sight<'a> {
    relief: &'a Relief,
    solids: Vec<&'a Prism>,
    world: &'a World,
    is_only_grass: bool,
}

impl<'a> Sight<'a> {
    /// Of `world`, only a map's walls are taken: its bodies are in the relief.
    pub fn new(relief: &'a Relief, world: &'a World, from: Point, reach_m: f64) -> Self {
        Self {
            relief,
            solids: relief.solids().filter(|solid| solid.is_within(reach_m + SIGHT_MARGIN_M, from)).collect(),
            world,
            is_only_grass: false,
        }
    }

    /// For rays that Gazebo has cast against all that is solid.
    #[cfg(feature = "ros")]
    pub fn of_grass(relief: &'a Relief, world: &'a World) -> Self {
        Self { relief, solids: Vec::new(), world, is_only_grass: true }
    }

    /// Cuts each ray's t off where it meets something.
    pub fn shorten(&self, sheaf: &Sheaf, ends: &mut [f64], noise: &mut Noise) {
        self.shorten_guessed(sheaf, &[], ends, noise);
    }

    /// The same for a lidar's columns, which lie close beside each other. `ends` has one after the other.
    pub fn shorten_all(&self, columns: &[Sheaf], ends: &mut [f64], noise: &mut Noise) {
        let (land, rays) = (&self.relief.land, ends.len() / columns.len());
        let reach = ends.iter().copied().fold(0.0, f64::max);
        let mut walked = Vec::new();
        for sheaf in columns.iter().step_by(WALKED_COLUMNS).filter(|_| !land.fields.is_empty()) {
            walked.extend(sheaf.directions().scan(0.0, |clear, direction| {
                *clear =
                    first_contact(land, &sheaf.origin, &direction, *clear, reach).unwrap_or(f64::INFINITY);
                Some(*clear)
            }));
        }
        let mut guesses = Vec::new();
        for (column, (sheaf, ends)) in columns.iter().zip(ends.chunks_mut(rays)).enumerate() {
            let share = (column % WALKED_COLUMNS) as f64 / WALKED_COLUMNS as f64;
            let [before, after] = [column / WALKED_COLUMNS, column.div_ceil(WALKED_COLUMNS)]
                .map(|index| walked.chunks(rays).nth(index).unwrap_or_default());
            guesses.clear();
            guesses.extend(before.iter().zip(after).zip(sheaf.directions()).map(
                |((&before, &after), direction)| {
                    if before == after && (share == 0.0 || before.is_infinite()) {
                        return Some(before);
                    }
                    let is_smooth = (after - before).abs() < GUESS_SHARE * before.min(after);
                    let is_on_land =
                        |t: &f64| clearance_m(land, &(sheaf.origin + direction * *t)).abs() < GUESS_M;
                    is_smooth.then_some(before + (after - before) * share).filter(is_on_land)
                },
            ));
            self.shorten_guessed(sheaf, &guesses, ends, noise);
        }
    }

    /// `guesses` has the t at which each ray meets the land, where that is known.
    fn shorten_guessed(&self, sheaf: &Sheaf, guesses: &[Option<f64>], ends: &mut [f64], noise: &mut Noise) {
        if !self.is_only_grass {
            self.meet_land(sheaf, guesses, ends);
            self.meet_solids(sheaf, ends);
        }
        self.relief.grass.iter().for_each(|grass| self.meet_grass(grass, sheaf, ends, noise));
    }

    fn meet_solids(&self, sheaf: &Sheaf, ends: &mut [f64]) {
        self.solids.iter().for_each(|solid| sheaf.meet(solid, ends));
        if !self.relief.facets.is_empty() {
            for (direction, end) in sheaf.directions().zip(&mut *ends) {
                *end = self.relief.facets.first_met(&sheaf.origin, &direction, *end);
            }
        }
        if self.world.is_a_map() {
            self.meet_walls(sheaf, ends);
        }
    }

    fn meet_land(&self, sheaf: &Sheaf, guesses: &[Option<f64>], ends: &mut [f64]) {
        let (land, origin) = (&self.relief.land, &sheaf.origin);
        // A ray is clear of the land at least as far as the ray beneath it, so a column is walked only once.
        let mut clear = 0.0;
        for (ray, (direction, end)) in sheaf.directions().zip(ends).enumerate() {
            let met = guesses
                .get(ray)
                .copied()
                .flatten()
                .or_else(|| first_contact(land, origin, &direction, clear, *end));
            let Some(mut met) = met.filter(|met| met <= end) else {
                clear = *end;
                continue;
            };
            clear = met;
            for _ in &self.relief.ditches {
                let exit = |ditch: &Prism| {
                    let from = ditch.locate(origin);
                    let along = ditch.locate(&(origin + direction)) - from;
                    ditch.crossing(&from, &along, met..*end).filter(|inside| inside.start <= met + 1e-9)
                };
                let Some(inside) = self.relief.ditches.iter().find_map(exit) else { break };
                met = if clearance_m(land, &(origin + direction * inside.end)) <= 0.0 {
                    inside.end
                } else {
                    first_contact(land, origin, &direction, inside.end, *end).unwrap_or(*end)
                };
            }
            *end = met;
        }
    }

    fn meet_walls(&self, sheaf: &Sheaf, ends: &mut [f64]) {
        let Sheaf { origin, forward, .. } = sheaf;
        let reach_m = ends.iter().copied().fold(0.0, f64::max) * forward.norm();
        let wall_m =
            self.world.range_to_wall_m(Point::new(origin.x, origin.y), forward.y.atan2(forward.x), reach_m);
        for (direction, end) in sheaf.directions().zip(ends).filter(|_| wall_m < reach_m) {
            let met = wall_m / direction.xy().norm();
            if origin.z + direction.z * met < WALL_M {
                *end = end.min(met);
            }
        }
    }

    /// Free paths are drawn through all of its bounds, and one that ends above the blades goes on.
    fn meet_grass(&self, grass: &Grass, sheaf: &Sheaf, ends: &mut [f64], noise: &mut Noise) {
        let Some(local) = sheaf.toward(&grass.bounds) else { return };
        for ((direction, turned), end) in sheaf.directions().zip(local.directions()).zip(ends) {
            let Some(mut inside) = grass.bounds.crossing(&local.origin, &turned, 0.0..*end) else { continue };
            let free_path = 1.0 / (grass.density_per_m * direction.norm());
            while let met = inside.start + noise.exponential(free_path)
                && met < inside.end
            {
                let point = sheaf.origin + direction * met;
                if point.z <= self.relief.ground_m(Point::new(point.x, point.y)) + grass.height_m {
                    *end = met;
                    break;
                }
                inside.start = met;
            }
        }
    }
}

impl Sheaf<'_> {
    /// Cuts each ray's t off where it enters `solid`.
    pub fn meet(&self, solid: &Prism, ends: &mut [f64]) {
        let Some(local) = self.toward(solid) else { return };
        for (direction, end) in local.directions().zip(ends) {
            if let Some(inside) = solid.crossing(&local.origin, &direction, 0.0..*end) {
                *end = inside.start;
            }
        }
    }
}

#[inline]
fn clearance_m(land: &Land, point: &Vector3<f64>) -> f64 {
    point.z - land.height_m(Point::new(point.x, point.y))
}

/// The least t up to `end` at which the ray meets the land. `clear` is a guess of how far it surely does not.
#[inline]
fn first_contact(
    land: &Land,
    origin: &Vector3<f64>,
    direction: &Vector3<f64>,
    clear: f64,
    end: f64,
) -> Option<f64> {
    if land.fields.is_empty() {
        let above_m = origin.z - land.floor_m;
        return (above_m + direction.z * end < 0.0).then(|| (-above_m / direction.z).max(0.0));
    }
    if clear >= end {
        return None;
    }
    let clearance_m = |t: f64| clearance_m(land, &(origin + direction * t));
    let (mut near, mut above_m) = (clear, clearance_m(clear));
    // Beside a cliff, the higher ray of a tilted sensor can end sooner.
    if above_m <= 0.0 {
        (near, above_m) = (0.0, clearance_m(0.0));
        if above_m <= 0.0 {
            return Some(0.0);
        }
    }
    // The ray nears the land no faster than the steepest slope allows, so a stride may be that long.
    let per_m = 1.0 / (land.steepest * direction.xy().norm() - direction.z).max(1e-9);
    let least = land.spacing_m.min(LONGEST_STRIDE_M);
    let (mut far, mut below_m) = loop {
        if near >= end || (direction.z >= 0.0 && origin.z + direction.z * near > land.highest_m) {
            return None;
        }
        let next = (near + (above_m * per_m).max(least)).min(end);
        match clearance_m(next) {
            next_m if next_m <= 0.0 => break (next, next_m),
            next_m => (near, above_m) = (next, next_m),
        }
    };
    for _ in 0..MOST_REFINEMENTS {
        let middle = near + (far - near) * above_m / (above_m - below_m);
        match clearance_m(middle) {
            middle_m if middle_m.abs() < CLOSE_M => return Some(middle),
            middle_m if middle_m > 0.0 => (near, above_m, below_m) = (middle, middle_m, below_m / 2.0),
            middle_m => (far, below_m, above_m) = (middle, middle_m, above_m / 2.0),
        }
    }
    Some((near + far) / 2.0)
}
