//! OpenStreetMap extracts, in XML or PBF, as a map and as a drawing.

mod costs;
mod extract;
mod features;
mod painting;
mod pbf;
mod xml;

#[cfg(test)]
mod tests;

pub(crate) use costs::OsmCosts;
pub(crate) use extract::Extract;
pub(crate) use painting::OSM_CREDIT;

use super::error::Error;
use super::syntax::{Syntax, syntax_of};
use super::text::{beginning, decode, read_bytes};
use std::path::Path;

const MOST_BYTES: u64 = 128 << 20;

pub(crate) fn is_osm(file: &Path) -> bool {
    let head = beginning(file);
    let is_xml = |text: String| matches!(syntax_of(&text), Syntax::Xml { root: "osm" });
    pbf::is_pbf(&head) || decode(head).is_ok_and(is_xml)
}

pub(crate) fn read_osm(file: &Path) -> Result<Extract, Error> {
    parse(read_bytes(file, MOST_BYTES)?, file)
}

fn parse(bytes: Vec<u8>, file: &Path) -> Result<Extract, Error> {
    let extract = if pbf::is_pbf(&bytes) {
        pbf::parse(&bytes).map_err(|cause| Error::new(file, format!("the PBF cannot be read: {cause}")))?
    } else {
        let text = decode(bytes).map_err(|cause| Error::new(file, cause))?;
        super::xml::with_root(&text, file, |root| xml::read(root, file))?
    };
    if extract.places.is_empty() {
        return Err(Error::new(
            file,
            "it has no nodes, so its ways have no place. In Overpass, ask for `(._;>;); out;` or `out geom;`",
        ));
    }
    Ok(extract)
}
