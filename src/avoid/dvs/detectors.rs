//! The motion detectors: a neuron for each direction and distance at which something may stand up from the ground.
//!
//! `neuro` has no synapse that another one gates, so what each neuron's dendrite makes of the events is worked out here.
//! The neuron adds that up, and only its spike counts as a sighting.

use super::ego_motion::EgoMotion;
use super::mounting::Mounting;
use super::parallax::Parallax;
use super::pipeline::NetworkSpec;
use super::retina::{COLUMNS, Retina, down_px};
use super::upright::{Flow, UprightEdge, Uprights};
use super::wedge::Walls;
use crate::neuro::{Network, Population, PopulationId, STEP_S};
use crate::space::{Base, Point, Pose};

/// The events of so many steps are taken together.
const FRAME_STEPS: u32 = 4;
/// Each band of distance is this much nearer than the last.
const BANDS: usize = 20;
/// So many more, beyond the farthest, take the upper edges that would otherwise be fitted to a nearer band.
const FAR_BANDS: usize = 5;
/// Farther off, a row's error at an edge's foot is too much of a distance.
const FIRST_FOOT_BAND: f32 = 3.0;
const BAND_RATIO: f32 = 1.118;
/// An upright edge is seen in every frame, and an upper one in every view; views are some 50 ms apart.
const UPRIGHT_TAU_S: f32 = 0.05;
const PARALLAX_TAU_S: f32 = 0.2;
/// In thresholds: what the least upright edge gives its neuron in a frame, and an upper edge in a view.
const UPRIGHT_CHARGE: f32 = 0.5;
const PARALLAX_CHARGE: f32 = 0.35;
const WALL_CHARGE: f32 = 0.4;
/// The mounting is learned only after so many frames with nothing in sight, since what stands up flows faster than ground.
const CALM_FRAMES: u32 = 50;

/// What shows that something stands up from the ground.
#[derive(Clone, Copy)]
pub(super) enum Sign {
    /// An upright edge that ends below the horizon, as a line on the ground may too.
    LowEdge,
    TallEdge,
    UpperEdge,
    Wall,
}

/// A detector's spike.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub spot: Point<Base>,
    pub sign: Sign,
}

pub(super) struct Detectors {
    /// One for each sign.
    pub populations: [PopulationId; 4],
    pub retina: Retina,
    pub mounting: Mounting,
    uprights: Uprights,
    walls: Walls,
    parallax: Parallax,
    camera: Pose<Base>,
    /// By band, from the camera.
    distances_m: [f32; BANDS],
    steps: u32,
    calm_frames: u32,
}

impl Detectors {
    /// They look as far as `reach_m` ahead of the base.
    pub fn add_to(network: &mut Network, spec: &NetworkSpec, reach_m: f64) -> Self {
        let kinds = [
            ("edge", UPRIGHT_TAU_S),
            ("tall_edge", UPRIGHT_TAU_S),
            ("upper_edge", PARALLAX_TAU_S),
            ("wall", UPRIGHT_TAU_S),
        ];
        let populations = kinds
            .map(|(name, tau_s)| network.add(Population::leaky_with(name, COLUMNS * BANDS, tau_s, 0.01)));
        network.offer("dvs", &populations, &populations);
        let (retina, farthest_m) =
            (Retina::new(spec.camera, spec.size), (reach_m - spec.camera.x_m).max(0.1));
        Self {
            populations,
            mounting: Mounting::new(spec.camera.height_m),
            uprights: Uprights::new(),
            walls: Walls::new(spec.camera.height_m),
            parallax: Parallax::new(retina.optics, farthest_m),
            retina,
            camera: Pose::new(spec.camera.x_m, 0.0, 0.0),
            distances_m: std::array::from_fn(|band| farthest_m as f32 / BAND_RATIO.powi(band as i32)),
            steps: 0,
            calm_frames: 0,
        }
    }

