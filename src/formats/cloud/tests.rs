use super::{StoredCloud, lzf, read_cloud};
use proptest::prelude::*;

const POINTS: [[f32; 3]; 3] = [[4.5, -1.25, -1.5], [0.0; 3], [-3.0, 2.0, 0.75]];

pub(crate) fn kitti(points: &[[f32; 3]]) -> Vec<u8> {
    points.iter().flat_map(|&[x, y, z]| [x, y, z, 0.5]).flat_map(f32::to_le_bytes).collect()
}

/// With a field before the position, and a z that is a float64.
pub(crate) fn pcd(points: &[[f32; 3]], data: &str) -> Vec<u8> {
    let count = points.len();
    let header = format!(
        "# .PCD v0.7\nVERSION 0.7\nFIELDS tag x y z\nSIZE 1 4 4 8\nTYPE U F F F\nCOUNT 2 1 1 1\nWIDTH {count}\n\
         HEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {count}\nDATA {data}\n"
    );
    let field = |field: usize, point: &[f32; 3]| match field {
        0 => vec![7, 8],
        3 => f64::from(point[2]).to_le_bytes().to_vec(),
        _ => point[field - 1].to_le_bytes().to_vec(),
    };
    let body: Vec<u8> = match data {
        "ascii" => points.iter().flat_map(|[x, y, z]| format!("7 8 {x} {y} {z}\n").into_bytes()).collect(),
        "binary" => points.iter().flat_map(|point| (0..4).flat_map(|index| field(index, point))).collect(),
        _ => {
            let plain: Vec<u8> =
                (0..4).flat_map(|index| points.iter().flat_map(move |point| field(index, point))).collect();
            let runs: Vec<u8> =
                plain.chunks(32).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect();
            [&(runs.len() as u32).to_le_bytes()[..], &(plain.len() as u32).to_le_bytes(), &runs].concat()
        }
    };
    [header.into_bytes(), body].concat()
}

fn read(bytes: &[u8]) -> Result<StoredCloud, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_cloud(file.path()).map_err(|error| error.to_string())
}

fn ascii_with(from: &str, to: &str) -> Vec<u8> {
    String::from_utf8(pcd(&POINTS, "ascii")).unwrap().replace(from, to).into_bytes()
}

proptest! {
    #[test]
    fn every_format_gives_back_its_points(points in prop::collection::vec(prop::array::uniform3(-90f32..90.0), 1..60)) {
        for bytes in [kitti(&points), pcd(&points, "ascii"), pcd(&points, "binary"), pcd(&points, "binary_compressed")] {
            prop_assert_eq!(&read(&bytes).unwrap().points, &points);
        }
    }
}

#[test]
fn lzf_repeats_what_it_has_written() {
    let packed = [1, b'a', b'b', 3 << 5, 1, 7 << 5, 1, 0];
    assert_eq!(lzf::unpack(&packed, 17).unwrap(), b"abababaaaaaaaaaaa");
    assert_eq!(
        [lzf::unpack(&packed, 16), lzf::unpack(&packed[..7], 17), lzf::unpack(&[32, 0], 3)],
        [None, None, None]
    );
}

#[test]
fn a_pcd_is_read_as_other_programs_save_it() {
    let utf16 = ascii_with("\n", "\r\n").into_iter().flat_map(|byte| [byte, 0]).collect();
    let padded = [pcd(&POINTS, "binary"), vec![0; 100]].concat();
    for bytes in [
        utf16,
        padded,
        ascii_with("4.5", "4,5"),
        ascii_with("WIDTH 3\nHEIGHT 1\n", ""),
        ascii_with(" ", "\t"),
    ] {
        assert_eq!(read(&bytes).unwrap().points, POINTS);
    }
    assert!(read(&ascii_with("4.5", "nan")).unwrap().points[0][0].is_nan());
    assert_eq!(
        read(&ascii_with("VIEWPOINT 0 0 0", "VIEWPOINT 1 0 2")).unwrap().points[0],
        [3.5, -1.25, -3.5]
    );
}

#[test]
fn nuscenes_rings_are_not_taken_for_coordinates() {
    let records = (0..64).flat_map(|index| [1.5, -2.5, 0.25, 9.0, (index % 32) as f32]);
    let cloud = read(&records.flat_map(f32::to_le_bytes).collect::<Vec<_>>()).unwrap();
    assert_eq!((cloud.format, cloud.points), ("nuScenes", vec![[1.5, -2.5, 0.25]; 64]));
}

#[test]
fn a_file_that_cannot_be_read_is_refused_with_its_place_and_cause() {
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() - 3].to_vec();
    let without_intensity =
        [[1.5f32, -2.5, -1.0]; 40].as_flattened().iter().flat_map(|value| value.to_le_bytes());
    for (bytes, expected) in [
        (Vec::new(), "empty"),
        (cut(kitti(&POINTS)), "45 bytes are no whole number of points"),
        (without_intensity.collect(), "another layout"),
        (vec![0xfa; 64], "no distances"),
        (b"1.0 2.0 3.0 4.0\n".to_vec(), "it is text"),
        (ascii_with("x y z", "x y h"), "line 3: it has no field z"),
        (ascii_with("POINTS 3", "POINTS 4"), "line 10: WIDTH and HEIGHT make 3"),
        (ascii_with("7 8 0 0 0\n", ""), "promises 3 points, but 2 follow"),
        (ascii_with("8 0 0 0", "8 0 0"), "line 13: a point has 5 values, not 4"),
        (ascii_with("4.5", "far"), "line 12, column 3: `far` is not a number"),
        (ascii_with("ascii", "zipped"), "`zipped` is not ascii"),
        (ascii_with("DATA", "DADA"), "no DATA line"),
        (cut(pcd(&POINTS, "binary")), "3 points of 18 bytes are promised, but 51 bytes follow"),
        ([pcd(&POINTS, "binary"), vec![1; 6]].concat(), "but 60 bytes follow"),
        (cut(pcd(&POINTS, "binary_compressed")), "damaged or cut short"),
    ] {
        let cause = read(&bytes).unwrap_err();
        assert!(cause.contains(expected), "{cause}");
    }
}
