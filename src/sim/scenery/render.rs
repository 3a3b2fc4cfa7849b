//! Casts a pinhole's rays at the scenery: first the ground, then the shadows on it, then what stands on it.

use super::paint::{Paint, colour_of, over};
use super::scene::{Scenery, hides_sun};
use super::texture::{Footprint, Rgba};
use crate::msg::Image;
use crate::robot::CameraSettings;
use crate::sim::view::FLAT_M;
use crate::space::{Base, Body, Outline, Point, Pose};
use std::ops::Range;

const HORIZON: Rgba = Rgba::opaque([0.72, 0.78, 0.85]);
const ZENITH: Rgba = Rgba::opaque([0.35, 0.55, 0.9]);
/// Half of the light from this far is the haze's.
const HAZE_M: f32 = 300.0;
const FARTHEST_SHADOW_M: f64 = 40.0;
const NEAREST_M: f64 = 0.01;
/// The light on a face that is turned away from the sun.
const AMBIENT: f64 = 0.75;
/// Where in a pixel its rays pass: a rotated grid. Of what fills many pixels, two rays are enough.
const RAYS: [[f64; 2]; 4] = [[0.375, 0.125], [0.625, 0.875], [0.875, 0.375], [0.125, 0.625]];
const MANY_PIXELS: usize = 200;

/// A body as the camera is to show it.
pub(crate) struct Shown<'a> {
    pub body: &'a Body,
    /// Tells it from others of its name, from one picture to the next.
    pub id: u64,
    /// In place of its own colour and texture, for a lamp.
    pub glow: Option<[f32; 3]>,
}

struct Pinhole {
    eye: Pose,
    height_m: f64,
    /// Of its pitch.
    sin: f64,
    cos: f64,
    focal_px: f64,
}

impl Pinhole {
    /// Ahead, left and up, for each metre along the optical axis.
    #[inline]
    fn ray(&self, column: f64, row: f64) -> [f64; 3] {
        let left = (Image::WIDTH as f64 / 2.0 - column) / self.focal_px;
        let up = (Image::HEIGHT as f64 / 2.0 - row) / self.focal_px;
        [self.cos + up * self.sin, left, up * self.cos - self.sin]
    }

    /// The columns and the rows that hold all that lies between some points, each with its height.
    fn bounds(&self, corners: [(Point, f64); 8]) -> [Range<usize>; 2] {
        let axes = self.eye.axes();
        let seen = corners.map(|(point, height_m)| {
            let (at, up_m) = (axes.locate(point), height_m - self.height_m);
            [at.x * self.cos - up_m * self.sin, at.y, at.x * self.sin + up_m * self.cos]
        });
        let (mut least, mut most) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for front in seen.iter().filter(|corner| corner[0] > NEAREST_M) {
            // A line to a corner behind the camera counts as far as it is in front.
            let cut = seen.iter().filter(|corner| corner[0] <= NEAREST_M).map(|behind| {
                let share = (front[0] - NEAREST_M) / (front[0] - behind[0]);
                [0, 1, 2].map(|axis| front[axis] + share * (behind[axis] - front[axis]))
            });
            for point in cut.chain([*front]) {
                for axis in 0..2 {
                    let at_px = -self.focal_px * point[axis + 1] / point[0];
                    (least[axis], most[axis]) = (least[axis].min(at_px), most[axis].max(at_px));
                }
            }
        }
        [(0, Image::WIDTH), (1, Image::HEIGHT)].map(|(axis, side)| {
            let whole = |at_px: f64| ((at_px + side as f64 / 2.0) as usize).min(side);
            whole(least[axis])..whole(most[axis] + 1.0)
        })
    }

