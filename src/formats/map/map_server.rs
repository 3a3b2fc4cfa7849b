//! map_server's YAML files, by the rules of Nav2 Jazzy.

use super::cells::grid_from_top;
use super::image;
use crate::formats::error::Error;
use crate::formats::yaml::Node;
use crate::settings::{Setting, Value, choice};
use crate::space::{CostMap, Placement, Pose};
use std::path::{Path, PathBuf};

/// The grey in which map savers write unknown cells.
const UNKNOWN_GREY: u8 = 205;

choice! {
    enum Mode {
        Trinary = "trinary",
        Scale = "scale",
        Raw = "raw",
    }
}

/// How a grey becomes an occupancy. Nav2 computes in `f32`, which decides greys on a threshold.
struct Shading {
    mode: Mode,
    negate: bool,
    free_thresh: f32,
    occupied_thresh: f32,
}

impl Shading {
    fn occupancy(&self, grey: u8) -> i8 {
        let (free, occupied) = (self.free_thresh, self.occupied_thresh);
        let shade = f32::from(grey) / 255.0;
        let chance = if self.negate { shade } else { 1.0 - shade };
        match self.mode {
            Mode::Raw if grey <= 100 => grey as i8,
            Mode::Raw => -1,
            _ if chance <= free => 0,
            _ if chance >= occupied => 100,
            Mode::Trinary => -1,
            Mode::Scale => ((chance - free) / (occupied - free) * 100.0).round() as i8,
        }
    }
}

pub(in crate::formats) fn is_description(root: &Node) -> bool {
    root.get("image").is_some() || (root.get("resolution").is_some() && root.get("origin").is_some())
}

pub(super) fn load(root: &Node, file: &Path) -> Result<CostMap, Error> {
    let description = Description { root, file };
    let image_path = description.image_path()?;
    let (placement, shading) = (description.placement()?, description.shading()?);
    let image = image::read(&image_path)
        .map_err(|error| description.refusal("image", &format!("is unusable: {error}")))?;

    if shading.mode == Mode::Trinary && !shading.negate && shading.occupancy(UNKNOWN_GREY) == 0 {
        let count = image.greys.iter().filter(|grey| **grey == UNKNOWN_GREY).count();
        if count > 0 {
            tracing::warn!(
                "{}: free_thresh {} makes {count} cells of grey {UNKNOWN_GREY} free, though map savers write \
                 that grey for unknown; 0.196 keeps them unknown",
                file.display(),
                shading.free_thresh
            );
        }
    }
    let cost_of_grey: [f32; 256] =
        std::array::from_fn(|grey| CostMap::cost_of(shading.occupancy(grey as u8)));
    let mut costs: Vec<f32> = image.greys.iter().map(|grey| cost_of_grey[usize::from(*grey)]).collect();
    if shading.mode != Mode::Raw {
        for (cost, _) in costs.iter_mut().zip(image.transparent).filter(|(_, transparent)| *transparent) {
            *cost = CostMap::UNKNOWN;
        }
    }
    Ok(CostMap { datum: None, costs: grid_from_top(image.width, costs, file)?, placement, has_scale: true })
}

struct Description<'a> {
    root: &'a Node,
    file: &'a Path,
}

