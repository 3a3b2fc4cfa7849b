//! The table that says what each tag's ground costs.

use super::extract::{Tags, tag};
use crate::formats::error::Error;
use crate::formats::table::Table;
use crate::formats::text::read_text;
use crate::space::CostMap;
use std::collections::HashMap;
use std::path::Path;

const SHIPPED: &str = include_str!("../../../config/osm-costs.csv");
const GROUND: &str = "ground";
const WIDEST_M: f64 = 100.0;
/// These say how a thing is, not that there is one.
const QUALITIES: [&str; 5] = ["surface", "smoothness", "access", "tracktype", "wheelchair"];

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub cost: f32,
    pub width_m: Option<f64>,
}

/// By key, and then by value.
pub(crate) struct OsmCosts(HashMap<String, HashMap<String, Rule>>);

impl OsmCosts {
    /// The shipped table, with the rows of the user's `file` in place of its own.
    pub fn read(file: Option<&Path>) -> Result<Self, Error> {
        let mut costs = Self(HashMap::new());
        costs.add(SHIPPED, "osm-costs.csv".as_ref())?;
        file.into_iter().try_for_each(|file| costs.add(&read_text(file)?, file))?;
        Ok(costs)
    }

    pub(super) fn add(&mut self, text: &str, file: &Path) -> Result<(), Error> {
        // A single `barrier=gate,1` could also be one cell with a decimal comma.
        let has_columns = |table: &Table| {
            table.rows().flatten().any(|row| {
                let is_name = row.cell(0).contains('=') || row.cell(0).eq_ignore_ascii_case(GROUND);
                is_name && row.width() > 1 && !row.cell(0).contains([';', '\t'])
            })
        };
        let mut has_rule = false;
        for row in
            Table::readings(text, file).find(has_columns).unwrap_or_else(|| Table::new(text, file)).rows()
        {
            let row = row?;
            let name = row.cell(0).to_lowercase();
            let (key, value) = match name.split_once('=') {
                _ if row.is_comment || name.starts_with('#') || name == "tag" => continue,
                Some((key, value)) => (key.trim(), value.trim()),
                None if name == GROUND => (GROUND, "*"),
                // A title or a header.
                None if !has_rule
                    && row.count_numbers() == 0
                    && !row.cell(1).eq_ignore_ascii_case("closed") =>
                {
                    continue;
                }
                None => {
                    return Err(row.refuse_cell(0, "is not a tag, such as highway=path or building=*", file));
                }
            };
            let cost = match row.number(1) {
                _ if row.cell(1).eq_ignore_ascii_case("closed") => CostMap::IMPASSABLE,
                Some(cost @ (1.0..=1e6 | f64::INFINITY)) => cost as f32,
                _ => return Err(row.refuse_cell(1, "is not a cost of 1 or more, or closed", file)),
            };
            let width_m = row.number(2).filter(|width_m| (0.0..=WIDEST_M).contains(width_m));
            if width_m.is_none() && !row.cell(2).is_empty() {
                return Err(row.refuse_cell(2, "is not a width of up to 100 m", file));
            }
            let rule = self
                .0
                .entry(key.to_owned())
                .or_default()
                .entry(value.to_owned())
                .or_insert(Rule { cost, width_m });
            (*rule, has_rule) = (Rule { cost, width_m: width_m.or(rule.width_m) }, true);
        }
        if has_rule { Ok(()) } else { Err(Error::new(file, "it has no row such as `highway=path,1.5`")) }
    }

    pub(super) fn ground(&self) -> f32 {
        self.0[GROUND]["*"].cost
    }

    /// The key of a thing's costliest tag, and its rule; `None` if the table does not know the thing.
    pub(super) fn rule<'a>(&self, tags: &'a Tags) -> Option<(&'a str, Rule)> {
        let known = tags
            .iter()
            .filter(|(key, value)| key != GROUND && (value != "no" || QUALITIES.contains(&&**key)))
            .filter_map(|(key, value)| {
                let rules = self.0.get(key)?;
                Some((key.as_str(), *rules.get(value).or(rules.get("*"))?))
            });
        let (qualities, things): (Vec<_>, Vec<_>) = known.partition(|(key, _)| QUALITIES.contains(key));
        // A fence round a park closes the park's edge, not the park.
        let things = things.iter().filter(|(key, _)| *key != "barrier" || things.len() == 1);
        let (key, rule) = *things.max_by(|a, b| a.1.cost.total_cmp(&b.1.cost))?;
        let cost = qualities.iter().fold(rule.cost, |cost, (_, quality)| cost.max(quality.cost));
        let given_m = tag(tags, "width")
            .and_then(|width| width.trim_end_matches(['m', ' ']).replace(',', ".").parse().ok());
        Some((
            key,
            Rule {
                cost,
                width_m: given_m.filter(|width_m| (0.1..=WIDEST_M).contains(width_m)).or(rule.width_m),
            },
        ))
    }
}
