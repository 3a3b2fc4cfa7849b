//! One route, written in every format.

use super::*;
use proptest::prelude::*;
use std::f64::consts::{FRAC_PI_2, PI};

const PLACES: [(f64, f64); 2] = [(48.5125, -11.2625), (48.5135, -11.2635)];

/// `{a}` and `{b}` stand for the first place's latitude and longitude, `{c}` and `{d}` for the second's.
fn route(template: &str) -> Result<Vec<Waypoint>, String> {
    let [(a, b), (c, d)] = PLACES;
    let fields = [("{a}", a), ("{b}", b), ("{c}", c), ("{d}", d)];
    let text = fields
        .iter()
        .fold(template.to_owned(), |text, (field, value)| text.replace(field, &value.to_string()));
    parse_route(&text, Path::new("r")).map(|route| route.waypoints).map_err(|error| error.to_string())
}

fn assert_all_give_the_places(templates: &[&str]) {
    for template in templates {
        let waypoints = route(template).unwrap_or_else(|error| panic!("{error}\n{template}"));
        let is_at = |(point, (latitude, longitude)): (&Waypoint, (f64, f64))| {
            point.place.distance_m(GeoPoint::new(latitude, longitude)) < 1e-3
        };
        assert!(waypoints.len() == 2 && waypoints.iter().zip(PLACES).all(is_at), "{waypoints:?}\n{template}");
    }
}

fn assert_refused(template: &str, cause: &str) {
    let error = route(template).expect_err(template);
    assert!(error.contains(cause), "{error}");
}

fn assert_yaws(template: &str, expected: [Option<f64>; 2]) {
    let rounded = |yaw: Option<f64>| yaw.map(|yaw| (yaw * 1e6).round());
    let yaws: Vec<_> = route(template).unwrap().iter().map(|point| rounded(point.yaw_rad)).collect();
    assert_eq!(yaws, expected.map(rounded), "{template}");
}

#[test]
fn tables_with_a_header() {
    assert_all_give_the_places(&[
        "lat,lon\n{a},{b}\n{c}, {d}",
        "Survey 3, May\n\nName,Longitude (deg),Alt,LATITUDE\n\"Gate, north\",{b},5,{a}\n,,,\nWP 2,{d},6,{c}\n",
        "sep=;\nNr;Breite;Länge\n1;48,5125;-11,2625\n2;48,5135;-11,2635\n",
        "%time,field.latitude,field.longitude\n1600000000,{a},{b}\n1600000001,{c},{d}\n",
        "# lon lat\n{b} {a}\n{d} {c}\n",
        "# Each line is the longitude, then the latitude\n{b},{a}\n{d},{c}\n",
        "Longitude (deg)  Latitude (deg)\n{b}  {a}\n{d}  {c}\n",
        "lat\tlng\ndeg\tdeg\n{a}\t{b}\nlat\tlng\n{c}\t{d}\n",
        "lat,ns,lon,ew\n{a},N,11.2625,W\n{c},N,11.2635,W\n",
        "name,lon/lat\nA,\"{b}, {a}\"\nB,\"{d}, {c}\"\n",
        "WKT,name\n\"POINT ({b} {a})\",A\n\"POINT ({d} {c})\",B\n",
    ]);
}

#[test]
fn tables_without_a_header() {
    assert_all_give_the_places(&[
        "{a} {b}\n{c} {d}",
        "0,{a},{b},520.25\n1,{c},{d},520.5\n",
        "0.123456 {a} {b} 1.570796\n5.654321 {c} {d} 1.570796\n",
        "gate, {a}, {b}\nbarn 2, {c}, {d}\n",
        "48,5125 -11,2625\n48,5135 -11,2635\n",
        "({a}, {b}),\n({c}, {d}),\n",
        "Lat: {a}, Lon: {b}\nLat: {c}, Lon: {d}\n",
        "lon={b} lat={a}\nlon={d} lat={c}\n",
        "48°30'45\"N 11°15'45\"W\n48°30'48.6\"N 11°15'48.6\"W\n",
        "W 11° 15.75' N 48° 30.75'\nW 11° 15.81' N 48° 30.81'\n",
        "48° 30' 45\" N, 11° 15' 45\" W\n48° 30' 48.6\" N, 11° 15' 48.6\" W\n",
    ]);
    assert_eq!(route("135.9244 35.0491").unwrap(), [Waypoint::at(35.0491, 135.9244)]);
}

