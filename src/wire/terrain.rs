//! The terrain to and from its ROS message.

use super::geometry::{isometry, pose_message, require};
use crate::interfaces::{self as ros, Header};
use crate::msg::{GroundKind, Refusal, Terrain, TerrainCell};
use crate::space::{Grid, Pose, flatten};

pub(super) fn terrain(message: ros::Terrain) -> Result<Terrain, Refusal> {
    let ros::Terrain { header, fault, origin, cell_size_m, width, kinds, costs, heights_mm, sigmas_mm } =
        message;
    if !fault.is_empty() {
        return Ok(Terrain::faulty(header.stamp.time(), fault));
    }
    require((0.01..=10.0).contains(&cell_size_m), &format!("its cells measure {cell_size_m} m"))?;
    require(
        [costs.len(), heights_mm.len(), sigmas_mm.len()] == [kinds.len(); 3],
        "its four lists differ in length",
    )?;
    let cell = |index: usize| {
        let kind = *GroundKind::ALL.get(usize::from(kinds[index]))?;
        Some(TerrainCell {
            kind,
            cost: costs[index],
            height_mm: heights_mm[index],
            sigma_mm: sigmas_mm[index],
        })
    };
    let cells = (0..kinds.len()).map(cell).collect::<Option<_>>().ok_or("there is no such kind of ground")?;
    let cells = Grid::from_values(width as usize, kinds.len() / width.max(1) as usize, cells)
        .ok_or_else(|| format!("its {} cells make no rows of {width}", kinds.len()))?;
    let origin: Pose = flatten(&isometry(&origin)?);
    let origin = Pose::new(origin.position.x, origin.position.y, origin.yaw_rad);
    Ok(Terrain::new(header.stamp.time(), origin, cell_size_m, cells))
}

pub(super) fn terrain_message(terrain: &Terrain, base_frame: &str) -> ros::Terrain {
    let cells = terrain.cells.values();
    let bytes = |value: fn(&TerrainCell) -> u8| cells.iter().map(value).collect::<Vec<_>>().into();
    ros::Terrain {
        header: Header::new(terrain.measured, base_frame),
        fault: terrain.fault.clone().unwrap_or_default(),
        origin: pose_message(terrain.origin),
        cell_size_m: terrain.cell_size_m,
        width: terrain.cells.width() as u32,
        kinds: bytes(|cell| cell.kind as u8),
        costs: bytes(|cell| cell.cost),
        heights_mm: cells.iter().map(|cell| cell.height_mm).collect(),
        sigmas_mm: bytes(|cell| cell.sigma_mm),
    }
}

#[test]
fn a_terrain_comes_back_as_it_was_sent_and_a_malformed_one_is_refused() {
    let kinds = GroundKind::ALL;
    let cell = |at: crate::space::Cell| TerrainCell {
        kind: kinds[at.column],
        cost: 3,
        height_mm: -70 * at.row as i16,
        sigma_mm: 9,
    };
    let sent = Terrain::new(
        crate::space::Time::from_seconds(2.0),
        Pose::new(-1.0, 2.0, 0.0),
        0.1,
        Grid::from_fn(kinds.len(), 2, cell),
    );
    let sound = terrain_message(&sent, "base_link");
    assert_eq!(format!("{:?}", terrain(sound.clone()).unwrap()), format!("{sent:?}"));
    assert_eq!(sound.kinds[..11], [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    for broken in [
        ros::Terrain { width: 0, ..sound.clone() },
        ros::Terrain { width: 7, ..sound.clone() },
        ros::Terrain { heights_mm: Vec::new(), ..sound.clone() },
        ros::Terrain { cell_size_m: f64::NAN, ..sound.clone() },
        ros::Terrain { kinds: vec![11; sound.kinds.len()].into(), ..sound },
    ] {
        assert!(terrain(broken).is_err());
    }
}
