//! Pictures of an event camera's output, spread evenly over a run of any length.

use crate::msg::{Event, SensorSize};
use crate::space::{Grid, Time};

const EXPOSURE_S: f64 = 0.1;
const FIRST_PERIOD_S: f64 = 0.4;
const MOST: usize = 12;

#[derive(Clone, Debug, Default)]
pub(crate) struct Glimpses {
    /// Each with its beginning, and by row from the top the last polarity, 1 or −1, of each pixel that fired.
    pub pictures: Vec<(f64, Grid<i8>)>,
    halvings: i32,
}

impl Glimpses {
    pub fn on_events(&mut self, now: Time, size: SensorSize, events: &[Event]) {
        let (now_s, period_s) = (now.seconds(), FIRST_PERIOD_S * 2f64.powi(self.halvings));
        if now_s >= self.pictures.last().map_or(FIRST_PERIOD_S, |last| last.0 + period_s) {
            if self.pictures.len() == MOST {
                self.pictures = self.pictures.drain(..).step_by(2).collect();
                self.halvings += 1;
            }
            self.pictures.push((now_s, Grid::filled(size.width.into(), size.height.into(), 0)));
        }
        if let Some((_, picture)) = self.pictures.last_mut().filter(|last| now_s < last.0 + EXPOSURE_S) {
            // A later packet may claim a larger sensor.
            for event in events {
                if let Some(cell) = picture.cell(event.x.into(), event.y.into()) {
                    picture[cell] = if event.is_on { 1 } else { -1 };
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sensor_that_grows_during_an_exposure_keeps_its_first_size() {
        let mut glimpses = Glimpses::default();
        for side in [2, 9] {
            let corner = Event { time_us: 0, x: side - 1, y: side - 1, is_on: true };
            glimpses.on_events(
                Time::from_nanos(500_000_000),
                SensorSize { width: side, height: side },
                &[corner],
            );
        }
        assert_eq!(glimpses.pictures[0].1.values(), [0, 0, 0, 1]);
    }
}
