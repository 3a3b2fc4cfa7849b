//! The world as `gzserver` gets it: the scenario's own, with our physics, its place on the earth, props and robot.

use super::chassis::ROBOT;
use crate::config::shipped;
use crate::formats::xml::{child, with_root};
use crate::space::{Body, Datum, GeoPoint, Outline, Point, Pose};
use anyhow::{Context, Result};
use nalgebra::Vector3;
use std::path::Path;
use std::time::Duration;

/// One step of the physics.
pub(super) const STEP: Duration = Duration::from_millis(2);
/// Steps per real second, at most. The sensors run in threads of their own, which must keep up.
const STEP_RATE_HZ: u32 = 2000;
const OPEN_GROUND: &str = "<sdf version='1.6'><world name='open_ground'>
  <light name='sun' type='directional'><diffuse>0.9 0.9 0.9 1</diffuse><direction>-0.4 0.3 -0.9</direction></light>
  <model name='ground'><static>true</static><link name='surface'>
    <collision name='solid'><geometry><plane><size>2000 2000</size></plane></geometry></collision>
    <visual name='look'><geometry><plane><size>2000 2000</size></plane></geometry>
      <material><ambient>0.45 0.42 0.3 1</ambient><diffuse>0.45 0.42 0.3 1</diffuse></material></visual>
  </link></model></world></sdf>";
const OURS: [&str; 3] = ["physics", "spherical_coordinates", "magnetic_field"];
/// The link and the visual of a model that we make.
pub(super) const LINK: &str = "body";
pub(super) const VISUAL: &str = "look";

pub(crate) struct Scene<'a> {
    pub file: Option<&'a Path>,
    pub datum: Datum,
    /// In the map's axes.
    pub field_t: Vector3<f64>,
    pub start: Pose,
    /// Each under its own name, in place of any model of that name.
    pub bodies: Vec<Body>,
}

impl Scene<'_> {
    /// The world's name and its text. `robot` is a model's folder.
    pub(super) fn write(&self, robot: &Path, height_m: f64) -> Result<(String, String)> {
        let text = self.file.map_or(Ok(OPEN_GROUND.to_owned()), shipped::read)?;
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
        let scene = if has_scene {
            ""
        } else {
            "<scene><shadows>false</shadows><grid>false</grid><background>0.55 0.68 0.85 1</background></scene>"
        };
        let (Datum { origin, yaw_rad }, field, start) = (self.datum, self.field_t, self.start);
        // With a heading of 0, Classic's GPS has x pointing west and y south.
        let heading_deg = 180.0 - yaw_rad.to_degrees();
        let GeoPoint { latitude_deg, longitude_deg } = origin;
        let Pose { position: Point { x, y, .. }, yaw_rad } = start;
        let field = format!("{} {} {}", field.x, field.y, field.z);
        let (robot, models) = (robot.display(), self.bodies.iter().map(model).collect::<String>());
        let text = format!(
            "<sdf version='{version}'><world name='{name}'>
               <physics type='ode'><max_step_size>{}</max_step_size><real_time_update_rate>{STEP_RATE_HZ}</real_time_update_rate></physics>
               <spherical_coordinates><surface_model>EARTH_WGS84</surface_model><elevation>0</elevation>
                 <latitude_deg>{latitude_deg}</latitude_deg><longitude_deg>{longitude_deg}</longitude_deg><heading_deg>{heading_deg}</heading_deg>
               </spherical_coordinates>
               <magnetic_field>{field}</magnetic_field>{scene}{kept}{models}
               <include><uri>file://{robot}</uri><name>{ROBOT}</name><pose>{x} {y} {height_m} 0 0 {yaw_rad}</pose></include>
             </world></sdf>",
            STEP.as_secs_f64(),
        );
        Ok((name, text))
    }
}

fn model(body: &Body) -> String {
    let Body { name, pose: Pose { position, yaw_rad }, bottom_m, top_m, .. } = body;
    let height_m = top_m - bottom_m;
    let shape = match &body.outline {
        Outline::Rectangle { length_m, width_m } => {
            format!("<box><size>{length_m} {width_m} {height_m}</size></box>")
        }
        round => {
            format!("<cylinder><radius>{}</radius><length>{height_m}</length></cylinder>", round.reach_m())
        }
    };
    let solid = format!("<pose>0 0 {} 0 0 0</pose><geometry>{shape}</geometry>", bottom_m + height_m / 2.0);
    let collision =
        if body.solid { format!("<collision name='solid'>{solid}</collision>") } else { String::new() };
    let [red, green, blue] = body.colour.unwrap_or([0.5; 3]);
    format!(
        "<model name='{name}'><static>true</static><pose>{} {} 0 0 0 {yaw_rad}</pose><link name='{LINK}'>{collision}
           <visual name='{VISUAL}'>{solid}<material><ambient>{red} {green} {blue} 1</ambient>
             <diffuse>{red} {green} {blue} 1</diffuse></material></visual></link></model>",
        position.x, position.y
    )
}