    /// Calls `visit` for each pixel within `corners`, with its index and its rays in the axes of `body`.
    fn scan(&self, body: &Body, corners: [(Point, f64); 8], mut visit: impl FnMut(usize, &[[f64; 3]])) {
        let [columns, rows] = self.bounds(corners);
        let count = if columns.len() * rows.len() > MANY_PIXELS { 2 } else { RAYS.len() };
        let (sin, cos) = (self.eye.yaw_rad - body.pose.yaw_rad).sin_cos();
        let mut rays = [[0.0; 3]; RAYS.len()];
        for row in rows {
            for column in columns.clone() {
                for (ray, [across, down]) in rays[..count].iter_mut().zip(RAYS) {
                    let [ahead, left, up] = self.ray(column as f64 + across, row as f64 + down);
                    *ray = [ahead * cos - left * sin, ahead * sin + left * cos, up];
                }
                visit(row * Image::WIDTH + column, &rays[..count]);
            }
        }
    }
}

impl Scenery {
    /// Row by row from the top, at the usual exposure.
    pub fn render(&self, camera: &CameraSettings, pose: Pose, mut bodies: Vec<Shown>) -> Vec<Rgba> {
        let (sin, cos) = camera.pitch_deg.to_radians().sin_cos();
        let focal_px = Image::WIDTH as f64 / 2.0 / (camera.field_of_view_deg.to_radians() / 2.0).tan();
        let eye = pose.compose(Pose::new(camera.x_m, 0.0, 0.0));
        let pinhole = Pinhole { eye, height_m: camera.height_m, sin, cos, focal_px };
        let away_m = |shown: &Shown| shown.body.pose.position.distance_m(eye.position);
        bodies.retain(|shown| shown.body.top_m > FLAT_M);
        bodies.sort_by(|a, b| away_m(b).total_cmp(&away_m(a)));

        let (mut colours, mut shades) = self.backdrop(&pinhole);
        for shown in bodies.iter().filter(|shown| away_m(shown) < FARTHEST_SHADOW_M) {
            self.cast_shadow(&pinhole, shown.body, &mut shades);
        }
        colours
            .iter_mut()
            .zip(shades)
            .for_each(|(colour, shade)| *colour = self.ground.shaded(*colour, shade));
        let mut depths_m = vec![f64::INFINITY; colours.len()];
        bodies.iter().for_each(|shown| self.draw_body(&pinhole, shown, &mut colours, &mut depths_m));
        colours
    }

    /// The sky and the ground, and the shade on each pixel.
    fn backdrop(&self, pinhole: &Pinhole) -> (Vec<Rgba>, Vec<f32>) {
        let pixels = Image::WIDTH * Image::HEIGHT;
        let (mut colours, mut shades) = (Vec::with_capacity(pixels), Vec::with_capacity(pixels));
        let (eye, (sin, cos)) = (pinhole.eye.position, pinhole.eye.yaw_rad.sin_cos());
        for row in 0..Image::HEIGHT {
            let [ahead, _, up] = pinhole.ray(0.0, row as f64 + 0.5);
            if up > -1e-4 {
                colours.extend([HORIZON.toward(ZENITH, up.min(1.0) as f32); Image::WIDTH]);
                shades.extend([0.0; Image::WIDTH]);
                continue;
            }
            let depth_m = pinhole.height_m / -up;
            let (width_m, haze) = (depth_m / pinhole.focal_px, depth_m as f32 / (depth_m as f32 + HAZE_M));
            for column in 0..Image::WIDTH {
                let left = pinhole.ray(column as f64 + 0.5, 0.0)[1];
                let in_map = |ahead: f64, left: f64| [ahead * cos - left * sin, ahead * sin + left * cos];
                let [x, y] = in_map(ahead * depth_m, left * depth_m);
                // The derivative of that place by the row.
                let along_m = in_map(width_m / -up, left * pinhole.cos * width_m / -up);
                let (colour, shade) =
                    self.ground.sample(&Footprint::new([eye.x + x, eye.y + y], along_m, width_m));
                colours.push(colour.toward(HORIZON, haze));
                shades.push(shade * (1.0 - haze));
            }
        }
        (colours, shades)
    }

