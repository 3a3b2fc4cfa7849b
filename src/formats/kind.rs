//! Tells what a file holds from its content, whatever it is called.

use super::error::Error;
use super::syntax::{Syntax, syntax_of};
use super::{dictionary, graph, imu_log, map, memory, model, network, parameters, queries, route};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Map,
    Route,
    Graph,
    World,
    Scenario,
    Parameters,
    Memory,
    Dictionary,
    Model,
    Network,
    ImuLog,
}

pub(crate) fn kind_of_text(text: &str, file: &Path) -> Result<Kind, Error> {
    let found = match syntax_of(text) {
        _ if text.contains(&format!("\"{}\"", model::FORMAT)) => return Ok(Kind::Model),
        _ if text.contains(&format!("\"{}\"", network::FORMAT)) => return Ok(Kind::Network),
        _ if text.contains(&format!("\"{}\"", memory::FORMAT)) => return Ok(Kind::Memory),
        _ if text.contains(&format!("\"{}\"", dictionary::FORMAT)) => return Ok(Kind::Dictionary),
        Syntax::Xml { root } => match root.to_ascii_lowercase().as_str() {
            "sdf" | "gazebo" => return Ok(Kind::World),
            root if root == "gpx" || route::is_kml_root(root) => return Ok(Kind::Route),
            _ => format!("XML with the root {}", super::error::quoted(root)),
        },
        Syntax::MovingAi => return Ok(Kind::Map),
        Syntax::MissionList => return Ok(Kind::Route),
        Syntax::Json | Syntax::Table if graph::is_graph(text, file) => return Ok(Kind::Graph),
        Syntax::Json if route::is_plan_or_geojson(text) => return Ok(Kind::Route),
        Syntax::Json | Syntax::Yaml => match super::yaml::parse(text, file)? {
            root if map::is_description(&root) && root.get("waypoints").is_none() => return Ok(Kind::Map),
            root if route::is_waypoint_yaml(&root) => return Ok(Kind::Route),
            root if ["world", "start", "goals", "route"].iter().any(|key| root.get(key).is_some()) => {
                return Ok(Kind::Scenario);
            }
            root if parameters::is_parameter_file(&root) => return Ok(Kind::Parameters),
            _ => "YAML or JSON with no `image`, `waypoints`, `goals` or `ros__parameters`".to_owned(),
        },
        Syntax::Table if text.trim().is_empty() => return Err(Error::new(file, "the file is empty")),
        Syntax::Table if queries::is_scen(text) => "a list of queries for `plan --queries`".to_owned(),
        Syntax::Table if route::is_route_table(text, file) => return Ok(Kind::Route),
        Syntax::Table if imu_log::is_imu_table(text, file) => return Ok(Kind::ImuLog),
        Syntax::Table if map::is_grid_of_numbers(text, file) => return Ok(Kind::Map),
        Syntax::Table => "text with neither coordinates nor a grid of costs".to_owned(),
    };
    let cause = format!(
        "this is {found}. Expected a map (map_server YAML, Moving AI .map, CSV of costs), a route (waypoint \
         YAML, GPX, KML, GeoJSON, CSV of lat and lon, .plan, QGC WPL), a graph, an SDF world, a scenario, a parameter file, \
         a memory or an IMU log"
    );
    Err(Error::new(file, cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind(text: &str) -> Result<Kind, String> {
        kind_of_text(text, Path::new("file")).map_err(|error| error.to_string())
    }

    #[test]
    fn tables_of_costs_and_of_places_are_told_apart() {
        for grid in
            ["1,2\n3,4\n", "1.5,inf\n2.25,1\n", "1.2345,7.6543,2.1111\n5.4321,1.0001,9.8765\n", "1,0\n1,1"]
        {
            assert_eq!(kind(grid), Ok(Kind::Map), "{grid:?}");
        }
        for route in [
            "48.1372,11.5756\n52.5163,13.3777\n",
            "1,48.1372,11.5756,520\n2,48.1373,11.5757,521",
            "lon,lat\n2,1",
        ] {
            assert_eq!(kind(route), Ok(Kind::Route), "{route:?}");
        }
    }

    #[test]
    fn other_files_are_told_by_how_they_start() {
        assert_eq!(kind("# saved\nimage: a.pgm\nresolution: 1\n"), Ok(Kind::Map));
        assert_eq!(kind("type octile\nheight 1\nwidth 1\nmap\n.\n"), Ok(Kind::Map));
        assert_eq!(kind("<?xml version='1.0'?><sdf/>"), Ok(Kind::World));
        assert!(kind("<robot/>").unwrap_err().contains("`robot`. Expected a map"));
        assert!(kind("version 1\n0 a.map 9 9 1 2 3 4 2.8").unwrap_err().contains("--queries"));
        assert!(kind("speed: 1\n").unwrap_err().contains("no `image`"));
        assert_eq!(kind("start: [0, 0]\nsettings:\n  datum.latitude_deg: 5\n"), Ok(Kind::Scenario));
        assert_eq!(kind("{start: [0, 0], props: {waypoints: {}}}"), Ok(Kind::Scenario));
        assert_eq!(kind("planner: {to_waypoints: line}"), Ok(Kind::Parameters));
        assert_eq!(kind("datum:\n  latitude_deg: 5\n  longitude_deg: 6\n"), Ok(Kind::Parameters));
        assert_eq!(kind("time,ax,ay,az\n0.00,0.1,0,9.8\n0.01,0.2,0,9.7\n"), Ok(Kind::ImuLog));
        assert!(kind(" \n").unwrap_err().contains("empty"));
    }
}