impl Description<'_> {
    fn refusal(&self, key: &str, complaint: &str) -> Error {
        match self.root.get(key) {
            Some(node) => Error::new(self.file, format!("`{key}` {complaint}")).at_line(node.line),
            None => Error::new(
                self.file,
                format!(
                    "`{key}` is missing: a map needs image, resolution, origin, negate, occupied_thresh and free_thresh"
                ),
            ),
        }
    }

    fn number(&self, key: &str, wanted: &str, is_valid: fn(f64) -> bool) -> Result<f64, Error> {
        let number = self.root.get(key).and_then(Node::as_number).filter(|number| is_valid(*number));
        number.ok_or_else(|| self.refusal(key, &format!("must be {wanted}")))
    }

    fn value(&self, key: &str) -> Value {
        self.root.get(key).and_then(Node::to_value).unwrap_or(Value::Unset)
    }

    fn image_path(&self) -> Result<PathBuf, Error> {
        let name = self.root.get("image").and_then(Node::as_text).filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| self.refusal("image", "must name an image file"))?;
        let folder = self.file.parent().unwrap_or(Path::new(""));
        let named = folder.join(name);
        // Savers write the absolute path of the day, and then the two files are moved together.
        let is_absolute = name.starts_with(['/', '~']) || name.contains('\\');
        let beside = folder.join(name.rsplit(['/', '\\']).next().unwrap_or(name));
        if is_absolute && !named.exists() && beside.is_file() {
            tracing::warn!("{}: there is no {name}; using {}", self.file.display(), beside.display());
            return Ok(beside);
        }
        Ok(named)
    }

    fn placement(&self) -> Result<Placement, Error> {
        let cell_size_m = self
            .number("resolution", "from 0.0001 to 10000 metres per pixel", |m| (1e-4..=1e4).contains(&m))?;
        let origin = self.root.get("origin").and_then(Node::as_list).unwrap_or_default();
        match origin.iter().map(Node::as_number).collect::<Vec<_>>()[..] {
            [Some(x), Some(y), Some(yaw_rad)] => {
                Ok(Placement { origin: Pose::new(x, y, yaw_rad), cell_size_m })
            }
            _ => Err(self.refusal("origin", "must be three numbers, [x, y, yaw]")),
        }
    }

    fn shading(&self) -> Result<Shading, Error> {
        let threshold = |key| self.number(key, "a number", |_| true).map(|number| number as f32);
        let (mut mode, mut negate) = (Mode::Trinary, false);
        if self.root.get("mode").is_some() {
            mode.assign(&self.value("mode")).map_err(|complaint| self.refusal("mode", &complaint))?;
        }
        match self.value("negate").as_number() {
            Some(number) => negate = number != 0.0,
            None => negate
                .assign(&self.value("negate"))
                .map_err(|complaint| self.refusal("negate", &complaint))?,
        }
        let (free_thresh, occupied_thresh) = (threshold("free_thresh")?, threshold("occupied_thresh")?);
        if mode != Mode::Raw && (free_thresh > occupied_thresh || occupied_thresh > 1.0) {
            let file = self.file.display();
            tracing::warn!(
                "{file}: expected free_thresh ≤ occupied_thresh ≤ 1; walls may be read as free or unknown"
            );
        }
        Ok(Shading { mode, negate, free_thresh, occupied_thresh })
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::read_map;
    use crate::space::{Cell, CostMap, Point};
    use image::{DynamicImage, GrayImage, ImageFormat, RgbaImage};

    const KEYS: &str = "image: a b.img\nresolution: 0.5\norigin: [1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
    const GREYS: &[u8] = b"P2\n# by us\n5 1\n255\n0 50 128 205 254\n";

    fn load(keys: &str, image: &[u8]) -> Result<CostMap, String> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a b.img"), image).unwrap();
        std::fs::write(folder.path().join("map.yaml"), keys).unwrap();
        read_map(&folder.path().join("map.yaml")).map_err(|error| error.to_string())
    }

    fn cells(keys: &str, image: &[u8]) -> Vec<i8> {
        load(keys, image).unwrap().to_occupancy().values.values().to_vec()
    }

    fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
        let mut bytes = std::io::Cursor::new(Vec::new());
        image.into().write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    }

    #[test]
    fn each_mode_shades_as_nav2_does() {
        assert_eq!(cells(KEYS, GREYS), [100, 100, -1, -1, 0]);
        assert_eq!(cells(&KEYS.replace("0.196", "0.25"), GREYS), [100, 100, -1, 0, 0]);
        assert_eq!(cells(&KEYS.replace("negate: 0", "negate: true"), GREYS), [0, -1, -1, 100, 100]);
        assert_eq!(cells(&format!("{KEYS}mode: Scale"), GREYS), [100, 100, 67, 0, 0]);
        assert_eq!(cells(&format!("{KEYS}mode: raw"), GREYS), [0, 50, -1, -1, -1]);
    }

    #[test]
    fn every_image_format_and_depth_gives_the_same_cells() {
        let grey = DynamicImage::from(GrayImage::from_raw(3, 1, vec![0, 205, 254]).unwrap());
        for image in [
            encoded(grey.to_luma16(), ImageFormat::Png),
            encoded(grey.to_rgba16(), ImageFormat::Png),
            encoded(grey.to_rgb8(), ImageFormat::Bmp),
            // A grey BMP is written with a palette.
            encoded(grey.clone(), ImageFormat::Bmp),
            b"P5\n3 1\n65535\n\x00\x00\xcd\xcd\xfe\xfe".into(),
            b"P2\n3 1\n15\n0 8 15\n".into(),
        ] {
            assert_eq!(cells(KEYS, &image), [100, -1, 0]);
        }
        assert_eq!(cells(KEYS, &encoded(GrayImage::new(2, 1), ImageFormat::Jpeg)), [100, 100]);
    }

    #[test]
    fn transparency_is_unknown_except_in_raw_mode() {
        let image =
            encoded(RgbaImage::from_raw(2, 1, vec![0, 0, 0, 254, 255, 0, 0, 255]).unwrap(), ImageFormat::Png);
        assert_eq!(cells(KEYS, &image), [-1, 100]);
        assert_eq!(cells(&format!("{KEYS}mode: raw"), &image), [0, 76]);
    }

    #[test]
    fn the_bottom_left_pixel_lies_at_the_turned_origin() {
        let map = load(&KEYS.replace("2, 0]", "2, 1.5707963268]"), b"P2\n1 2\n255\n255 0\n").unwrap();
        assert_eq!(map.cost(Cell::new(0, 0)), Some(CostMap::IMPASSABLE));
        assert!(map.centre(Cell::new(0, 1)).distance_m(Point::new(0.25, 2.25)) < 1e-9);
    }

    #[test]
    fn an_image_that_moved_with_its_yaml_is_found() {
        assert_eq!(cells(&KEYS.replace("a b", "/no/such/folder/a b"), GREYS).len(), 5);
    }

    #[test]
    fn each_mistake_is_named() {
        let refusal = |from, to| load(&KEYS.replace(from, to), GREYS).unwrap_err();
        assert!(refusal("a b", "gone").contains("gone.img: no such file"));
        assert!(refusal("0.5", "0").contains("line 2: `resolution` must be"));
        assert!(refusal("2, 0]", "2]").contains("line 3: `origin`"));
        assert!(refusal("free_", "fre_").contains("`free_thresh` is missing"));
        assert!(refusal("negate: 0", "negate: 0\nmode: binary").contains("trinary, scale, raw"));
        assert!(load(KEYS, b"P5\n9000 9000\n255\n").unwrap_err().contains("cannot hold"));
        assert!(load(KEYS, b"P5\n90000 90000\n255\n").unwrap_err().contains("over the limit"));
        assert!(load(KEYS, b"P5\n9 9\n255\nabc").unwrap_err().contains("not a whole"));
    }
}
