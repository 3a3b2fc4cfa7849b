//! What a camera has before it, one upright slice at a time. That is exact for a level camera.

use crate::robot::CameraSettings;
use crate::space::{Base, Body, Point, Pose};
use std::ops::Range;

/// What is no higher lies on the ground.
pub(super) const FLAT_M: f64 = 0.01;
pub(super) const UNPAINTED: [f32; 3] = [0.5; 3];

/// A body that may be in the picture, with the camera in the body's own frame.
struct Candidate<'a> {
    body: &'a Body,
    eye: Point<Base>,
    forward: [f64; 2],
    /// The slices, as `left_per_m`, that can meet it.
    span: Range<f64>,
}

/// Where a slice passes through a body.
pub(super) struct Hit<'a> {
    pub body: &'a Body,
    /// Along the camera's axis.
    pub ahead_m: Range<f64>,
    /// With their fractions, and not cut to the picture.
    pub rows: Range<f64>,
    /// Where it enters, in the body's frame.
    pub entry: Point<Base>,
}

pub(super) struct View<'a> {
    pub eye: Pose,
    height_m: f64,
    pitch_tan: f64,
    focal_px: f64,
    middle_px: [f64; 2],
    candidates: Vec<Candidate<'a>>,
}

impl<'a> View<'a> {
    pub fn new(
        camera: &CameraSettings,
        size_px: [usize; 2],
        pose: Pose,
        bodies: impl Iterator<Item = &'a Body>,
    ) -> Self {
        let eye = pose.compose(Pose::new(camera.x_m, 0.0, 0.0));
        let half_width = (camera.field_of_view_deg.to_radians() / 2.0).tan();
        let candidate =
            |body: &'a Body| {
                let (centre, reach_m) = (eye.locate(body.pose.position), body.outline.reach_m());
                let edges = [centre.x - reach_m, centre.x + reach_m]
                    .map(|x| [(centre.y - reach_m) / x, (centre.y + reach_m) / x]);
                let span = if centre.x > reach_m {
                    edges[0][0].min(edges[1][0])..edges[0][1].max(edges[1][1])
                } else {
                    -half_width..half_width
                };
                let (sin, cos) = (eye.yaw_rad - body.pose.yaw_rad).sin_cos();
                (centre.x > -reach_m && span.start < half_width && span.end > -half_width).then(|| {
                    Candidate { body, eye: body.pose.locate(eye.position), forward: [cos, sin], span }
                })
            };
        Self {
            eye,
            height_m: camera.height_m,
            pitch_tan: camera.pitch_deg.to_radians().tan(),
            focal_px: size_px[0] as f64 / 2.0 / half_width,
            middle_px: size_px.map(|side| side as f64 / 2.0),
            candidates: bodies.filter_map(candidate).collect(),
        }
    }

    /// How far left a slice is for each metre ahead.
    pub fn left_per_m(&self, column: f64) -> f64 {
        (self.middle_px[0] - column) / self.focal_px
    }

    pub fn column_of(&self, left_per_m: f64) -> f64 {
        self.middle_px[0] - self.focal_px * left_per_m
    }

    pub fn row_of(&self, ahead_m: f64, height_m: f64) -> f64 {
        let down = (self.height_m - height_m) / ahead_m.max(1e-3);
        self.middle_px[1] + self.focal_px * (down - self.pitch_tan) / (1.0 + down * self.pitch_tan).max(1e-3)
    }

    /// How far ahead a row meets the ground; infinite above the horizon.
    pub fn ground_ahead_m(&self, row: f64) -> f64 {
        let below_axis = (row - self.middle_px[1]) / self.focal_px;
        self.height_m * (1.0 - below_axis * self.pitch_tan) / (below_axis + self.pitch_tan).max(0.0)
    }

    /// In the order in which to paint: what lies flat as the file has it, then the rest from far to near.
    pub fn slice(&self, column: f64, hits: &mut Vec<Hit<'a>>) {
        let left = self.left_per_m(column);
        hits.clear();
        for Candidate { body, eye, forward: [x, y], .. } in
            self.candidates.iter().filter(|one| one.span.contains(&left))
        {
            let direction = [x - left * y, y + left * x];
            if let Some(ahead_m) = body.outline.crossing(*eye, direction).filter(|inside| inside.end > 0.0) {
                // A top that is below the camera shows its far edge, and so does a bottom that is above it.
                let top = self
                    .row_of(if body.top_m < self.height_m { ahead_m.end } else { ahead_m.start }, body.top_m);
                let bottom = self.row_of(
                    if body.bottom_m > self.height_m { ahead_m.end } else { ahead_m.start },
                    body.bottom_m,
                );
                let entry =
                    Point::new(eye.x + ahead_m.start * direction[0], eye.y + ahead_m.start * direction[1]);
                hits.push(Hit { body, ahead_m, rows: top..bottom, entry });
            }
        }
        let depth = |hit: &Hit| if hit.body.top_m <= FLAT_M { f64::INFINITY } else { hit.ahead_m.start };
        hits.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
    }
}