#[test]
fn a_doubtful_table_is_refused() {
    assert_refused("x,y\n{a},{b}\n{c},{d}", "do not say which");
    assert_refused("1.5 2.0\n7.25 3.5\n", "may be metres");
    assert_refused("lat,lon\n{a},{b}\n48.5l,{d}", "line 3: `48.5l, -11.2635`");
    assert_refused("lat,lon\n{a},{b}\n#N/A,{d}", "line 3");
    assert_refused("lat,lon\n{a},\n{c},{d}", "line 2");
    assert_refused("lat,lon\n48,5125,11,26\n", "mark decimals");
    assert_refused("lat,lon\n135.9,35.1\n", "swapped");
    assert_refused("lat,lon\n5374000,690000\n", "WGS 84");
    assert_refused("lat,lon\n", "no waypoints");
}

#[test]
fn a_place_logged_without_a_fix_is_refused() {
    assert_refused("lat,lon\n{a},{b}\n0,0\n", "waypoint 2 is at latitude 0");
    assert_refused("0.0 0.0\n0.0 0.0\n", "without a GPS fix");
    assert_refused("waypoints:\n- {latitude: 0.0, longitude: 0.0}", "without a GPS fix");
    assert_refused("QGC WPL 110\n1 0 3 16 0 0 0 0 0 0 0 1", "without a GPS fix");
}

#[test]
fn directions_become_enu_radians() {
    assert_yaws("lat,lon,yaw\n{a},{b},1.5\n{c},{d},", [Some(1.5), None]);
    assert_yaws("lat,lon,yaw\n{a},{b},90\n{c},{d},0", [Some(FRAC_PI_2), Some(0.0)]);
    assert_yaws("lat,lon,heading\n{a},{b},0\n{c},{d},180", [Some(FRAC_PI_2), Some(-FRAC_PI_2)]);
    assert_yaws("lat,lon,heading\n{a},{b},1\n{c},{d},2", [None, None]);
    assert_yaws(
        "- {lat: {a}, lon: {b}, yaw: 3}\n- position: {lat: {c}, lon: {d}}\n  orientation: {z: 1, w: 0}",
        [Some(3.0), Some(PI)],
    );
    assert_yaws(
        "QGC WPL 120\n0 1 3 16 0 0 0 90 {a} {b} 0 1\n1 0 3 16 0 0 0 NaN {c} {d} 0 1",
        [Some(0.0), None],
    );
}

#[test]
fn yaml_and_plain_json() {
    assert_all_give_the_places(&[
        "datum: {latitude: 1, longitude: 2}\nwaypoints:\n- latitude: {a}\n  longitude: {b}\n  yaw: 0\n- longitude: '{d}'\n  latitude: {c}\n",
        "node:\n  ros__parameters:\n    waypoints:\n      wp0: [{a}, {b}, 0]\n      wp1: [{c}, {d}, 0]\n",
        "follower:\n  ros__parameters:\n    waypoints: [wp1, wp0]\n    wp0: [{c}, {d}, 0]\n    wp1: [{a}, {b}, 0]\n",
        r#"[{"lat": {a}, "lng": {b}}, {"lat": {c}, "lng": {d}}]"#,
        r#"{"kind": "route", "waypoints": [{"lat": {a}, "lon": {b}}, {"lat": {c}, "lon": {d}}]}"#,
    ]);
    assert_refused("waypoints:\n- latitude: {a}\n  yaw: 0\n", "line 2: the waypoint needs a `longitude`");
    assert_refused("waypoints:\n- [1.5, 2.5]\n- [4.0, 2.5]\n", "no waypoints with a `latitude`");
    assert_refused("waypoints:\n- lat: {a}\n  lon: {b}\n  lat: {c}\n  lon: {d}\n", "several latitudes");
}

