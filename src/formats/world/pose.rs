//! SDF's numbers, poses and named frames.

use crate::formats::error::{Error, quoted};
use crate::formats::text::parse_number;
use crate::formats::xml;
use nalgebra::{Isometry3, Quaternion, Translation3, UnitQuaternion};
use roxmltree::Node;
use std::collections::HashMap;
use std::path::Path;

/// No length or angle in a world is larger, and products of such numbers stay finite.
const MAX_MAGNITUDE: f64 = 1e9;
const MAX_FRAME_STEPS: usize = 256;

pub(super) fn name_of<'a>(element: Node<'a, '_>) -> &'a str {
    element.attribute("name").unwrap_or_default()
}

/// The numbers in the child `name` of `parent`, or `default` if that is absent or empty.
pub(super) fn numbers<const N: usize>(
    parent: Node,
    name: &str,
    default: [f64; N],
    file: &Path,
) -> Result<[f64; N], Error> {
    let Some(element) = xml::child(parent, name) else { return Ok(default) };
    let text = xml::text_of(element);
    if text.is_empty() {
        return Ok(default);
    }
    let words = text
        .split_whitespace()
        .map(|word| parse_number(word.trim_end_matches(',')).filter(|number| number.abs() <= MAX_MAGNITUDE));
    words.collect::<Option<Vec<f64>>>().and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| {
        let wanted = if N == 1 { "a number".to_owned() } else { format!("{N} numbers") };
        xml::refusal(file, element, format!("<{name}> must hold {wanted}, not {}", quoted(&text)))
    })
}

/// An element's `<pose>`, in whatever frame that is given.
pub(super) fn own_pose(element: Node, file: &Path) -> Result<Isometry3<f64>, Error> {
    let attribute = |name| xml::child(element, "pose").and_then(|pose| pose.attribute(name));
    if attribute("rotation_format") == Some("quat_xyzw") {
        let [x, y, z, i, j, k, w] = numbers(element, "pose", [0.0; 7], file)?;
        let rotation = UnitQuaternion::try_new(Quaternion::new(w, i, j, k), 1e-9).unwrap_or_default();
        return Ok(Isometry3::from_parts(Translation3::new(x, y, z), rotation));
    }
    let [x, y, z, angles @ ..] = numbers(element, "pose", [0.0; 6], file)?;
    let [roll, pitch, yaw] =
        if matches!(attribute("degrees"), Some("true" | "1")) { angles.map(f64::to_radians) } else { angles };
    Ok(Isometry3::from_parts(Translation3::new(x, y, z), UnitQuaternion::from_euler_angles(roll, pitch, yaw)))
}

/// The frames that a pose inside one world or model may be `relative_to`.
pub(super) struct Frames<'a, 'i> {
    by_name: HashMap<String, Node<'a, 'i>>,
    file: &'a Path,
}

impl<'a, 'i> Frames<'a, 'i> {
    pub fn of(scope: Node<'a, 'i>, file: &'a Path) -> Self {
        let named = scope.children().filter_map(|element| match element.tag_name().name() {
            "model" | "link" | "joint" | "frame" => Some((name_of(element).to_owned(), element)),
            "include" => Some((xml::text_of(xml::child(element, "name")?), element)),
            _ => None,
        });
        Self { by_name: named.collect(), file }
    }

    /// The pose of an element in this world or model.
    pub fn locate(&self, element: Node) -> Result<Isometry3<f64>, Error> {
        let (mut pose, mut current) = (Isometry3::identity(), element);
        for _ in 0..MAX_FRAME_STEPS {
            pose = own_pose(current, self.file)? * pose;
            let Some(name) = base_of(current).filter(|name| name != "__model__" && name != "world") else {
                return Ok(pose);
            };
            current = *self.by_name.get(&name).ok_or_else(|| {
                let cause = format!("the pose is relative to {}, which is no frame beside it", quoted(&name));
                xml::refusal(self.file, current, cause)
            })?;
        }
        Err(xml::refusal(self.file, element, "the frames that this pose is relative to form a loop"))
    }

    /// The pose of a collision or a visual in its link.
    pub fn locate_in_link(&self, part: Node, link: Node) -> Result<Isometry3<f64>, Error> {
        match base_of(part) {
            Some(_) => Ok(self.locate(link)?.inverse() * self.locate(part)?),
            None => own_pose(part, self.file),
        }
    }
}

/// The frame that an element's pose is given in, if not its parent's.
fn base_of(element: Node) -> Option<String> {
    let stated = [
        xml::child(element, "pose").and_then(|pose| pose.attribute("relative_to")),
        element.attribute("attached_to"),
    ];
    let stated = stated.into_iter().flatten().find(|name| !name.is_empty()).map(str::to_owned);
    stated.or_else(|| xml::child(element, "child").map(xml::text_of))
}
