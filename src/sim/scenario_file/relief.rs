//! A scenario's `relief` and `layout`.

use super::fields::{Fields, numbers};
use crate::formats::yaml::Node;
use crate::formats::{self, Error};
use crate::sim::draft::Draft;
use crate::sim::relief::{Drawn, Part, Shape, Sum};
use crate::space::{HeightField, Point};
use std::ops::RangeInclusive;
use std::sync::Arc;

const KINDS: [(&str, &[&str]); 9] = [
    ("plateau", &["within", "height_m"]),
    ("ramp", &["top", "toward_deg", "width_m", "height_m", "slope_deg"]),
    ("ditch", &["within", "depth_m"]),
    ("bar", &["from", "to", "height_m", "thickness_m"]),
    ("grass", &["within", "height_m", "density_per_m"]),
    ("hills", &["within", "wavelength_m", "slope_deg"]),
    ("mounds", &["within", "count", "radius_m", "slope_deg", "apart_m"]),
    ("heightmap", &["file", "within", "height_m"]),
    ("elevation", &["file"]),
];
const PLACES_M: RangeInclusive<f64> = -1e5..=1e5;
const SIZES_M: RangeInclusive<f64> = 0.001..=1000.0;
const ANGLES_DEG: RangeInclusive<f64> = -360.0..=360.0;

/// The numbers that `layout.draw` has named so far.
pub(super) struct ReliefReader<'a> {
    fields: &'a Fields<'a>,
    names: Vec<String>,
    /// The least and the most of each.
    limits: Vec<[f64; 2]>,
}

impl<'a> ReliefReader<'a> {
    pub fn new(fields: &'a Fields<'a>) -> Self {
        Self { fields, names: Vec::new(), limits: Vec::new() }
    }

    pub fn read_layout(&mut self, node: &Node, draft: &mut Draft) -> Result<(), Error> {
        let (fields, plan) = (self.fields, &mut draft.relief);
        fields.check_keys(node, &["draw", "turn_deg", "mirrors"])?;
        let named =
            node.get("draw").map_or(Ok(&[][..]), |draw| fields.entries(draw, "name: [least, most]"))?;
        for (name, value) in named {
            let number = self.drawn(value, PLACES_M)?;
            self.limits.push(number.limits(&self.limits));
            self.names.push(name.clone());
            plan.named.push(number);
        }
        plan.turn_deg = node.get("turn_deg").map(|turn| self.drawn(turn, ANGLES_DEG)).transpose()?;
        plan.mirrors = fields.flag(node, "mirrors")?;
        Ok(())
    }

    pub fn add_part(&self, name: &str, node: &Node, draft: &mut Draft) -> Result<(), Error> {
        let fields = self.fields;
        let given = fields.required(node, "kind")?;
        let is_given = |kind: &str| given.as_text().is_some_and(|word| word.eq_ignore_ascii_case(kind));
        let Some((kind, keys)) = KINDS.into_iter().find(|(kind, _)| is_given(kind)) else {
            let kinds = KINDS.map(|(kind, _)| kind).join(", ");
            return Err(fields.refusal(given, format!("`kind` must be one of {kinds}")));
        };
        fields.check_keys(node, &[keys, &["kind"]].concat())?;
        let number = |key, allowed| self.drawn(fields.required(node, key)?, allowed);
        let optional = |key, allowed, usual| {
            node.get(key).map_or(Ok(Drawn::fixed(usual)), |value| self.drawn(value, allowed))
        };
        let size = |key| number(key, SIZES_M);
        let point = |key| self.coordinates(fields.required(node, key)?, "a place, as [x, y]");
        let within = || self.coordinates(fields.required(node, "within")?, "two corners, as [x, y, x, y]");
        let shape = match kind {
            "plateau" => Shape::Plateau { within: within()?, height_m: size("height_m")? },
            "ramp" => Shape::Ramp {
                top: point("top")?,
                toward_deg: number("toward_deg", ANGLES_DEG)?,
                width_m: size("width_m")?,
                height_m: size("height_m")?,
                slope_deg: number("slope_deg", 0.1..=80.0)?,
            },
            "ditch" => Shape::Ditch { within: within()?, depth_m: size("depth_m")? },
            "bar" => Shape::Bar {
                from: point("from")?,
                to: point("to")?,
                height_m: size("height_m")?,
                thickness_m: size("thickness_m")?,
            },
            "grass" => Shape::Grass {
                within: within()?,
                height_m: number("height_m", 0.01..=10.0)?,
                density_per_m: optional("density_per_m", 0.01..=100.0, 1.0)?,
            },
            "hills" => Shape::Hills {
                within: within()?,
                wavelength_m: number("wavelength_m", 1.0..=1e4)?,
                slope_deg: number("slope_deg", 0.0..=80.0)?,
            },
            "mounds" => Shape::Mounds {
                within: within()?,
                count: optional("count", 0.0..=200.0, 1.0)?,
                radius_m: number("radius_m", 0.5..=1000.0)?,
                slope_deg: number("slope_deg", -80.0..=80.0)?,
                apart_m: optional("apart_m", 0.0..=1000.0, 0.0)?,
            },
            "heightmap" => return self.heightmap(node).map(|field| draft.relief.land.add(Arc::new(field))),
            _ => {
                draft.elevations.push(fields.path(fields.required(node, "file")?, "worlds")?);
                return Ok(());
            }
        };
        draft.relief.parts.push(Part { name: name.to_owned(), shape });
        Ok(())
    }