#[test]
fn gpx() {
    assert_all_give_the_places(&[
        "<gpx><wpt lon='{b}' lat='{a}'><time>noon</time><speed>1</speed></wpt><wpt lat=' {c}' lon='{d}'/></gpx>",
        "<gpx version='1.0'><wpt lat='1' lon='2'/><trk><trkseg><trkpt lat='{a}' lon='{b}'/></trkseg><trkseg><trkpt lat='{c}' lon='{d}'/></trkseg></trk></gpx>",
        "<gpx xmlns='http://www.topografix.com/GPX/1/1'><rte><rtept lat='{a}' lon='{b}'><extensions><x:rtept lat='1' lon='2'/></extensions></rtept>\
         <rtept lat='{c}' lon='{d}'/></rte><trk><trkseg><trkpt lat='1' lon='2'/></trkseg></trk></gpx>",
    ]);
    assert_refused("<gpx>\n<wpt lat='1'/></gpx>", "line 2: the point needs `lon`");
}

#[test]
fn kml() {
    let placemark = |geometry: &str| {
        format!("<kml><Document><Folder><Placemark>{geometry}</Placemark></Folder></Document></kml>")
    };
    let point = |tuple: &str| format!("<Point><coordinates>{tuple}</coordinates></Point>");
    assert_all_give_the_places(&[
        &placemark(&format!("<MultiGeometry>{}{}</MultiGeometry>", point("{b},{a},0"), point("{d}, {c}"))),
        &placemark(&format!(
            "{}<LineString><coordinates>\n{{b}} , {{a}}, 3\n{{d}},{{c}},3 </coordinates></LineString>",
            point("1,2")
        )),
        &placemark(
            "<gx:Track><when/><gx:coord>{b} {a} 5</gx:coord><gx:coord>{d} {c} 5</gx:coord></gx:Track>",
        ),
        &placemark(
            "<Polygon><outerBoundaryIs><LinearRing><coordinates>{b},{a} {d},{c}</coordinates></LinearRing></outerBoundaryIs></Polygon>",
        ),
    ]);
    assert_refused(&placemark(&point("11,26,48,51,0")), "not longitude,latitude");
    assert_refused("<kml><NetworkLink/></kml>", "only links");
}

#[test]
fn geojson() {
    assert_all_give_the_places(&[
        r#"{"type": "LineString", "coordinates": [[{b}, {a}, 9], [{d}, {c}, 9]]}"#,
        r#"{"type": "FeatureCollection", "features": [{"geometry": {"type": "Point", "coordinates": [{b}, {a}]}},
            {"geometry": null}, {"geometry": {"type": "MultiPoint", "coordinates": [[{d}, {c}]]}}]}"#,
        r#"{"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [1, 2]},
            {"type": "MultiLineString", "coordinates": [[[{b}, {a}]], [[{d}, {c}]]]}]}"#,
    ]);
    assert_refused(r#"{"crs": {"properties": {"name": "EPSG:32632"}}, "features": []}"#, "`EPSG:32632`");
    assert_refused(r#"{"type": "Point", "coordinates": [1]}"#, "`[1]` is not");
    assert_refused(r#"{"type": "Point", "#, "not valid JSON");
}

#[test]
fn missions() {
    assert_all_give_the_places(&[
        "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t1\t2\t0\t1\n1\t0\t3\t22\t0\t0\t0\t0\t0\t0\t9\t1\n2\t0\t3\t16\t0\t0\t0\t0\t{a}\t{b}\t0\t1\n\
         # look at the mast\n3 0 3 201 0 0 0 0 3 4 0 1\n4\t0\t3\t18\t1\t0\t2\t0\t{c}\t{d}\t0\t1\n",
        r#"{"mission": {"plannedHomePosition": [1, 2, 0], "items": [
            {"command": 16, "frame": 3, "params": [0, 0, 0, null], "coordinate": [{a}, {b}, 0]},
            {"complexItemType": "survey", "TransectStyleComplexItem": {"Items": [
                {"command": 206, "frame": 2, "params": [25, 0, 1, 0, 0, 0, 0]},
                {"command": 16, "frame": 3, "params": [0, 0, 0, null, {c}, {d}, 50]}]}}]}}"#,
    ]);
    assert_refused(r#"{"mission": {"items": [{"complexItemType": "StructureScan"}]}}"#, "`StructureScan`");
    assert_refused("QGC WPL 110\n1 0 1 16 0 0 0 0 5 6 0 1", "line 2: frame 1 is in metres");
    assert_refused("QGC WPL 110\n1 0 3 16 0 0", "line 2: expected numbers");
}

