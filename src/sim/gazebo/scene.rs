//! The world as `gzserver` gets it: the scenario's own, with our physics, its place on the earth, props and robot.

use super::carried::{FLOATING, NO_CONTACT};
use super::chassis::ROBOT;
use super::tiles::Tile;
use crate::config::shipped;
use crate::formats::resource_folders;
use crate::formats::xml::{child, with_root};
use crate::sim::relief::{Prism, Relief};
use crate::space::{Body, Datum, GeoPoint, Outline, Pose};
use anyhow::{Context, Result};
use nalgebra::{Isometry3, Vector3};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// One step of the physics.
pub(super) const STEP: Duration = Duration::from_millis(2);
/// Steps per real second, at most. The sensors run in threads of their own, which must keep up.
const STEP_RATE_HZ: u32 = 2000;
const PLANE: &str = "<plane><size>2000 2000</size></plane>";
pub(super) const LAND_FILE: &str = "land.stl";
const OURS: [&str; 3] = ["physics", "spherical_coordinates", "magnetic_field"];
/// The link and the visual of a model that we make.
pub(super) const LINK: &str = "body";
pub(super) const VISUAL: &str = "look";

pub(crate) struct Scene<'a> {
    pub file: Option<&'a Path>,
    pub datum: Datum,
    /// In the map's axes.
    pub field_t: Vector3<f64>,
    /// The chassis, with its origin on the ground.
    pub start: Isometry3<f64>,
    pub relief: &'a Relief,
    /// Whether the ground is the mesh in [`LAND_FILE`].
    pub has_own_land: bool,
    pub is_level: bool,
    /// Each under its own name, in place of any model of that name.
    pub bodies: Vec<Body>,
    /// The props that may move, each with the height of the ground under it.
    pub moving: Vec<(Body, f64)>,
    pub tiles: Vec<Tile>,
}

impl Scene<'_> {
    /// The world's name, its text, and the folders that hold what it names. `folder` has the robot's model and the land.
    pub(super) fn write(
        &self,
        folder: &Path,
        base: &Isometry3<f64>,
        tiles_model: &str,
    ) -> Result<(String, String, Vec<PathBuf>)> {
        let text = self.file.map_or_else(|| Ok(self.open_ground(folder)), shipped::read)?;
        let folders = self.file.filter(|_| text.contains("<uri>")).map(resource_folders).unwrap_or_default();
        let file = self.file.unwrap_or(Path::new("open ground"));
        let parts = with_root(&text, file, |sdf| {
            let Some(world) = child(sdf, "world") else { return Ok(None) };
            let is_kept = |node: &roxmltree::Node| {
                let is_remade = self.bodies.iter().any(|body| node.attribute("name") == Some(&body.name));
                node.is_element() && !OURS.contains(&node.tag_name().name()) && !is_remade
            };
            let kept: String = world
                .children()
                .filter(is_kept)
                .map(|node| &sdf.document().input_text()[node.range()])
                .collect();
            let version = sdf.attribute("version").unwrap_or("1.6");
            let name = world.attribute("name").unwrap_or("default");
            Ok(Some((version.to_owned(), name.to_owned(), kept, child(world, "scene").is_some())))
        })?;
        let (version, name, kept, has_scene) =
            parts.with_context(|| format!("{}: it has no world", file.display()))?;
        let kept = with_model_uris(&kept, &folders);
        let scene = if has_scene {
            ""
        } else {
            "<scene><shadows>false</shadows><grid>false</grid><background>0.55 0.68 0.85 1</background></scene>"
        };
        let (Datum { origin, yaw_rad }, field) = (self.datum, self.field_t);
        // With a heading of 0, Classic's GPS has x pointing west and y south.
        let heading_deg = 180.0 - yaw_rad.to_degrees();
        let GeoPoint { latitude_deg, longitude_deg } = origin;
        let ([x, y, z], (roll_rad, pitch_rad, yaw_rad)) =
            (<[f64; 3]>::from(base.translation), base.rotation.euler_angles());
        let field = format!("{} {} {}", field.x, field.y, field.z);
        let bodies = self
            .bodies
            .iter()
            .map(|body| model(body, self.relief.ground_m(body.pose.position), &upright(body)));
        let floating = ["<allow_auto_disable>false</allow_auto_disable>", FLOATING, NO_CONTACT];
        let moving =
            self.moving.iter().map(|(body, ground_m)| model_with(body, *ground_m, &upright(body), floating));
        let structures = self.relief.structures.iter().enumerate().map(structure);
        let (robot, models) = (folder.display(), bodies.chain(moving).chain(structures).collect::<String>());
        let text = format!(
            "<sdf version='{version}'><world name='{name}'>
               <physics type='ode'><max_step_size>{}</max_step_size><real_time_update_rate>{STEP_RATE_HZ}</real_time_update_rate></physics>
               <spherical_coordinates><surface_model>EARTH_WGS84</surface_model><elevation>0</elevation>
                 <latitude_deg>{latitude_deg}</latitude_deg><longitude_deg>{longitude_deg}</longitude_deg><heading_deg>{heading_deg}</heading_deg>
               </spherical_coordinates>
               <magnetic_field>{field}</magnetic_field>{scene}{kept}{models}{tiles_model}
               <include><uri>file://{robot}</uri><name>{ROBOT}</name><pose>{x} {y} {z} {roll_rad} {pitch_rad} {yaw_rad}</pose></include>
             </world></sdf>",
            STEP.as_secs_f64(),
        );
        Ok((name, text, folders))
    }

    fn open_ground(&self, folder: &Path) -> String {
        let mesh = format!("<mesh><uri>file://{}</uri></mesh>", folder.join(LAND_FILE).display());
        let ground = if self.has_own_land { &mesh } else { PLANE };
        format!(
            "<sdf version='1.6'><world name='open_ground'>
               <light name='sun' type='directional'><diffuse>0.9 0.9 0.9 1</diffuse><direction>-0.4 0.3 -0.9</direction></light>
               <model name='ground'><static>true</static><link name='surface'>
                 <collision name='solid'><geometry>{ground}</geometry></collision>
                 <visual name='look'><geometry>{ground}</geometry>
                   <material><ambient>0.45 0.42 0.3 1</ambient><diffuse>0.45 0.42 0.3 1</diffuse></material></visual>
               </link></model></world></sdf>"
        )
    }
}

