//! One square in each format.

use super::*;
use crate::mutation::fuzz;
use nalgebra::Point3;

const STL: &str = "solid square\nfacet normal 0 0 1\nouter loop\nvertex 0 0 1\nvertex 2 0 1\nvertex 2 2 1\nendloop\nendfacet\n\
                   FACET NORMAL 0 0 1\nOUTER LOOP\nVERTEX 0 0 1\nVERTEX 2.0E+00 2 1\nVERTEX 0 2 1\nENDLOOP\nENDFACET\nendsolid\n";
const OBJ: &str =
    "# square\nv 0 0 1\nv 2 0 1 0.5 0.5 0.5\nv 2 2 1\nv 0 2 1\nvn 0 0 1\nf 1//1 2/1/1 \\\n -2 -1 # top\n";
/// In centimetres, half its size, turned, and placed through another node.
const DAE: &str = "<COLLADA><asset><unit meter='0.01'/></asset>
    <library_geometries><geometry id='g'><mesh>
      <source id='s'><float_array>0 0 0 0 -100 0 100 -100 0 100 0 0</float_array></source>
      <vertices id='v'><input semantic='POSITION' source='#s'/></vertices>
      <polylist><input semantic='NORMAL' offset='0'/><input semantic='VERTEX' source='#v' offset='1'/>
        <vcount>4</vcount><p>0 0 0 1 0 2 0 3</p></polylist>
    </mesh></geometry></library_geometries>
    <library_nodes><node id='n'><rotate>0 0 1 90</rotate><scale>2 2 2</scale><instance_geometry url='#g'/></node></library_nodes>
    <library_visual_scenes><visual_scene id='all'>
      <node><matrix>1 0 0 0 0 1 0 0 0 0 1 100 0 0 0 1</matrix><instance_node url='#n'/></node>
    </visual_scene></library_visual_scenes><scene><instance_visual_scene url='#all'/></scene></COLLADA>";
const SQUARE: [[[f32; 3]; 3]; 2] = [
    [[0.0, 0.0, 1.0], [2.0, 0.0, 1.0], [2.0, 2.0, 1.0]],
    [[0.0, 0.0, 1.0], [2.0, 2.0, 1.0], [0.0, 2.0, 1.0]],
];

/// Its comment begins as a text file would.
fn binary_stl() -> Vec<u8> {
    let mut bytes = format!("{:80}\x02\0\0\0", "solid square").into_bytes();
    for facet in SQUARE {
        bytes.extend(
            [0; 12]
                .into_iter()
                .chain(facet.as_flattened().iter().flat_map(|x| x.to_le_bytes()))
                .chain([0; 2]),
        );
    }
    bytes
}

fn samples() -> [(&'static str, Vec<u8>); 4] {
    [("m.STL", binary_stl()), ("m.stl", STL.into()), ("m.obj", OBJ.into()), ("m.dae", DAE.into())]
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Vec<Triangle>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read_mesh(&folder.path().join(name)).map(Option::unwrap).map_err(|error| error.to_string())
}

#[test]
fn every_format_gives_the_same_square() {
    for (name, bytes) in samples() {
        let triangles = read(name, bytes).unwrap();
        assert_eq!(triangles.len(), 2, "{name}");
        for (corner, expected) in triangles.as_flattened().iter().zip(SQUARE.as_flattened()) {
            assert!((corner - Point3::from(*expected).cast()).norm() < 1e-9, "{name}: {triangles:?}");
        }
    }
}

#[test]
fn a_mirrored_face_still_looks_up() {
    let [a, b, c] = read("m.dae", DAE.replace("2 2 2", "-2 2 2")).unwrap()[0];
    assert!((b - a).cross(&(c - a)).z > 0.0);
}

#[test]
fn a_damaged_mesh_is_refused_by_place_and_cause() {
    for (name, bytes, expected) in [
        ("m.stl", binary_stl()[..150].to_vec(), "m.stl: it says that it has 2 facets, but holds 1"),
        ("m.stl", STL[..STL.len() - 9].into(), "m.stl: it is cut off: there is no `endsolid`"),
        ("m.stl", STL.replace("2 0 1", "2 nan 1").into(), "m.stl, line 5: expected a number, not `nan`"),
        ("m.obj", OBJ.replace("-2", "5").into(), "m.obj, line 8: `5` is none of the 4 vertices so far"),
        ("m.obj", "v 0 0 0".into(), "m.obj: it holds no faces"),
        ("m.dae", DAE.replace("0 3<", "0 4<").into(), "m.dae, line 6: an index is none of the 4 vertices"),
        ("m.dae", DAE.replace(">4<", ">3<").into(), "m.dae, line 6: its 4 corners do not make whole faces"),
        ("m.dae", DAE.replace("#g", "#h").into(), "m.dae, line 8: nothing in this file has the id `#h`"),
        ("m.dae", DAE.replace("geometry url='#g'", "node url='#n'").into(), "each other without end"),
    ] {
        let error = read(name, bytes).unwrap_err();
        assert!(error.ends_with(expected), "{error}");
    }
}

#[test]
fn no_spoiled_mesh_panics() {
    for (name, sample) in samples() {
        fuzz(name, &sample, |bytes| read(name, bytes).is_ok());
    }
}
