//! What the robot makes of pictures, to and from its ROS form.

use super::geometry::require;
use crate::interfaces::{self as ros, Header};
use crate::msg::{Refusal, SeenCost, Sight, SightCell, SightMark, SightSource};
use crate::space::Point;

const FARTHEST_M: f64 = 1e7;

fn are_shares(values: &[f32]) -> bool {
    values.iter().all(|value| (0.0..=1.0).contains(value))
}

pub(super) fn sight(message: ros::Sight) -> Result<Sight, Refusal> {
    let ros::Sight { costs, confidences, note, spikes, synaptic_operations, .. } = message;
    let (columns, rows) = (message.columns as usize, message.rows as usize);
    let count = columns.saturating_mul(rows);
    require(costs.len() == count && confidences.len() == count, "its values do not fill its grid")?;
    require(are_shares(&costs) && are_shares(&confidences), "a value of its grid is not from 0 to 1")?;
    let mark = |ros::SightMark { label, left, top, right, bottom, value }| {
        require((left + top + right + bottom + value).is_finite(), "a mark is not a number")
            .map(|()| SightMark { label, left, top, right, bottom, value })
    };
    let given = |value: f32| value.is_finite().then_some(value);
    Ok(Sight {
        source: SightSource::named(&message.source).map_err(|cause| format!("`source` {cause}"))?,
        columns,
        rows,
        cells: costs
            .into_iter()
            .zip(confidences)
            .map(|(cost, confidence)| SightCell { cost, confidence })
            .collect(),
        marks: message.marks.into_iter().map(mark).collect::<Result<_, _>>()?,
        turn: given(message.turn),
        confidence: given(message.confidence),
        note,
        spikes,
        synaptic_operations,
    })
}

pub(super) fn sight_message(header: Header, sight: &Sight) -> ros::Sight {
    let mark = |SightMark { label, left, top, right, bottom, value }| ros::SightMark {
        label,
        left,
        top,
        right,
        bottom,
        value,
    };
    ros::Sight {
        header,
        source: sight.source.name().to_owned(),
        columns: sight.columns as u32,
        rows: sight.rows as u32,
        costs: sight.cells.iter().map(|cell| cell.cost).collect(),
        confidences: sight.cells.iter().map(|cell| cell.confidence).collect(),
        marks: sight.marks.iter().cloned().map(mark).collect(),
        turn: sight.turn.unwrap_or(f32::NAN),
        confidence: sight.confidence.unwrap_or(f32::NAN),
        note: sight.note.clone(),
        spikes: sight.spikes,
        synaptic_operations: sight.synaptic_operations,
    }
}

pub(super) fn seen_costs(message: &ros::SeenCosts) -> Result<Vec<SeenCost>, Refusal> {
    let patch = |&ros::SeenCost { x_m, y_m, roughness, slip, fear, confidence, undrivable }| {
        let is_sound =
            x_m.hypot(y_m) < FARTHEST_M && are_shares(&[roughness / 1e3, slip, fear, confidence, undrivable]);
        require(is_sound, "a patch has a value out of range")?;
        Ok(SeenCost {
            position: Point::new(x_m, y_m),
            expected: [roughness, slip, fear],
            confidence,
            undrivable,
        })
    };
    message.patches.iter().map(patch).collect()
}

pub(super) fn seen_costs_message(header: Header, patches: &[SeenCost]) -> ros::SeenCosts {
    let patch = |&SeenCost { position, expected: [roughness, slip, fear], confidence, undrivable }| {
        ros::SeenCost { x_m: position.x, y_m: position.y, roughness, slip, fear, confidence, undrivable }
    };
    ros::SeenCosts { header, patches: patches.iter().map(patch).collect() }
}