/// The world's text is moved to another folder, so what it names by a relative path must be found as a model is.
fn with_model_uris(world: &str, folders: &[PathBuf]) -> String {
    let rewritten = |rest: &str| {
        let (uri, tail) = rest.split_once("</uri>")?;
        let path = uri.trim().trim_start_matches("file://").trim_start_matches("package://");
        let is_found =
            Path::new(path).is_relative() && folders.iter().any(|folder| folder.join(path).exists());
        is_found.then(|| format!("model://{path}</uri>{tail}"))
    };
    Vec::from_iter(world.split("<uri>").map(|rest| rewritten(rest).unwrap_or_else(|| rest.to_owned())))
        .join("<uri>")
}

/// A ramp is a tilted slab that is thick enough to reach into the ground all along.
fn structure((index, Prism { body, rise, .. }): (usize, &Prism)) -> String {
    let body = Body { name: format!("spikenav_structure_{index}"), ..body.clone() };
    let (&Outline::Rectangle { length_m, width_m }, true) = (&body.outline, *rise != 0.0) else {
        return model(&body, 0.0, &upright(&body));
    };
    let (pitch_rad, thickness_m) = (-rise.atan(), length_m * rise.abs());
    let (sin, cos) = pitch_rad.sin_cos();
    let [x, z, length_m] = [-sin * thickness_m / 2.0, body.top_m - cos * thickness_m / 2.0, length_m / cos];
    let slab = format!("<box><size>{length_m} {width_m} {thickness_m}</size></box>");
    model(&body, 0.0, &format!("<pose>{x} 0 {z} 0 {pitch_rad} 0</pose><geometry>{slab}</geometry>"))
}

/// Its geometry, with that one's pose.
fn upright(body: &Body) -> String {
    let Body { bottom_m, top_m, .. } = body;
    let height_m = top_m - bottom_m;
    let shape = match &body.outline {
        Outline::Rectangle { length_m, width_m } => {
            format!("<box><size>{length_m} {width_m} {height_m}</size></box>")
        }
        round => {
            format!("<cylinder><radius>{}</radius><length>{height_m}</length></cylinder>", round.reach_m())
        }
    };
    format!("<pose>0 0 {} 0 0 0</pose><geometry>{shape}</geometry>", bottom_m + height_m / 2.0)
}

fn model(body: &Body, ground_m: f64, solid: &str) -> String {
    model_with(body, ground_m, solid, ["<static>true</static>", "", ""])
}

/// `solid` is its geometry, with that one's pose, and its heights count from `ground_m`.
fn model_with(
    body: &Body,
    ground_m: f64,
    solid: &str,
    [in_model, in_link, in_collision]: [&str; 3],
) -> String {
    let Body { name, pose: Pose { position, yaw_rad }, .. } = body;
    let collision = if body.solid {
        format!("<collision name='solid'>{solid}{in_collision}</collision>")
    } else {
        String::new()
    };
    let [red, green, blue] = body.colour.unwrap_or([0.5; 3]);
    format!(
        "<model name='{name}'>{in_model}<pose>{} {} {ground_m} 0 0 {yaw_rad}</pose><link name='{LINK}'>{in_link}{collision}
           <visual name='{VISUAL}'>{solid}<material><ambient>{red} {green} {blue} 1</ambient>
             <diffuse>{red} {green} {blue} 1</diffuse></material></visual></link></model>",
        position.x, position.y
    )
}
