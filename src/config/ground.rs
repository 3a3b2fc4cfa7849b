//! Reads what the `map` settings name: the prior map with its slopes, and the picture under it.

use super::{Config, at_home, read_map};
use crate::formats::{self, Backdrop, Error, OsmCosts};
use crate::space::CostMap;
use std::path::Path;

impl Config {
    /// The map that `map.file` and `map.elevation` name, in metres. One that knows its place is in its own datum's frame.
    pub fn read_map(&self) -> Result<Option<CostMap>, Error> {
        let (file, cell_size_m) = (Path::new(&self.map.file), self.map.cell_size_m);
        let (mut map, mut heights) =
            (None, Some(at_home(&self.map.elevation)).filter(|_| !self.map.elevation.is_empty()));
        if formats::is_tiff(file) && heights.is_none() {
            heights = Some(file.to_owned());
        } else if formats::is_osm(file) {
            map = Some(
                formats::read_osm(file)?
                    .to_map(&self.osm_costs()?, cell_size_m)
                    .map_err(|cause| Error::new(file, cause))?,
            );
        } else if !self.map.file.is_empty() {
            let map = map.insert(read_map(file)?);
            if !map.has_scale {
                (map.placement.cell_size_m, map.has_scale) = (cell_size_m, true);
            }
        }
        match heights {
            Some(heights) => self.with_slopes(map, &heights).map(Some),
            None => Ok(map),
        }
    }

    fn with_slopes(&self, map: Option<CostMap>, file: &Path) -> Result<CostMap, Error> {
        let (elevation, is_alone, refusal) =
            (formats::read_elevation(file)?, map.is_none(), |cause| Error::new(file, cause));
        let mut map = map
            .map_or_else(|| elevation.open_ground(self.datum(), self.map.cell_size_m), Ok)
            .map_err(refusal)?;
        let datum = map.datum.or(self.datum());
        let datum =
            datum.ok_or_else(|| refusal("it lies on the earth, but the map has no datum".to_owned()))?;
        let unmeasured = if is_alone { |_| CostMap::UNKNOWN } else { |cost| cost };
        match elevation.add_slopes(&mut map, datum, self.map.steepest_deg, unmeasured) {
            1.0 => return Err(refusal("it has no heights where the map lies".to_owned())),
            share @ 0.01.. if !is_alone => tracing::warn!(
                "{}: it has no heights for {:.0}% of the map, which counts as level",
                file.display(),
                100.0 * share
            ),
            _ => {}
        }
        Ok(map)
    }

    fn osm_costs(&self) -> Result<OsmCosts, Error> {
        OsmCosts::read(Some(&*at_home(&self.map.osm_costs)).filter(|_| !self.map.osm_costs.is_empty()))
    }

    /// `map.picture`, or else the drawing of an OpenStreetMap `map.file`.
    pub fn read_backdrop(&self) -> Result<Option<Backdrop>, Error> {
        let map = Path::new(&self.map.file);
        let mut backdrop = match &*self.map.picture {
            "" if !formats::is_osm(map) => return Ok(None),
            "" => {
                return formats::read_osm(map)?
                    .to_backdrop(&self.osm_costs()?)
                    .map(Some)
                    .map_err(|cause| Error::new(map, cause));
            }
            picture => formats::read_aerial(&at_home(picture))?,
        };
        if !self.map.picture_credit.is_empty() {
            backdrop.credit.clone_from(&self.map.picture_credit);
        }
        if formats::is_osm(map) {
            backdrop.credit = format!("{}; map {}", backdrop.credit, formats::OSM_CREDIT);
        }
        Ok(Some(backdrop))
    }
}
