//! Small worlds whose bodies can be worked out by hand.

use super::*;
use crate::space::{Outline, Point};
use proptest::prelude::*;
use std::f64::consts::FRAC_PI_2;

const POST: &str = "<cylinder><radius>0.5</radius><length>2</length></cylinder>";
const CRATE: &str = "<box><size>4 2 1</size></box>";

fn world(contents: &str) -> Result<SdfWorld, String> {
    let text = format!("<sdf version='1.9'><world name='yard'>{contents}</world></sdf>");
    parse_world(&text, Path::new("w.sdf")).map_err(|error| error.to_string())
}

fn link(pose: &str, shape: &str) -> String {
    format!("<link name='l'>{pose}<collision name='c'><geometry>{shape}</geometry></collision></link>")
}

fn model(pose: &str, shape: &str) -> String {
    format!("<model name='m'><pose>{pose}</pose>{}</model>", link("", shape))
}

fn only_body(contents: &str) -> Body {
    let [body] = world(contents).unwrap().bodies.try_into().unwrap();
    body
}

fn assert_at(body: &Body, x: f64, y: f64) {
    assert!(body.pose.position.distance_m(Point::new(x, y)) < 1e-6, "{body:?}");
}

fn area_m2(outline: &Outline) -> f64 {
    match outline {
        Outline::Circle { radius_m } => std::f64::consts::PI * radius_m * radius_m,
        Outline::Rectangle { length_m, width_m } => length_m * width_m,
        Outline::Polygon(corners) => corners
            .iter()
            .zip(corners.iter().cycle().skip(1))
            .map(|(a, b)| (a.x * b.y - b.x * a.y) / 2.0)
            .sum(),
    }
}

#[test]
fn poses_compose_from_the_world_down() {
    let inner =
        link("<pose>0 1 0.5 0 0 0</pose>", CRATE).replace("<geometry>", "<pose>1 0 0 0 0 0</pose><geometry>");
    let body = only_body(&format!(
        "<model name='a'><pose degrees='true'>10 0 0 0 0 90</pose><model name='b'><pose>2 0 0 0 0 0</pose>{inner}</model></model>"
    ));
    assert_at(&body, 9.0, 3.0);
    assert!((body.pose.yaw_rad - FRAC_PI_2).abs() < 1e-9);
    assert!(body.bottom_m.abs() < 1e-9 && (body.top_m - 1.0).abs() < 1e-9);
    assert_eq!(body.name, "a/b");
    assert_eq!(body.outline, Outline::Rectangle { length_m: 4.0, width_m: 2.0 });
}

#[test]
fn a_pose_may_be_relative_to_a_named_frame() {
    let frame = "<frame name='f'><pose rotation_format='quat_xyzw'>5 0 0 0 0 1 0</pose></frame>";
    let with_frame = |frame: &str| {
        format!("<model name='m'>{frame}{}</model>", link("<pose relative_to='f'>1 2 0 0 0 0</pose>", POST))
    };
    assert_at(&only_body(&with_frame(frame)), 4.0, -2.0);
    assert!(world(&with_frame("")).unwrap_err().contains("relative to `f`"));
    assert!(world(&with_frame("<frame name='f' attached_to='l'/>")).unwrap_err().contains("loop"));
}

#[test]
fn the_saved_state_moves_scales_and_deletes_without_doubling() {
    let with_state = |state: &str| format!("{}<state>{state}</state>", model("1 1 0 0 0 0", POST));
    let moved =
        only_body(&with_state("<model name='m'><pose>7 8 0 0 0 0</pose><scale>3 3 1</scale></model>"));
    assert_at(&moved, 7.0, 8.0);
    assert_eq!(moved.outline, Outline::Circle { radius_m: 1.5 });
    let linked =
        "<model name='m'><pose>7 8 0 0 0 0</pose><link name='l'><pose>7 9 0 0 0 0</pose></link></model>";
    assert_at(&only_body(&with_state(linked)), 7.0, 9.0);
    assert_eq!(world(&with_state("<deletions><name>m</name></deletions>")).unwrap().bodies, []);
}

#[test]
fn round_shapes_cast_their_shadows() {
    let lying = only_body(&model("0 0 0.5 1.5707963 0 0", POST));
    assert!((area_m2(&lying.outline) - 2.0).abs() < 1e-4 && (lying.top_m - 1.0).abs() < 1e-4);
    let ball = only_body(&model("0 0 3 1 2 3", "<sphere><radius>1</radius></sphere>"));
    assert_eq!((ball.outline, ball.bottom_m, ball.top_m), (Outline::Circle { radius_m: 1.0 }, 2.0, 4.0));
    let capsule = only_body(&model("", &POST.replace("cylinder", "capsule")));
    assert_eq!((capsule.outline, capsule.top_m), (Outline::Circle { radius_m: 0.5 }, 1.5));
}

#[test]
fn a_visual_is_drawn_but_not_solid() {
    let road = only_body(&format!(
        "<model name='road'><link name='l'><visual name='v'><geometry>{CRATE}</geometry>\
         <material><ambient>1 1 1 1</ambient><diffuse>0.25 0.5 0 1</diffuse></material></visual></link></model>"
    ));
    assert_eq!((road.solid, road.colour), (false, Some([0.25, 0.5, 0.0])));
}