    fn cast_shadow(&self, pinhole: &Pinhole, body: &Body, shades: &mut [f32]) {
        let [x, y] = self.sunward(0.0);
        let fallen = corners(body).map(|(at, up_m)| (Point::new(at.x - x * up_m, at.y - y * up_m), 0.0));
        let (eye, sunward) = (body.pose.locate(pinhole.eye.position), self.sunward(body.pose.yaw_rad));
        let is_shaded = |&&[x, y, up]: &&[f64; 3]| {
            let depth_m = pinhole.height_m / -up;
            up < 0.0 && hides_sun(body, Point::new(eye.x + depth_m * x, eye.y + depth_m * y), sunward)
        };
        pinhole.scan(body, fallen, |pixel, rays| {
            shades[pixel] =
                shades[pixel].max(rays.iter().filter(is_shaded).count() as f32 / rays.len() as f32);
        });
    }

    fn draw_body(&self, pinhole: &Pinhole, shown: &Shown, colours: &mut [Rgba], depths_m: &mut [f64]) {
        let body = shown.body;
        let paint: Option<&Paint> = self.paints.get(&body.name).filter(|_| shown.glow.is_none());
        let own = shown.glow.map_or(colour_of(body), Rgba::opaque);
        let (turn_sin, turn_cos) = paint.map_or(0.0, |paint| self.turn_rad(paint, shown.id)).sin_cos();
        let (sun_sin, sun_cos) = (self.sun_rad - body.pose.yaw_rad).sin_cos();
        let (eye, bottom_m) = (body.pose.locate(pinhole.eye.position), body.bottom_m.max(0.0));
        let hit = |&[x, y, up]: &[f64; 3], rays: usize| {
            let within = body.outline.crossing(eye, [x, y])?;
            let (low, high) = ((bottom_m - pinhole.height_m) / up, (body.top_m - pinhole.height_m) / up);
            let depth_m = within.start.max(low.min(high));
            if depth_m <= 0.0 || depth_m >= within.end.min(low.max(high)) {
                return None;
            }
            let at = Point::new(eye.x + depth_m * x, eye.y + depth_m * y);
            let pixel_m = depth_m / pinhole.focal_px / (rays as f64).sqrt();
            if depth_m > within.start {
                let footprint = Footprint::square([at.x, at.y], pixel_m / up.abs());
                return Some((depth_m, paint.map_or(own, |paint| paint.top(&footprint, own))));
            }
            let Face { right_m, width_m, normal } = Face::at(&body.outline, at);
            let colour = paint.map_or(own, |paint| {
                let down_m = (body.top_m + bottom_m) / 2.0 - pinhole.height_m - depth_m * up;
                let turned = [right_m * turn_cos - down_m * turn_sin, right_m * turn_sin + down_m * turn_cos];
                let slant = (normal[0] * x + normal[1] * y).abs().clamp(0.1, 1.0);
                paint.upright(turned, pixel_m / slant, [width_m, body.top_m - bottom_m], own)
            });
            let light = AMBIENT + (1.0 - AMBIENT) * (normal[0] * sun_cos + normal[1] * sun_sin).max(0.0);
            Some((depth_m, if shown.glow.is_some() { colour } else { colour.lit(light as f32) }))
        };
        pinhole.scan(body, corners(body), |pixel, rays| {
            let (mut sum, mut nearest_m) = (Rgba::default(), depths_m[pixel]);
            for (depth_m, colour) in rays.iter().filter_map(|ray| hit(ray, rays.len())) {
                if depth_m < depths_m[pixel] {
                    (sum, nearest_m) = (sum + colour * (1.0 / rays.len() as f32), nearest_m.min(depth_m));
                }
            }
            colours[pixel] = over(sum, colours[pixel]);
            if sum.0[3] > 0.5 {
                depths_m[pixel] = nearest_m;
            }
        });
    }
}

/// An upright line on a body's face, for a camera that draws the world in such lines.
pub(crate) struct Upright<'a> {
    /// The share of full sun on it.
    pub light: f32,
    body: &'a Body,
    face: Face,
    /// With the sine and the cosine of its turn.
    paint: Option<(&'a Paint, (f64, f64))>,
}

