//! What a scenario says of its relief, and how a seed draws one from that.

use super::facets::Facets;
use super::hills::{Mound, bounds, rolling, with_mounds};
use super::prism::Prism;
use super::shapes::{Grass, Land, ROOTS_M, Relief};
use crate::formats::SdfRelief;
use crate::sim::noise::{Noise, NoiseStream};
use crate::sim::world::CLIMBABLE_M;
use crate::space::{Body, Outline, Point, Pose};
use std::sync::Arc;

const MOST_TRIES: usize = 1000;
/// The side of the posts that carry a bar.
const POST_M: f64 = 0.08;
/// The ground under grass is looked up at so many places each way.
const GRASS_SAMPLES: u32 = 40;

/// A constant, plus the scenario's named numbers, each by its index and with its sign.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sum {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

/// A number that each seed draws evenly between two others.
#[derive(Clone, Debug)]
pub(crate) struct Drawn(pub [Sum; 2]);

impl Drawn {
    pub fn fixed(constant: f64) -> Self {
        Self([(); 2].map(|()| Sum { constant, terms: Vec::new() }))
    }

    /// The least and the most that it can be.
    pub fn limits(&self, named: &[[f64; 2]]) -> [f64; 2] {
        [f64::min, f64::max].map(|pick| {
            let [first, second] = self.0.each_ref().map(|Sum { constant, terms }| {
                let term =
                    |&(index, sign): &(usize, f64)| pick(sign * named[index][0], sign * named[index][1]);
                constant + terms.iter().map(term).sum::<f64>()
            });
            pick(first, second)
        })
    }
}

/// From one corner to the other: x, y, x, y.
type Area = [Drawn; 4];

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Plateau {
        within: Area,
        height_m: Drawn,
    },
    /// `top` is the middle of its upper edge, from which it descends `toward_deg`.
    Ramp {
        top: [Drawn; 2],
        toward_deg: Drawn,
        width_m: Drawn,
        height_m: Drawn,
        slope_deg: Drawn,
    },
    Ditch {
        within: Area,
        depth_m: Drawn,
    },
    /// `height_m` is its underside's.
    Bar {
        from: [Drawn; 2],
        to: [Drawn; 2],
        height_m: Drawn,
        thickness_m: Drawn,
    },
    Grass {
        within: Area,
        height_m: Drawn,
        density_per_m: Drawn,
    },
    Hills {
        within: Area,
        wavelength_m: Drawn,
        slope_deg: Drawn,
    },
    /// Their feet keep `apart_m` from each other, the start and the goals.
    Mounds {
        within: Area,
        count: Drawn,
        radius_m: Drawn,
        slope_deg: Drawn,
        apart_m: Drawn,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: String,
    pub shape: Shape,
}

#[derive(Clone, Default)]
pub(crate) struct ReliefPlan {
    /// Heightmaps and elevation models, which are alike for all seeds.
    pub land: Land,
    facets: Arc<Facets>,
    /// Whether the SDF world has a heightmap, meshes or tilted boxes.
    pub has_uneven_world: bool,
    /// How many of the land's fields are the SDF world's.
    pub world_fields: usize,
    /// The numbers that several parts share.
    pub named: Vec<Drawn>,
    /// How far all parts are turned about the middle between the start and the first goal.
    pub turn_deg: Option<Drawn>,
    /// Whether half of the seeds swap north and south about that middle.
    pub mirrors: bool,
    pub parts: Vec<Part>,
}

impl ReliefPlan {
    pub fn is_level(&self) -> bool {
        self.parts.is_empty() && self.land.fields.is_empty() && !self.has_uneven_world
    }

    /// Takes in an SDF world's relief. The heights of its `bodies` then count from the ground beneath each.
    pub fn adopt(&mut self, world: SdfRelief, bodies: &mut [Body]) {
        let SdfRelief { floor_m, heightmap, triangles, tilted, .. } = world;
        if heightmap.is_none() && triangles.is_empty() {
            return;
        }
        tilted.into_iter().for_each(|index| bodies[index].solid = false);
        // A wide box may stand in for a ground plane.
        let slab = bodies.iter().find(|body| body.solid && body.top_m.abs() <= CLIMBABLE_M).map(|_| 0.0);
        let lowest_m = triangles.as_flattened().iter().map(|corner| corner.z).fold(0.0, f64::min);
        let are_ground = heightmap.is_none() && floor_m.or(slab).is_none();
        let mut land =
            Land::level_at(if heightmap.is_some() { 0.0 } else { floor_m.or(slab).unwrap_or(lowest_m) });
        if let Some(mut field) = heightmap {
            let floor_m = floor_m.unwrap_or(f64::MIN) as f32;
            field.heights_m.values_mut().iter_mut().for_each(|height_m| *height_m = height_m.max(floor_m));
            land.add(Arc::new(field));
        }
        let mut own =
            Relief { land, facets: Arc::new(Facets::new(triangles, are_ground)), ..Relief::default() };
        for body in bodies {
            let ground_m = own.ground_m(body.pose.position);
            (body.bottom_m, body.top_m) = (body.bottom_m - ground_m, body.top_m - ground_m);
        }
        self.world_fields = own.land.fields.len();
        self.land.fields.drain(..).for_each(|field| own.land.add(field));
        (self.land, self.facets, self.has_uneven_world) = (own.land, own.facets, true);
    }

