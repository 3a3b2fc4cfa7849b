//! What a shape's name and properties say of it: whether it is a fence, or a slow zone.

use super::error::quoted;
use super::text::parse_number;
use super::xml;
use crate::msg::ZoneKind;
use roxmltree::Node;
use serde_json::Value;

const KEEP_IN_WORDS: [&str; 4] = ["keepin", "inclusion", "include", "stayin"];
const KEEP_OUT_WORDS: [&str; 6] = ["keepout", "exclusion", "exclude", "nogo", "forbidden", "stayout"];
pub(super) const GREATEST_RADIUS_M: f64 = 1e5;

/// What a file says of a shape.
#[derive(Clone, Default)]
pub(super) struct Label {
    pub name: String,
    pub kind: Option<ZoneKind>,
    pub speed_mps: Option<f64>,
    pub radius_m: Option<f64>,
}

impl Label {
    pub fn with(mut self, properties: &[(String, String)]) -> Result<Self, String> {
        properties.iter().try_for_each(|(key, value)| self.note(key, value)).map(|()| self)
    }
    /// Takes in one property, whose value is given as text.
    fn note(&mut self, key: &str, value: &str) -> Result<(), String> {
        let letters = |text: &str| text.to_lowercase().replace(|letter: char| !letter.is_alphabetic(), "");
        let kind_in = |text: &str| {
            let has = |words: &[&str]| words.iter().any(|word| letters(text).contains(word));
            has(&KEEP_OUT_WORDS)
                .then_some(ZoneKind::KeepOut)
                .or(has(&KEEP_IN_WORDS).then_some(ZoneKind::KeepIn))
        };
        let amount = || {
            let number = parse_number(&value.replace(',', "."))
                .filter(|number| (1e-3..=GREATEST_RADIUS_M).contains(number));
            number
                .map(Some)
                .ok_or_else(|| format!("{} must be a number above 0, not {}", quoted(key), quoted(value)))
        };
        match (&*letters(key), kind_in(key), &*value.trim().to_lowercase()) {
            (.., "" | "null") => {}
            ("speedmps" | "speed" | "maxspeed" | "speedlimit", ..) => self.speed_mps = amount()?,
            ("radiusm" | "radius", ..) => self.radius_m = amount()?,
            (_, Some(kind), "true" | "yes" | "1") => self.kind = Some(kind),
            ("inclusion", _, "false" | "no" | "0") => self.kind = Some(ZoneKind::KeepOut),
            ("fence" | "kind" | "type" | "zone", ..) => self.kind = kind_in(value).or(self.kind),
            ("name" | "title" | "description", ..) => {
                self.kind = self.kind.or(kind_in(value));
                self.name = if self.name.is_empty() { value.to_owned() } else { self.name.clone() };
            }
            _ => {}
        }
        Ok(())
    }
}

/// Whether a shape with these properties is a zone, and so no part of a route. Only an `is_area` one needs no radius.
pub(super) fn is_zone(properties: &[(String, String)], is_area: bool) -> bool {
    let mut label = Label::default();
    properties.iter().for_each(|(key, value)| _ = label.note(key, value));
    (is_area || label.radius_m.is_some()) && (label.kind.is_some() || label.speed_mps.is_some())
}

/// A GeoJSON object's, each as text.
pub(super) fn geojson_properties(object: &Value) -> Vec<(String, String)> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    object["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(key, value)| (key.clone(), text(value)))
        .collect()
}

/// A KML placemark's. A folder's name holds for all that is in it.
pub(super) fn kml_properties(placemark: Node) -> Vec<(String, String)> {
    let own = placemark.descendants().filter(|node| {
        node.is_element() && !xml::is_named(*node, "coordinates") && !xml::is_named(*node, "coord")
    });
    let folders = placemark.ancestors().filter(|node| xml::is_named(*node, "Folder"));
    let pair = |node: Node| {
        let key = node.attribute("name").unwrap_or(node.tag_name().name());
        (key.to_owned(), xml::text_of(xml::child(node, "value").unwrap_or(node)))
    };
    own.chain(folders.filter_map(|folder| xml::child(folder, "name"))).map(pair).collect()
}