impl<'a> Upright<'a> {
    /// `at` is on the body's outline, in its frame.
    pub fn new(scenery: &'a Scenery, body: &'a Body, at: Point<Base>) -> Self {
        let (face, (sin, cos)) =
            (Face::at(&body.outline, at), (scenery.sun_rad - body.pose.yaw_rad).sin_cos());
        let light = AMBIENT + (1.0 - AMBIENT) * (face.normal[0] * cos + face.normal[1] * sin).max(0.0);
        let turned = |paint| (paint, scenery.turn_rad(paint, body.top_m.to_bits()).sin_cos());
        Self { light: light as f32, body, face, paint: scenery.paints.get(&body.name).map(turned) }
    }

    pub fn has_texture(&self) -> bool {
        self.paint.is_some()
    }

    /// The brightness and the opacity of its texture, if it has one.
    pub fn shade(&self, height_m: f64, pixel_m: f64) -> Option<[f32; 2]> {
        let ((paint, (sin, cos)), body) = (self.paint?, self.body);
        let (right_m, bottom_m) = (self.face.right_m, body.bottom_m.max(0.0));
        let down_m = (body.top_m + bottom_m) / 2.0 - height_m;
        let turned = [right_m * cos - down_m * sin, right_m * sin + down_m * cos];
        let colour =
            paint.upright(turned, pixel_m, [self.face.width_m, body.top_m - bottom_m], colour_of(body));
        Some([self.light * colour.brightness() / colour.0[3].max(1e-3), colour.0[3]])
    }
}

/// Of a box round it, each with its height.
fn corners(body: &Body) -> [(Point, f64); 8] {
    let [x, y] = match body.outline {
        Outline::Rectangle { length_m, width_m } => [length_m / 2.0, width_m / 2.0],
        _ => [body.outline.reach_m(); 2],
    };
    let axes = body.pose.axes();
    std::array::from_fn(|index| {
        let corner = Point::new([x, -x][index % 2], [y, -y][index / 2 % 2]);
        (axes.place(corner), [body.bottom_m.max(0.0), body.top_m][index / 4])
    })
}

/// The upright face that a point of an outline lies on. A cylinder has two, each half of the way round.
struct Face {
    /// From its middle, as seen from outside.
    right_m: f64,
    width_m: f64,
    normal: [f64; 2],
}

impl Face {
    fn at(outline: &Outline, at: Point<Base>) -> Self {
        let flat = |normal: [f64; 2], middle: Point<Base>, width_m: f64| Self {
            right_m: normal[0] * (at.y - middle.y) - normal[1] * (at.x - middle.x),
            width_m,
            normal,
        };
        match *outline {
            Outline::Circle { radius_m } => Self {
                right_m: (at.y / at.x).atan() * radius_m,
                width_m: std::f64::consts::PI * radius_m,
                normal: [at.x / radius_m, at.y / radius_m],
            },
            Outline::Rectangle { length_m, width_m } if at.x.abs() * width_m > at.y.abs() * length_m => {
                flat([at.x.signum(), 0.0], Point::default(), width_m)
            }
            Outline::Rectangle { length_m, .. } => flat([0.0, at.y.signum()], Point::default(), length_m),
            Outline::Polygon(ref corners) => {
                let edges = corners.iter().zip(corners.iter().cycle().skip(1));
                let detour_m = |(a, b): &(&Point<Base>, &Point<Base>)| {
                    a.distance_m(at) + b.distance_m(at) - a.distance_m(**b)
                };
                let nearest = edges.min_by(|a, b| detour_m(a).total_cmp(&detour_m(b)));
                let (a, b) = nearest.map_or((at, at), |(a, b)| (*a, *b));
                let width_m = a.distance_m(b).max(1e-9);
                flat([(b.y - a.y) / width_m, (a.x - b.x) / width_m], a.toward(b, 0.5), width_m)
            }
        }
    }
}