#[test]
fn what_cannot_be_simulated_is_named() {
    let includes = ["model://sun", "https://example.org/models/Ground Plane", "model://oak"]
        .map(|uri| format!("<include><uri>{uri}</uri></include>"));
    let world = world(
        &(includes.concat() + &model("", "<plane/>") + &model("", "<mesh/>") + "<actor name='walker'/>"),
    )
    .unwrap();
    assert_eq!(world.left_out, ["include model://oak", "mesh of m", "actor walker"]);
    assert_eq!(world.bodies, []);
}

/// A package with `worlds/yard.world`, and a model `rock` of one triangle.
fn package(contents: &str, rock: &str) -> Result<SdfWorld, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("worlds/notes.txt", ""),
        ("models/rock/model.config", "<model><sdf version='1.6'>rock.sdf</sdf></model>"),
        ("models/rock/rock.sdf", &format!("<sdf>{rock}</sdf>")),
        ("models/rock/meshes/rock.obj", "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3"),
        ("models/rock/meshes/torn.obj", "v 0 0 0\nf 1 2 3"),
        ("models/rock/meshes/rock.glb", ""),
    ] {
        std::fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let text = format!("<sdf version='1.9'><world name='yard'>{contents}</world></sdf>");
    parse_world(&text, &folder.path().join("worlds/yard.world")).map_err(|error| error.to_string())
}

fn mesh(uri: &str) -> String {
    model("0 0 9 0 0 0", &format!("<mesh><uri>{uri}</uri><scale>2 2 3</scale></mesh>"))
}

#[test]
fn an_included_mesh_is_found_scaled_and_placed() {
    let includes = "<include><uri>model://rock</uri></include>\
                    <include><uri>model://rock</uri><name>b</name><pose degrees='true'>5 0 0 0 0 90</pose></include>";
    for uri in ["model://rock/meshes/rock.obj", "meshes/rock.obj"] {
        let world = package(includes, &mesh(uri)).unwrap();
        assert_eq!((world.relief.meshes, world.left_out.len()), (2, 0));
        for (triangle, expected) in world.relief.triangles.iter().zip([[0.0, 2.0, 12.0], [3.0, 0.0, 3.0]]) {
            assert!((triangle[2].coords - Vector3::from(expected)).norm() < 1e-9, "{triangle:?}");
        }
    }
}

#[test]
fn a_mesh_that_is_missing_is_named_and_a_damaged_one_refused() {
    let left_out = |uri| package(&mesh(uri), "").map(|world| world.left_out.concat());
    assert_eq!(left_out("model://oak/oak.dae").unwrap(), "mesh of m (model://oak/oak.dae is not found)");
    assert!(left_out("model://rock/meshes/rock.glb").unwrap().ends_with("is not STL, OBJ or COLLADA)"));
    assert!(left_out("model://rock/meshes/torn.obj").unwrap_err().contains("torn.obj, line 2: `2` is none"));
    let include = "<include><uri>model://rock</uri></include>";
    assert!(package(include, &format!("<model>{include}</model>")).unwrap_err().ends_with("without end"));
}

#[test]
fn a_boxs_faces_look_outward() {
    let volume: f64 =
        relief::unit_box().iter().map(|[a, b, c]| a.coords.dot(&b.coords.cross(&c.coords)) / 6.0).sum();
    assert!((volume - 1.0).abs() < 1e-12);
}

#[test]
fn the_datum_comes_from_the_spherical_coordinates() {
    let datum = |latitude: f64, longitude: f64| {
        let place =
            format!("<latitude_deg>{latitude}</latitude_deg><longitude_deg>{longitude}</longitude_deg>");
        world(&format!("<spherical_coordinates>{place}<heading_deg>90</heading_deg></spherical_coordinates>"))
            .map(|world| world.datum)
    };
    assert_eq!(
        datum(33.5, -117.5),
        Ok(Some(Datum { origin: GeoPoint::new(33.5, -117.5), yaw_rad: FRAC_PI_2 }))
    );
    assert_eq!(datum(0.0, 0.0), Ok(None));
    assert!(datum(117.5, 33.5).unwrap_err().contains("out of range"));
}

#[test]
fn a_bad_number_is_placed() {
    assert_eq!(
        world(&format!("\n{}", model("1 2 3", POST))).unwrap_err(),
        "w.sdf, line 2: <pose> must hold 6 numbers, not `1 2 3`"
    );
    assert!(world(&model("nan 0 0 0 0 0", POST)).is_err());
    assert!(world(&model("", &POST.replace("0.5", "-1"))).unwrap_err().contains("negative"));
}

proptest! {
    /// A box's shadow is the sum of the shadows of the three faces that meet at a corner.
    #[test]
    fn a_tilted_box_has_an_anticlockwise_shadow_of_the_right_area(roll in -3.0..3.0, pitch in -3.0..3.0, yaw in -3.0..3.0) {
        let body = only_body(&model(&format!("0 0 0 {roll} {pitch} {yaw}"), CRATE));
        let up = nalgebra::Rotation3::from_euler_angles(roll, pitch, yaw).inverse() * Vector3::<f64>::z();
        prop_assert!((area_m2(&body.outline) - up.abs().dot(&Vector3::new(2.0, 4.0, 8.0))).abs() < 0.02);
        prop_assert!((body.top_m - up.abs().dot(&Vector3::new(2.0, 1.0, 0.5))).abs() < 1e-9);
    }
}
