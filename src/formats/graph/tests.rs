use super::*;
use crate::plan::Edge;

fn read(edges: &str, places: Option<&str>, cost_name: Option<&str>) -> Result<PlaceGraph, String> {
    let folder = tempfile::tempdir().unwrap();
    let [edge_file, place_file] = ["edges", "places"].map(|name| folder.path().join(name));
    std::fs::write(&edge_file, edges).unwrap();
    std::fs::write(&place_file, places.unwrap_or_default()).unwrap();
    assert!(is_graph(edges, &edge_file), "{edges}");
    read_graph(&edge_file, places.and(Some(&place_file)), cost_name).map_err(|error| error.to_string())
}

#[test]
fn each_layout_gives_the_same_edge() {
    let places = Some("Name;Y;X\ngate;0;0\nbarn;1,5;2\n");
    let nav2 = r#"{"type": "FeatureCollection", "features": [
        {"properties": {"id": 9, "startid": 0, "endid": 1, "cost": 0, "overridable": true}, "geometry": {"type": "MultiLineString"}},
        {"properties": {"id": 0, "frame": "map"}, "geometry": {"type": "Point", "coordinates": [0, 0]}},
        {"properties": {"id": 1, "frame": "map"}, "geometry": {"type": "Point", "coordinates": [2, 1.5]}}]}"#;
    for graph in [
        read("from,to,cost\ngate,barn,2.5\nbarn,gate,inf\n", None, None),
        read("Farm tracks\n\nDelay;Target;Source\n2,5;Barn;GATE\n", places, None),
        read("from,to\ngate,barn\n", places, None),
        read("from,to,cost,wifi\n1,2.0,9,2.5\n", None, Some("WiFi")),
        read(nav2, None, None),
    ] {
        assert_eq!(graph.unwrap().edges, [Edge { from: 0, to: 1, cost: 2.5 }]);
    }
}

#[test]
fn places_on_the_earth_are_laid_out_in_metres() {
    let graph = read("from,to\na,b\n", Some("id,lon,lat\na,8,47\nb,8,47.001\n"), None).unwrap();
    assert!((graph.edges[0].cost - 111.2).abs() < 0.1 && graph.points[1].x.abs() < 1e-6);
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let places = Some("id,x,y\na,0,0\nb,1,0\n");
    for (graph, complaint) in [
        (read("from,to,cost\na,b,1\na,b,-2\n", None, None), "edges, line 3: a cost must be"),
        (read("from,to,cost\na,b,\n", None, None), "line 2: `` is not a cost"),
        (read("from,to\na,c\n", places, None), "line 2: `c` is not among the places"),
        (
            read("from,to\na,b\n", Some("id,x,y\na,0,0\nA,1,1\n"), None),
            "places, line 3: the place `A` is listed twice",
        ),
        (read("from,to\na,b\n", Some("id,lat,lon\na,0,0\n"), None), "is not on the earth"),
        (read("from,to\na,b\n", None, Some("slope")), "a header with from, to and `slope`"),
    ] {
        assert!(graph.as_ref().unwrap_err().contains(complaint), "{graph:?}");
    }
}
