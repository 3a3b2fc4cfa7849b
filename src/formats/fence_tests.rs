use super::*;

/// A degree of longitude is 111.319 km here, and one of latitude 110.574 km.
const DATUM: Datum = Datum::at(GeoPoint::new(0.0, 10.0));
const FIELD: &str = "[[[10,0],[10.001,0],[10.001,0.001],[10,0.001],[10,0]]]";
const NEXT_FIELD: &str = "[[[10.0009,0],[10.002,0],[10.002,0.001],[10.0009,0.001]]]";
const POND: &str = "[[[10.0004,0.0004],[10.0005,0.0004],[10.0005,0.0005],[10.0004,0.0005]]]";

fn read(text: &str) -> Result<Vec<Zone>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let zones = read_fence(file.path()).map_err(|error| error.to_string())?;
    Ok(zones.iter().map(|zone| zone.placed(Some(DATUM)).unwrap()).collect())
}

fn geojson(features: &[(&str, &str)]) -> String {
    let feature = |(properties, coordinates): &(&str, &str)| {
        let kind = if coordinates.starts_with("[[") { "Polygon" } else { "Point" };
        format!(
            r#"{{"type":"Feature","properties":{{{properties}}},"geometry":{{"type":"{kind}","coordinates":{coordinates}}}}}"#
        )
    };
    format!(
        r#"{{"type":"FeatureCollection","features":[{}]}}"#,
        features.iter().map(feature).collect::<Vec<_>>().join(",")
    )
}

#[track_caller]
fn assert_clearances(text: &str, expected: &[(f64, f64, f64)]) {
    let zones = read(text).unwrap();
    for (x, y, expected_m) in expected {
        let clearance_m = Zone::clearance_m(&zones, Point::new(*x, *y));
        assert!((clearance_m - expected_m).abs() < 0.05, "{clearance_m} m at {x}, {y}");
    }
}

#[test]
fn a_field_with_a_pond_is_the_same_in_every_format() {
    let kml = "<kml><Document><Folder><name>Keep in</name><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>
        10,0,0 10.001,0,0 10.001,0.001,0 10,0.001,0 10,0,0</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>
        <Placemark><name>pond</name><ExtendedData><Data name='fence'><value>No-go</value></Data></ExtendedData><LineString>
        <coordinates>10.0004,0.0004 10.0005,0.0004 10.0005,0.0005 10.0004,0.0005</coordinates></LineString></Placemark></Document></kml>";
    let plan = r#"{"geoFence":{"polygons":[{"inclusion":true,"polygon":[[0,10],[0,10.001],[0.001,10.001],[0.001,10]]},
        {"inclusion":false,"polygon":[[0.0004,10.0004],[0.0004,10.0005],[0.0005,10.0005],[0.0005,10.0004]]}]}}"#;
    let labelled = geojson(&[(r#""fence":"keep_in""#, FIELD), (r#""inclusion":false,"speed":null"#, POND)]);
    for text in [kml, plan, &labelled, &geojson(&[("", POND), ("", FIELD)])] {
        assert_clearances(
            text,
            &[(5.0, 50.0, 5.0), (-3.0, 50.0, -3.0), (42.53, 50.0, 2.0), (45.53, 50.0, -1.0)],
        );
    }
}

#[test]
fn a_lone_shape_keeps_the_robot_out_and_fields_that_overlap_are_one() {
    assert_clearances(&geojson(&[("", FIELD)]), &[(5.0, 50.0, -5.0)]);
    let keep_in = r#""name":"Keep-in north""#;
    assert_clearances(
        &geojson(&[(keep_in, FIELD), (keep_in, NEXT_FIELD)]),
        &[(105.0, 40.0, 40.0), (220.64, 40.0, 2.0)],
    );
}

#[test]
fn circles_and_speeds_are_read() {
    let plan = r#"{"geoFence":{"circles":[{"inclusion":true,"circle":{"center":[0,10],"radius":30}}]}}"#;
    assert_clearances(plan, &[(0.0, 28.0, 2.0)]);
    assert_clearances(&geojson(&[(r#""radius":"7,5""#, "[10,0]")]), &[(10.0, 0.0, 2.5)]);
    let zones = read(&geojson(&[(r#""speed_mps":0.3"#, FIELD)])).unwrap();
    assert_eq!((zones.len(), zones[0].kind, zones[0].speed_mps), (1, ZoneKind::Slow, 0.3));
}

#[test]
fn each_mistake_is_named() {
    for (text, words) in [
        (geojson(&[("", "[10,0]")]), "holds no polygon"),
        (
            geojson(&[(r#""name":"pit""#, "[[[10,0],[10.1,0]]]")]),
            "`pit`: a zone needs at least three corners",
        ),
        (geojson(&[("", "[[[500000,0],[1,2],[3,4]]]")]), "shape 1 is not on the earth"),
        (geojson(&[(r#""speed":"slow""#, FIELD)]), "`speed` must be a number"),
        (geojson(&[("", FIELD)])[..120].to_owned(), "not valid JSON"),
        ("lat,lon\n1,2".to_owned(), "not a fence"),
    ] {
        assert!(read(&text).unwrap_err().contains(words), "{:?}", read(&text));
    }
}

#[test]
fn no_spoiled_fence_panics() {
    let text = geojson(&[
        (r#""fence":"keep_in""#, FIELD),
        (r#""fence":"keep_in""#, NEXT_FIELD),
        (r#""radius":3"#, "[10,0]"),
    ]);
    crate::mutation::fuzz("a fence", text.as_bytes(), |bytes| read(&String::from_utf8_lossy(bytes)).is_ok());
}

#[test]
fn a_shape_that_would_vanish_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let refusal = |name: &str, geometry: &str| {
        let site = r#"{"properties": {"name": "keep_in"}, "geometry": {"type": "Polygon", "coordinates": [[[8, 47], [8.01, 47], [8, 47.01]]]}}"#;
        let other = format!(r#"{{"properties": {{"name": "{name}"}}, "geometry": {geometry}}}"#);
        std::fs::write(&file, format!(r#"{{"features": [{site}, {other}]}}"#)).unwrap();
        read_fence(file.path()).unwrap_err().to_string()
    };
    let pond = r#"{"type": "Polygon", "coordinates": [[[8.001, 47.001], [8.002, 47.001], [8.001, 47.002]]]}"#;
    assert!(refusal("pond - keep in mind", pond).contains("within another"));
    let wall = r#"{"type": "LineString", "coordinates": [[8.001, 47.001], [8.002, 47.001]]}"#;
    assert!(refusal("keep_out wall", wall).contains("`keep_out wall` has no inside"));
}
