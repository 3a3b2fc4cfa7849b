//! What each use of the camera makes of its newest picture.

use super::sensor_panel::SILENCE;
use crate::msg::{Sight, SightMark};
use crate::view::sight::{caption, cell_colours, title, value_colour};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

const MOST_MARKS: usize = 20;

#[derive(Clone, Default)]
pub(super) struct SightPanel {
    /// By the use's name, with when it came.
    newest: BTreeMap<&'static str, (Instant, Arc<Sight>)>,
}

impl SightPanel {
    pub fn on_sight(&mut self, sight: &Sight) {
        self.newest.insert(sight.source.name(), (Instant::now(), Arc::new(sight.clone())));
    }

    /// A cell is eight hexadecimal digits: red, green, blue and opacity.
    pub fn state(&self) -> Value {
        let mark = |mark: &SightMark| {
            json!({
                "text": format!("{} {:+.2}", mark.label, mark.value), "colour": value_colour(mark.value).to_string(),
                "edges": [mark.left, mark.top, mark.right, mark.bottom],
            })
        };
        let describe = |sight: &Sight| {
            let cells =
                cell_colours(sight).into_iter().map(|colour| format!("{:08x}", u32::from_be_bytes(colour)));
            json!({
                "words": format!("{}: {}", title(sight.source), caption(sight)),
                "columns": sight.columns, "cells": cells.collect::<String>(),
                "marks": sight.marks.iter().take(MOST_MARKS).map(mark).collect::<Value>(),
                "turn": sight.turn, "confidence": sight.confidence,
            })
        };
        self.newest
            .values()
            .filter(|(came, _)| came.elapsed() < SILENCE)
            .map(|(_, sight)| describe(sight))
            .collect()
    }
}
