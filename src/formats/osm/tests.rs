use super::*;
use crate::formats::protobuf::Writer;
use crate::mutation::fuzz;
use crate::space::{CostMap, Datum, GeoPoint, Point};

const DATUM: Datum = Datum::at(GeoPoint::new(47.0, 8.0));

/// A way through points of the map frame. Equal points are one node.
fn way(id: i64, tags: &str, points: &[(i32, i32)]) -> String {
    let node_id = |(x, y): &(i32, i32)| (x + 500) * 1000 + y + 500;
    let node = |point @ &(x, y): &(i32, i32)| {
        let place = DATUM.to_earth(Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5));
        format!("<node id='{}' lat='{}' lon='{}'/>", node_id(point), place.latitude_deg, place.longitude_deg)
    };
    let nds: String = points.iter().map(|point| format!("<nd ref='{}'/>", node_id(point))).collect();
    let tags: String = tags
        .split(' ')
        .filter_map(|tag| tag.split_once('='))
        .map(|(k, v)| format!("<tag k='{k}' v='{v}'/>"))
        .collect();
    format!("{}<way id='{id}'>{nds}{tags}</way>", points.iter().map(node).collect::<String>())
}

fn site() -> String {
    let ways = [
        way(
            1,
            "leisure=park barrier=fence",
            &[(-40, -40), (40, -40), (40, 0), (40, 40), (-40, 40), (-40, -40)],
        ),
        way(2, "highway=footway", &[(-30, 0), (40, 0), (50, 0)]),
        way(3, "highway=path surface=gravel", &[(-30, 20), (50, 20)]),
        way(4, "waterway=stream", &[(0, -30), (0, 30)]),
        way(5, "highway=footway bridge=yes", &[(-4, 0), (4, 0)]),
        way(6, "highway=motorway bridge=yes", &[(20, -50), (20, 50)]),
        way(7, "highway=steps", &[(-20, 0), (-20, -6)]),
        way(8, "", &[(-30, -30), (-10, -30), (-10, -10)]),
        way(9, "", &[(-30, -30), (-30, -10), (-10, -10)]),
        way(10, "", &[(-24, -24), (-16, -24), (-16, -16), (-24, -16), (-24, -24)]),
    ];
    let members: String = (8..=10).map(|id| format!("<member type='way' ref='{id}'/>")).collect();
    let pond = format!(
        "<relation id='1'>{members}<tag k='type' v='multipolygon'/><tag k='natural' v='water'/></relation>"
    );
    format!(
        "<osm><bounds minlat='46.9995' minlon='7.999' maxlat='47.0005' maxlon='8.001'/>{}{pond}</osm>",
        ways.concat()
    )
}

fn map(bytes: &[u8], own_rows: &str) -> Result<CostMap, String> {
    let mut costs = OsmCosts::read(None).unwrap();
    costs.add(own_rows, "own".as_ref()).map_err(|error| error.to_string())?;
    parse(bytes.to_vec(), "site".as_ref()).map_err(|error| error.to_string())?.to_map(&costs, 1.0)
}

#[test]
fn each_thing_has_its_cost_and_lies_on_the_right_side_of_the_others() {
    let (closed, site) = (f32::INFINITY, map(site().as_bytes(), "ground,5").unwrap());
    assert_eq!(site.datum, Some(DATUM));
    let cost = |x: i32, y: i32| {
        site.cost(site.cell_of(Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)).unwrap()).unwrap()
    };
    assert_eq!(
        [cost(10, 10), cost(50, 45), cost(10, 0), cost(10, 20)],
        [3.0, 5.0, 1.0, 1.8],
        "lawn, ground, two ways"
    );
    assert_eq!(
        [cost(0, 10), cost(0, 20), cost(0, 0), cost(20, 10)],
        [closed, closed, 1.0, 3.0],
        "a stream and bridges"
    );
    assert_eq!(
        [cost(40, 10), cost(40, 20), cost(40, 0)],
        [closed, closed, 1.0],
        "a fence, open only at a shared node"
    );
    assert_eq!(
        [cost(-20, -4), cost(-12, -20), cost(-20, -20)],
        [closed, closed, 3.0],
        "steps, a pond and its island"
    );
}

#[test]
fn a_users_table_is_read_as_spreadsheets_save_it_or_refused_by_its_cell() {
    let own =
        map(site().as_bytes(), "My costs\nTag;Cost;Width\nHighway=footway;2,5;\nsurface=gravel;closed;\n")
            .unwrap();
    let cost = |y| own.cost(own.cell_of(Point::new(10.5, y)).unwrap()).unwrap();
    assert!(
        map(site().as_bytes(), "barrier=gate,1\n").is_ok()
            && map(site().as_bytes(), "highway=path,1.5").is_ok()
    );
    assert_eq!([cost(0.5), cost(20.5)], [2.5, f32::INFINITY]);
    assert!(map(site().as_bytes(), "tag,cost\nhighway=path,0.5\n").unwrap_err().contains("line 2, column 2"));
    assert!(map(site().as_bytes(), "tag,cost\nfootway,2\n").unwrap_err().contains("is not a tag"));
}

#[test]
fn no_spoiled_extract_panics() {
    let blob = |kind: &str, block: Writer| {
        let blob = Writer::default().message(1, block);
        let header = Writer::default().bytes(1, kind).integer(3, blob.0.len() as u64);
        [(header.0.len() as u32).to_be_bytes().to_vec(), header.0, blob.0].concat()
    };
    let words = Writer::default().bytes(1, "").bytes(1, "highway").bytes(1, "path");
    let dense =
        Writer::default().bytes(1, [2, 2]).bytes(8, [100, 120]).bytes(9, [100, 120]).bytes(10, [1, 2, 0, 0]);
    let path = Writer::default().integer(1, 7).bytes(2, [1]).bytes(3, [2]).bytes(8, [2, 2]);
    let data =
        Writer::default().message(1, words).message(2, Writer::default().message(2, dense).message(3, path));
    let pbf = [blob("OSMHeader", Writer::default().bytes(4, "DenseNodes")), blob("OSMData", data)].concat();
    assert_eq!(parse(pbf.clone(), "x".as_ref()).unwrap().ways_by_highway()["path"], 1);
    let costs = OsmCosts::read(None).unwrap();
    let accepts = |bytes: &[u8]| {
        let cell_size_m = |extract: &Extract| extract.size_m().into_iter().fold(100.0, f64::max) / 100.0;
        parse(bytes.to_vec(), "x".as_ref())
            .is_ok_and(|extract| extract.to_map(&costs, cell_size_m(&extract)).is_ok())
    };
    fuzz("pbf", &pbf, accepts);
    fuzz("osm", site().as_bytes(), accepts);
}