    /// Call after each step.
    pub fn advance(&mut self, network: &mut Network, motion: &EgoMotion) {
        self.steps = (self.steps + 1) % FRAME_STEPS;
        if self.steps > 0 {
            return;
        }
        let Self {
            populations: [edges, tall_edges, upper_edges, walls], retina, mounting, distances_m, ..
        } = self;
        let (optics, frame_s, speed_mps) =
            (retina.optics, FRAME_STEPS as f32 * STEP_S, motion.twist.speed_mps as f32);
        let ground_px_m = mounting.height_m * optics.focal_px;
        let sideways_pxps = optics.focal_px * motion.twist.turn_radps.abs() as f32;
        let flow = Flow { sideways_pxps, ground_per_px: 9.0 * speed_mps.abs() / ground_px_m };
        let mut charge_at_foot = |population: PopulationId, column: usize, foot_row: f32, thresholds: f32| {
            let band = (distances_m[0] * down_px(foot_row) / ground_px_m).ln() / BAND_RATIO.ln() + 0.5;
            if band >= FIRST_FOOT_BAND {
                network.charge(
                    population,
                    column * BANDS + (band as usize).min(BANDS - 1),
                    UPRIGHT_TAU_S * thresholds,
                );
                self.calm_frames = 0;
            }
        };
        self.uprights.find(
            &retina.fresh,
            flow,
            frame_s,
            |UprightEdge { column, foot_row, strength, is_tall }| {
                let population = if is_tall { *tall_edges } else { *edges };
                charge_at_foot(population, column, foot_row as f32, UPRIGHT_CHARGE * strength * strength);
            },
        );
        let camera = motion.pose.compose(self.camera);
        let axes = camera.axes();
        let on_ground = |column: usize, row: f32| {
            let ahead_m = ground_px_m / down_px(row);
            axes.place(Point::new(ahead_m.into(), (ahead_m * optics.left_per_m(column as f32 + 0.5)).into()))
        };
        self.walls.find(&self.uprights.traces, on_ground, |column, foot_row| {
            charge_at_foot(*walls, column, foot_row, WALL_CHARGE)
        });
        self.calm_frames += 1;
        let moved = [speed_mps * frame_s, sideways_pxps * frame_s, frame_s];
        if self.parallax.advance(&retina.fresh, camera, moved) {
            let all_m: [f32; FAR_BANDS + BANDS] =
                std::array::from_fn(|band| distances_m[0] * BAND_RATIO.powi(FAR_BANDS as i32 - band as i32));
            self.parallax.detect(&all_m, |column, band| {
                let Some(band) = band.checked_sub(FAR_BANDS) else { return };
                self.calm_frames = 0;
                // An upper edge is wide, and one that is truly there stays as the robot comes a band nearer.
                for column in column.saturating_sub(1)..(column + 2).min(COLUMNS) {
                    for (band, share) in [(band, 1.0), ((band + 1).min(BANDS - 1), 0.4)] {
                        network.charge(
                            *upper_edges,
                            column * BANDS + band,
                            PARALLAX_TAU_S * PARALLAX_CHARGE * share / 1.5,
                        );
                    }
                }
            });
            if self.calm_frames > CALM_FRAMES {
                mounting.learn(&self.parallax, &optics);
            }
        }
        retina.fresh.as_flattened_mut().fill(0.0);
        retina.tilt(f64::from(mounting.pitch_rad) + motion.bump_rad);
    }

    /// Where the neurons that have just fired look.
    pub fn sightings(&self, network: &Network) -> impl Iterator<Item = Sighting> {
        let signs = [Sign::LowEdge, Sign::TallEdge, Sign::UpperEdge, Sign::Wall];
        self.populations.into_iter().zip(signs).flat_map(move |(population, sign)| {
            network.spikes(population).map(move |neuron| {
                let ahead_m = f64::from(self.distances_m[neuron % BANDS]);
                let left_m =
                    ahead_m * f64::from(self.retina.optics.left_per_m((neuron / BANDS) as f32 + 0.5));
                Sighting { spot: Point::new(self.camera.position.x + ahead_m, left_m), sign }
            })
        })
    }
}