    /// `stops` are the start and the goals.
    pub fn draw(&self, stops: &[Point], seed: u64) -> Relief {
        let middle = stops[0].toward(*stops.get(1).unwrap_or(&stops[0]), 0.5);
        let mut dice = Dice {
            noise: Noise::new(seed, NoiseStream::Relief),
            named: Vec::new(),
            middle: Pose { position: middle, yaw_rad: 0.0 },
            side: 1.0,
        };
        for number in &self.named {
            let value = dice.draw(number);
            dice.named.push(value);
        }
        dice.middle.yaw_rad = self.turn_deg.as_ref().map_or(0.0, |turn_deg| dice.draw(turn_deg).to_radians());
        dice.side = if self.mirrors && dice.noise.chance(0.5) { -1.0 } else { 1.0 };
        let mut relief = Relief {
            land: self.draw_land(stops, &mut dice),
            facets: Arc::clone(&self.facets),
            ..Relief::default()
        };
        self.parts.iter().for_each(|part| part.build(&mut relief, &mut dice));
        self.parts.iter().for_each(|part| part.sow(&mut relief, &mut dice));
        relief
    }

    fn draw_land(&self, stops: &[Point], dice: &mut Dice) -> Land {
        let (mut fields, mut mounds) = (Vec::new(), Vec::<Mound>::new());
        for part in &self.parts {
            match &part.shape {
                Shape::Hills { within, wavelength_m, slope_deg } => {
                    let corners = [dice.point(&within[..2]), dice.point(&within[2..])];
                    let (wavelength_m, steepest) = (dice.draw(wavelength_m), dice.rise(slope_deg));
                    let area = bounds(corners.into_iter());
                    fields
                        .extend(area.and_then(|area| rolling(area, wavelength_m, steepest, &mut dice.noise)));
                }
                Shape::Mounds { within, count, radius_m, slope_deg, apart_m } => {
                    let ([a, b], apart_m) =
                        ([dice.point(&within[..2]), dice.point(&within[2..])], dice.draw(apart_m));
                    for _ in 0..dice.draw(count).round() as usize {
                        let (radius_m, steepest) = (dice.draw(radius_m), dice.rise(slope_deg));
                        let others = mounds.iter().map(|mound| (mound.centre, mound.radius_m));
                        let taken = others.chain(stops.iter().map(|stop| (*stop, 0.0)));
                        let is_free = |centre: &Point| {
                            taken
                                .clone()
                                .all(|(other, own_m)| other.distance_m(*centre) >= own_m + radius_m + apart_m)
                        };
                        let mut tries = (0..MOST_TRIES).map(|_| {
                            let point =
                                Point::new(dice.noise.between([a.x, b.x]), dice.noise.between([a.y, b.y]));
                            dice.place(point)
                        });
                        let centre = tries.find(is_free);
                        mounds.extend(centre.map(|centre| Mound { centre, radius_m, steepest }));
                    }
                }
                _ => {}
            }
        }
        if !mounds.is_empty() {
            let last = fields.pop();
            fields.extend(with_mounds(last, &mounds));
        }
        let mut land = self.land.clone();
        fields.into_iter().for_each(|field| land.add(Arc::new(field)));
        land
    }
}

