use super::*;
use crate::plan::{Ground, Learned};
use crate::space::{CostMap, Datum, GeoPoint, Grid};
use proptest::prelude::*;
use std::fs;

/// As version 1 was first written. Every later release must still read it.
const VERSION_1: &str = r#"{"format":"spikenav-memory","version":1,"checksum":"ca9bc42f","map":null,"weights":{"red":0.5},"ground":{"datum":{"latitude_deg":47.5,"longitude_deg":8.25,"yaw_rad":0.1},"cell_size_m":0.5,"cells":[[-3,7,[[0.3,0.75],[0.0,0.0],[0.5,0.5]]]],"forbidden":[[2,-1]]}}"#;

fn memory() -> Memory {
    let kinds = [(0.3, 0.75), (0.0, 0.0), (0.5, 0.5)].map(|(sampled, trust)| Learned { sampled, trust });
    let datum = Some(Datum { origin: GeoPoint::new(47.5, 8.25), yaw_rad: 0.1 });
    let ground = Ground {
        cell_size_m: 0.5,
        datum,
        cells: [((-3, 7), kinds)].into(),
        painted: [((2, -1), crate::msg::Paint::Forbidden)].into(),
    };
    Memory { map: None, ground: Some(ground), weights: [("red".to_owned(), 0.5)].into(), ..Memory::default() }
}

fn read(text: &str) -> Result<Memory, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    read_memory(file.path()).map_err(|error| error.to_string())
}

fn open_ground() -> Site {
    Site::new(None, true, false)
}

#[test]
fn version_1_is_written_and_read_however_it_is_laid_out() {
    assert_eq!(memory().to_json().trim_end(), VERSION_1);
    assert_eq!(read(&format!("\u{feff}{}", VERSION_1.replace(',', ",\r\n  "))), Ok(memory()));
    assert!(read(&VERSION_1.replace("0.75", "0.76")).unwrap_err().contains("checksum"));
    assert!(read(&VERSION_1.replace(":1,", ":4,")).unwrap_err().contains("version 4"));
    assert!(read(&VERSION_1[..100]).unwrap_err().contains("line 1, column 100: damaged"));
}

#[test]
fn shapes_make_it_version_2() {
    let text = r#"{"format":"spikenav-memory","version":2,"map":null,"weights":{},"ground":null,"shapes":{"tall_grass":{"driven_m":3.0,"roughness":0.5,"slip":0.0,"shocks":0.0}}}"#;
    let memory = read(text).unwrap();
    assert_eq!(
        memory.shapes.known().map(|(shape, felt)| (shape.name(), felt.driven_m)).collect::<Vec<_>>(),
        [("tall_grass", 3.0)]
    );
    assert!(memory.to_json().contains(r#""version":2"#) && read(&memory.to_json()) == Ok(memory));
    assert!(read(&text.replace("3.0", "-3.0")).unwrap_err().contains("`shapes`"));
}

proptest! {
    #[test]
    fn any_values_come_back_exactly(sampled in 0f32..1e3, trust in 0f32..=1.0, key: (i32, i32), yaw_rad in -3.0..3.0) {
        let mut memory = memory();
        let ground = memory.ground.as_mut().unwrap();
        ground.cells.insert(key, [Learned { sampled, trust }; 3]);
        ground.datum.as_mut().unwrap().yaw_rad = yaw_rad;
        prop_assert_eq!(read(&memory.to_json()), Ok(memory));
    }
}

#[test]
fn a_file_that_cannot_be_used_is_kept_and_another_takes_its_place() {
    let map = |cost| Site::new(Some(&CostMap::unscaled(Grid::filled(3, 2, cost))), true, false);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("new folder/memory.json");
    Store::open(&file, map(1.0)).unwrap().0.save(|stored| *stored = memory()).unwrap();
    let on_a_map = fs::read_to_string(&file).unwrap();
    assert!(Store::open(&file, map(1.0)).unwrap().0.warning().is_none());
    assert_eq!(Store::open(&file, Site::new(None, true, true)).unwrap().1.ground, memory().ground);

    for (text, site, cause) in [
        (&*on_a_map, map(2.0), "another map"),
        (VERSION_1, Site::new(None, false, false), "no datum"),
        (&VERSION_1[..50], open_ground(), "damaged"),
        ("", open_ground(), "damaged"),
        ("{\"my\": \"thesis\"}", open_ground(), "not a spikenav-memory file"),
    ] {
        fs::write(&file, text).unwrap();
        let (mut store, remembered) = Store::open(&file, site.clone()).unwrap();
        assert!(remembered.weights.is_empty() && store.warning().unwrap().contains(cause), "{cause}");
        store.save(|stored| stored.weights = memory().weights).unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
        assert_eq!(Store::open(&file, site).unwrap().1.weights, memory().weights);
        fs::remove_file(file.with_file_name("memory.1.json")).unwrap();
    }
}

#[test]
fn two_writers_keep_each_others_parts() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("memory.json");
    std::thread::scope(|scope| {
        for name in ["a", "b"] {
            let (mut store, _) = Store::open(&file, open_ground()).unwrap();
            scope.spawn(move || {
                (0..20).for_each(|_| {
                    store.save(|stored| *stored.weights.entry(name.into()).or_default() += 1.0).unwrap()
                })
            });
        }
    });
    assert_eq!(read_memory(&file).unwrap().weights.into_values().collect::<Vec<_>>(), [20.0; 2]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_save_that_fails_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("memory.json");
    fs::write(&file, VERSION_1).unwrap();
    fs::create_dir(folder.path().join(".memory.json.part")).unwrap();
    let failure =
        Store::open(&file, open_ground()).unwrap().0.save(|stored| stored.weights.clear()).unwrap_err();
    assert!(failure.to_string().contains("memory.json: cannot be written"));
    assert_eq!(read_memory(&file), Ok(memory()));
}