proptest! {
    #[test]
    fn a_walk_anywhere_reads_back_from_any_plain_layout(
        latitude in -89.0..89f64, longitude in -179.0..179f64, steps in 1..9u32,
        separator in prop::sample::select(vec![",", ", ", ";", "\t", " "]), has_index: bool, has_height: bool,
    ) {
        let walk: Vec<_> = (0..=steps).map(f64::from).map(|step| Waypoint::at(latitude + step * 1e-4, longitude - step * 1e-4)).collect();
        let line = |(index, point): (usize, &Waypoint)| {
            let cells = [has_index.then_some(index as f64), Some(point.place.latitude_deg), Some(point.place.longitude_deg), has_height.then_some(12.5)];
            cells.iter().flatten().map(f64::to_string).collect::<Vec<_>>().join(separator) + "\n"
        };
        prop_assert_eq!(route(&walk.iter().enumerate().map(line).collect::<String>()).unwrap(), walk);
    }

    #[test]
    fn whatever_is_accepted_lies_on_the_earth(text in "(lat|lon|yaw|QGC WPL|[-0-9]{1,3}|\\.[0-9]{4}|[,; \n\t\"'°:#NW\\[\\]{}é]){0,30}") {
        match route(&text) {
            Ok(waypoints) => prop_assert!(!waypoints.is_empty() && waypoints.iter().all(|point| point.place.is_plausible())),
            Err(message) => prop_assert!(message.starts_with("r:") || message.starts_with("r, line")),
        }
    }
}

#[test]
fn every_format_says_what_to_do_at_a_waypoint_in_the_same_words() {
    let extensions = "<extensions><x:wait_s>2.5</x:wait_s><task>snap</task></extensions>";
    let data = "<ExtendedData><Data name='wait_s'><value>2.5</value></Data><Data name='task'><value>snap</value></Data></ExtendedData>";
    for template in [
        "task: snap\nwaypoints:\n- {latitude: {a}, longitude: {b}, wait_s: 2.5}\n",
        "lat;lon;Wait (s);Task\n{a};{b};2,5;snap\n",
        r#"{"properties": {"wait": 2.5, "task": "snap"}, "geometry": {"type": "Point", "coordinates": [{b}, {a}]}}"#,
        &format!(
            "<kml><Placemark>{data}<Point><coordinates>{{b}},{{a}}</coordinates></Point></Placemark></kml>"
        ),
        &format!("<gpx><wpt lat='{{a}}' lon='{{b}}'>{extensions}</wpt></gpx>"),
    ] {
        let visit = route(template).unwrap().remove(0).visit;
        assert_eq!((visit.wait_s, &*visit.task), (2.5, "snap"), "{template}");
        assert!(route(&template.replace("snap", "take a picture")).unwrap_err().contains("service's name"));
    }
}

#[test]
fn a_mavlink_mission_is_followed_through_its_jumps_waits_and_speeds() {
    let list = |items: &[&str]| {
        let rows: String =
            (1..).zip(items).map(|(number, item)| format!("{number} 0 3 {item} 0 1\n")).collect();
        parse_route(&format!("QGC WPL 110\n{rows}"), Path::new("r")).map_err(|error| error.to_string())
    };
    let [first, slow, second] = ["16 0 0 0 0 47.1 8", "178 1 0.4 0 0 0 0", "16 3 1.5 0 0 47.2 8"];
    let twice = list(&[first, slow, second, "177 1 1 0 0 0 0", "20 0 0 0 0 0 0"]).unwrap();
    let visits: Vec<_> =
        twice.waypoints.iter().map(|point| (point.visit.speed_mps, point.visit.wait_s)).collect();
    assert_eq!(
        (visits, twice.returns_home),
        (vec![(None, 0.0), (Some(0.4), 3.0), (Some(0.4), 0.0), (Some(0.4), 3.0)], true)
    );
    let endless = list(&[first, slow, second, "177 2 -1 0 0 0 0"]).unwrap();
    assert_eq!((endless.waypoints.len(), endless.lap_start, endless.extra_laps), (2, 1, u32::MAX));
    assert!(list(&[first, "177 9 1 0 0 0 0"]).unwrap_err().contains("line 3: it jumps to 9"));
}