impl Part {
    /// Heights count from the land, and not from an earlier part.
    fn build(&self, relief: &mut Relief, dice: &mut Dice) {
        let land = &relief.land;
        match &self.shape {
            Shape::Plateau { within, height_m } => {
                let (pose, size_m) = dice.rectangle(within);
                let top_m = land.height_m(pose.position) + dice.draw(height_m);
                relief.structures.push(self.block(pose, size_m, [lowest_m(land), top_m], 0.0));
            }
            Shape::Ramp { top, toward_deg, width_m, height_m, slope_deg } => {
                let (top, toward_rad) = (dice.point(top), dice.draw(toward_deg).to_radians());
                let top =
                    Pose { position: dice.place(top), yaw_rad: dice.middle.yaw_rad + dice.side * toward_rad };
                let (height_m, fall) = (dice.draw(height_m), dice.rise(slope_deg));
                let size_m = [height_m / fall, dice.draw(width_m)];
                let span_m = [lowest_m(land), land.height_m(top.position) + height_m / 2.0];
                let pose = top.compose(Pose::new(size_m[0] / 2.0, 0.0, 0.0));
                relief.structures.push(self.block(pose, size_m, span_m, -fall));
            }
            Shape::Ditch { within, depth_m } => {
                let (pose, size_m) = dice.rectangle(within);
                let bottom_m = land.height_m(pose.position) - dice.draw(depth_m);
                relief.ditches.push(self.block(pose, size_m, [bottom_m, land.highest_m + ROOTS_M], 0.0));
            }
            Shape::Bar { from, to, height_m, thickness_m } => {
                let [from, to] = [dice.point(from), dice.point(to)].map(|end| dice.place(end));
                let pose = Pose { position: from.toward(to, 0.5), yaw_rad: from.direction_rad(to) };
                let (bottom_m, thickness_m) =
                    (land.height_m(pose.position) + dice.draw(height_m), dice.draw(thickness_m));
                let top_m = bottom_m + thickness_m;
                let posts = [from, to].map(|position| {
                    self.block(Pose { position, ..pose }, [POST_M; 2], [lowest_m(land), top_m], 0.0)
                });
                relief.structures.push(self.block(
                    pose,
                    [from.distance_m(to), thickness_m],
                    [bottom_m, top_m],
                    0.0,
                ));
                relief.structures.extend(posts);
            }
            _ => {}
        }
    }

    /// Grass grows on whatever has been built.
    fn sow(&self, relief: &mut Relief, dice: &mut Dice) {
        let Shape::Grass { within, height_m, density_per_m } = &self.shape else { return };
        let ((pose, size_m), height_m) = (dice.rectangle(within), dice.draw(height_m));
        let along = |side_m: f64| {
            (0..=GRASS_SAMPLES).map(move |step| side_m * (f64::from(step) / f64::from(GRASS_SAMPLES) - 0.5))
        };
        let places =
            along(size_m[0]).flat_map(|x| along(size_m[1]).map(move |y| pose.place(Point::new(x, y))));
        let top_m = places.map(|place| relief.ground_m(place)).fold(f64::MIN, f64::max) + height_m;
        let bounds = self.block(pose, size_m, [lowest_m(&relief.land), top_m], 0.0);
        relief.grass.push(Grass { bounds, height_m, density_per_m: dice.draw(density_per_m) });
    }

    fn block(
        &self,
        pose: Pose,
        [length_m, width_m]: [f64; 2],
        [bottom_m, top_m]: [f64; 2],
        rise: f64,
    ) -> Prism {
        let (name, outline) = (self.name.clone(), Outline::Rectangle { length_m, width_m });
        Prism::new(Body { name, pose, outline, bottom_m, top_m, solid: true, colour: None }, rise)
    }
}

fn lowest_m(land: &Land) -> f64 {
    land.lowest_m - ROOTS_M
}

struct Dice {
    noise: Noise,
    named: Vec<f64>,
    /// About which the parts are turned, and how far.
    middle: Pose,
    /// −1 where they are mirrored.
    side: f64,
}

impl Dice {
    fn draw(&mut self, Drawn(ends): &Drawn) -> f64 {
        let value = |Sum { constant, terms }: &Sum| {
            terms.iter().fold(*constant, |sum, (index, sign)| sum + sign * self.named[*index])
        };
        let ends = ends.each_ref().map(value);
        self.noise.between(ends)
    }

    fn rise(&mut self, slope_deg: &Drawn) -> f64 {
        self.draw(slope_deg).to_radians().tan()
    }

    /// Neither turned nor mirrored.
    fn point(&mut self, coordinates: &[Drawn]) -> Point {
        Point::new(self.draw(&coordinates[0]), self.draw(&coordinates[1]))
    }

    fn place(&self, point: Point) -> Point {
        let middle = self.middle.position;
        self.middle.place(Point::new(point.x - middle.x, self.side * (point.y - middle.y)))
    }

    /// Its middle, and its length and width.
    fn rectangle(&mut self, area: &Area) -> (Pose, [f64; 2]) {
        let [a, b] = [self.point(&area[..2]), self.point(&area[2..])];
        (
            Pose { position: self.place(a.toward(b, 0.5)), ..self.middle },
            [(a.x - b.x).abs(), (a.y - b.y).abs()],
        )
    }
}
