//! Rows that cover a plot, back and forth along its longest edge.

use crate::msg::{Zone, ZoneKind};
use crate::space::{Area, Base, Point, Pose};

const MOST_ROWS: f64 = 20_000.0;
/// The ends of a row that a fence cuts are found to within this.
const STEP_M: f64 = 0.05;

/// Each row from its start to its end, in the order to drive them. They keep `margin_m` off the `fences`, which share the
/// plot's frame.
pub(crate) fn rows(
    plot: &Area,
    spacing_m: f64,
    fences: &[Zone],
    margin_m: f64,
) -> Result<Vec<[Point; 2]>, String> {
    let longest = plot.edges().max_by(|[a, b], [c, d]| a.distance_m(*b).total_cmp(&c.distance_m(*d)));
    let axes = longest.map_or(Pose::default(), |[a, b]| Pose { position: a, yaw_rad: a.direction_rad(b) });
    let turned = plot.moved(|corner| {
        let Point::<Base> { x, y, .. } = axes.locate(corner);
        Point::new(x, y)
    });
    let width_m = turned.high.y - turned.low.y;
    let count = (width_m / spacing_m - 1e-3).ceil().max(1.0);
    if count > MOST_ROWS {
        return Err(format!("{count} rows of {spacing_m} m is over the limit of {MOST_ROWS}"));
    }
    let has_fences = fences.iter().any(|zone| zone.kind != ZoneKind::Slow);
    let mut rows = Vec::new();
    for index in 0..count as u32 {
        let y = turned.low.y + width_m / 2.0 + (f64::from(index) - (count - 1.0) / 2.0) * spacing_m;
        let crosses = turned.edges().filter(|[a, b]| (a.y > y) != (b.y > y));
        let mut xs: Vec<f64> = crosses.map(|[a, b]| a.toward(b, (y - a.y) / (b.y - a.y)).x).collect();
        xs.sort_by(f64::total_cmp);
        for [from, to] in xs.as_chunks().0.iter().map(|ends| ends.map(|x| axes.place(Point::new(x, y)))) {
            rows.extend(if has_fences { open_parts([from, to], fences, margin_m) } else { vec![[from, to]] });
        }
    }
    rows.retain(|[from, to]| from.distance_m(*to) > spacing_m.min(0.3));
    if rows.is_empty() {
        return Err("its fences leave no room for a row".to_owned());
    }
    Ok(in_order(rows))
}

fn open_parts([from, to]: [Point; 2], fences: &[Zone], margin_m: f64) -> Vec<[Point; 2]> {
    let (length_m, mut parts) = (from.distance_m(to).max(1e-9), Vec::<[Point; 2]>::new());
    let (mut at_m, mut was_open) = (0.0, false);
    loop {
        let point = from.toward(to, at_m / length_m);
        let room_m = Zone::clearance_m(fences, point) - margin_m;
        match parts.last_mut().filter(|_| was_open) {
            _ if room_m < 0.0 => {}
            Some([_, end]) => *end = point,
            None => parts.push([point; 2]),
        }
        if at_m >= length_m {
            return parts;
        }
        // A step of the whole room could be rounded into the margin, and the row would end where that step began.
        let step_m = (room_m.abs() - STEP_M / 2.0).max(STEP_M);
        (at_m, was_open) = (length_m.min(at_m + step_m), room_m >= 0.0);
    }
}

/// Always the row with the nearest end next, so that the robot finishes one side of a keep-out before the other.
fn in_order(mut left: Vec<[Point; 2]>) -> Vec<[Point; 2]> {
    let mut ordered = vec![left.remove(0)];
    while let Some(&[_, at]) = ordered.last().filter(|_| !left.is_empty()) {
        let square_m2 = |end: usize| {
            (left[end / 2][end % 2].x - at.x).powi(2) + (left[end / 2][end % 2].y - at.y).powi(2)
        };
        let nearest =
            (0..2 * left.len()).min_by(|a, b| square_m2(*a).total_cmp(&square_m2(*b))).unwrap_or_default();
        let mut row = left.swap_remove(nearest / 2);
        row.rotate_left(nearest % 2);
        ordered.push(row);
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn the_rows_of_a_rectangle_add_up_to_its_area_and_keep_off_a_pond(
            yaw_rad in -3.0..3.0, count in 8..20u32, spacing_m in 0.5..1.5,
        ) {
            let (frame, width_m) = (Pose::new(5.0, -3.0, yaw_rad), f64::from(count) * spacing_m);
            let corners = [(0.0, 0.0), (40.0, 0.0), (40.0, width_m), (0.0, width_m)].map(|(x, y)| frame.place(Point::new(x, y)));
            let plot = Area::new(vec![corners.to_vec()]);
            let open = rows(&plot, spacing_m, &[], 0.5).unwrap();
            prop_assert!((open.iter().map(|[a, b]| a.distance_m(*b)).sum::<f64>() * spacing_m - 40.0 * width_m).abs() < 1e-6);
            prop_assert!(open.windows(2).all(|pair| (pair[0][1].distance_m(pair[1][0]) - spacing_m).abs() < 1e-6));

            let centre = frame.place(Point::new(20.0, width_m / 2.0));
            let cut = rows(&plot, spacing_m, &[Zone::of(ZoneKind::KeepOut, None, Area::circle(centre, 1.0, true))], 0.5).unwrap();
            let nearest_m = cut.iter().map(|row| crate::space::distance_to_edge_m(centre, *row)).fold(f64::MAX, f64::min);
            prop_assert!(cut.len() > open.len() && (1.499..1.6).contains(&nearest_m), "{nearest_m}");

            let wall = [(19.0, -9.0), (21.0, -9.0), (21.0, 99.0), (19.0, 99.0)].map(|(x, y)| frame.place(Point::new(x, y)));
            let halves = rows(&plot, spacing_m, &[Zone::polygon(ZoneKind::KeepOut, wall.to_vec())], 0.5).unwrap();
            prop_assert_eq!(halves.len(), 2 * open.len());
            prop_assert!(halves.iter().all(|[a, b]| (a.distance_m(*b) - 18.5).abs() < 1.1 * STEP_M));
        }
    }
}
