//! The shapes of a world, and what the wheels and the chassis meet among them.

use super::facets::Facets;
use super::prism::{Hull, Prism};
use crate::space::{Body, HeightField, Point};
use std::sync::Arc;

/// What stands on the ground reaches this far into it, so that no slope leaves a gap beneath.
pub(super) const ROOTS_M: f64 = 5.0;

/// The open ground: the sum of its floor and its fields.
#[derive(Clone, Default)]
pub(crate) struct Land {
    pub floor_m: f64,
    pub fields: Vec<Arc<HeightField>>,
    /// Bounds for casting rays: nothing is lower or higher, rises more per metre, or has closer knots.
    pub lowest_m: f64,
    pub highest_m: f64,
    pub steepest: f64,
    pub spacing_m: f64,
}

impl Land {
    pub fn level_at(floor_m: f64) -> Self {
        Self { floor_m, lowest_m: floor_m, highest_m: floor_m, ..Self::default() }
    }

    pub fn add(&mut self, field: Arc<HeightField>) {
        self.spacing_m =
            if self.fields.is_empty() { field.spacing_m() } else { field.spacing_m().min(self.spacing_m) };
        let [lowest_m, highest_m] = field.range_m();
        self.lowest_m += lowest_m;
        self.highest_m += highest_m;
        self.steepest += field.steepest();
        self.fields.push(field);
    }

    #[inline]
    pub fn height_m(&self, point: Point) -> f64 {
        self.fields.iter().fold(self.floor_m, |sum_m, field| sum_m + field.height_m(point))
    }
}

/// It gives way to the robot, and stops a share of the rays.
#[derive(Clone)]
pub(crate) struct Grass {
    /// It holds all of the grass.
    pub bounds: Prism,
    /// Above the ground at each place.
    pub height_m: f64,
    /// One over the mean free path of a ray.
    pub density_per_m: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Relief {
    pub land: Land,
    /// Cut out of the land, down to their bottoms.
    pub ditches: Vec<Prism>,
    /// The scenario's plateaus, ramps and bars.
    pub structures: Vec<Prism>,
    /// The SDF world's bodies.
    pub bodies: Vec<Prism>,
    pub facets: Arc<Facets>,
    pub props: Vec<Prism>,
    pub grass: Vec<Grass>,
}

impl Relief {
    pub fn solids(&self) -> impl Iterator<Item = &Prism> {
        self.structures.iter().chain(&self.bodies).chain(&self.props)
    }

    /// The highest surface at `point` that is no higher than `ceiling_m`; or else the land.
    pub fn surface_m(&self, point: Point, ceiling_m: f64) -> f64 {
        let tops_m = self.solids().filter_map(|solid| solid.top_at_m(point));
        let tops_m = tops_m.chain(self.facets.heights_m(point).map(|(height_m, _)| height_m));
        tops_m.filter(|top_m| *top_m <= ceiling_m).fold(self.land_m(point), f64::max)
    }

    /// With its ditches.
    pub fn land_m(&self, point: Point) -> f64 {
        let ditches = self.ditches.iter().filter(|ditch| ditch.is_within(0.0, point));
        ditches.fold(self.land.height_m(point), |lowest_m, ditch| lowest_m.min(ditch.body.bottom_m))
    }

    /// Where something that is put down at `point` comes to stand: on the land, a mesh, a plateau or a ramp, and under a bar.
    pub fn ground_m(&self, point: Point) -> f64 {
        let land_m = self.facets.ground_m(point, self.land_m(point));
        let rooted = self.structures.iter().filter(|structure| structure.body.bottom_m <= land_m);
        rooted.filter_map(|structure| structure.top_at_m(point)).fold(land_m, f64::max)
    }

    /// A body whose heights count from the ground beneath it.
    pub fn stand(&self, body: &Body) -> Prism {
        let ground_m = self.ground_m(body.pose.position);
        let bottom_m = ground_m + if body.bottom_m > 0.0 { body.bottom_m } else { -ROOTS_M };
        Prism::new(Body { bottom_m, top_m: ground_m + body.top_m, ..body.clone() }, 0.0)
    }

    pub fn set_props<'a>(&mut self, props: impl Iterator<Item = &'a Body>) {
        self.props = props.map(|prop| self.stand(prop)).collect();
    }

    pub fn has_grass_at(&self, point: Point) -> bool {
        self.grass.iter().any(|grass| grass.bounds.is_within(0.0, point))
    }

    /// The step or the overhang that the hull runs into, in words.
    pub fn structure_met(&self, hull: &Hull) -> Option<String> {
        let Body { name, bottom_m, .. } =
            &self.structures.iter().find(|structure| structure.meets(hull))?.body;
        let kind = if *bottom_m > hull.plane.height_m + hull.span_m[0] { "an overhang" } else { "a step" };
        Some(format!("{kind} ({name})"))
    }

    pub fn has_body_in(&self, hull: &Hull) -> bool {
        self.bodies.iter().chain(&self.props).any(|body| body.meets(hull)) || self.facets.meet(hull)
    }
}