    /// Black is at 0 and white at `height_m`. The middles of the corner pixels lie on the corners of `within`.
    fn heightmap(&self, node: &Node) -> Result<HeightField, Error> {
        let (fields, within) = (self.fields, self.fields.required(node, "within")?);
        let height = fields.required(node, "height_m")?;
        let white_m = height.as_number().filter(|height_m| SIZES_M.contains(height_m));
        let white_m =
            white_m.ok_or_else(|| fields.refusal(height, "expected a number from 0.001 to 1000"))?;
        let shares = formats::read_heightmap(&fields.path(fields.required(node, "file")?, "worlds")?)?;
        let field = match numbers(within).as_deref() {
            Some(&[x0, y0, x1, y1]) => HeightField::new(
                shares.map(|share| share * white_m as f32),
                [Point::new(x0.min(x1), y0.min(y1)), Point::new(x0.max(x1), y0.max(y1))],
            ),
            _ => None,
        };
        field.ok_or_else(|| fields.refusal(within, "expected two opposite corners, as [x, y, x, y]"))
    }

    fn coordinates<const N: usize>(&self, node: &Node, form: &str) -> Result<[Drawn; N], Error> {
        let all = node.as_list().unwrap_or_default().iter().map(|one| self.drawn(one, PLACES_M));
        let all = all.collect::<Result<Vec<_>, _>>()?;
        all.try_into().map_err(|_| self.fields.refusal(node, format!("expected {form}")))
    }

    /// One sum, or the least and the most.
    fn drawn(&self, node: &Node, allowed: RangeInclusive<f64>) -> Result<Drawn, Error> {
        let number = match node.as_list() {
            Some([least, most]) => Drawn([self.sum(least)?, self.sum(most)?]),
            Some(_) => return Err(self.fields.refusal(node, "expected a number, or [least, most]")),
            None => Drawn([self.sum(node)?, self.sum(node)?]),
        };
        if !number.limits(&self.limits).iter().all(|limit| allowed.contains(limit)) {
            let (least, most) = allowed.into_inner();
            return Err(self.fields.refusal(node, format!("expected a number from {least} to {most}")));
        }
        Ok(number)
    }

    /// Such as `edge + 3` or `-aside`.
    fn sum(&self, node: &Node) -> Result<Sum, Error> {
        if let Some(constant) = node.as_number() {
            return Ok(Sum { constant, terms: Vec::new() });
        }
        let (mut sum, text) = (Sum::default(), node.as_text().unwrap_or_default().trim().replace('-', "+-"));
        for term in text.strip_prefix('+').unwrap_or(&text).split('+').map(str::trim) {
            let (sign, word) = term.strip_prefix('-').map_or((1.0, term), |rest| (-1.0, rest.trim()));
            match (self.names.iter().position(|name| name == word), word.parse::<f64>()) {
                (Some(index), _) => sum.terms.push((index, sign)),
                (None, Ok(number)) if number.is_finite() => sum.constant += sign * number,
                _ => {
                    let cause = format!("`{word}` is neither a number nor a name from `layout.draw`");
                    return Err(self.fields.refusal(node, cause));
                }
            }
        }
        Ok(sum)
    }
}
