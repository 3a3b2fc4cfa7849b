//! Tells a thin pole from rain, dust and sun: an isolated echo counts once later scans find it in the same place.

use crate::space::{Point, Time};

/// Echoes are of one thing if they are this near, plus this share of their range.
const SAME_PLACE_M: f64 = 0.04;
const SAME_PLACE_SHARE: f64 = 0.015;
const LIFE_S: f64 = 0.7;
/// So many isolated echoes in one scan are grass or a fence, and all count.
const MOST_ISOLATED: usize = 60;
/// The count of false echoes is averaged over this many scans.
const AVERAGED_SCANS: f64 = 10.0;
/// From each of these counts of false echoes a scan on, one more echo is needed, because some meet by chance.
const CLUTTERS: [f64; 2] = [0.3, 2.0];

struct Candidate<F> {
    point: Point<F>,
    last_echo: Time,
    hits: u8,
    misses: u8,
    is_hit: bool,
}

#[derive(Default)]
pub(super) struct ClutterFilter<F> {
    candidates: Vec<Candidate<F>>,
    pub false_per_scan: f64,
}

impl<F: Copy> ClutterFilter<F> {
    /// Keeps those of a scan's isolated `echoes` that count.
    pub fn sift(
        &mut self,
        now: Time,
        sensor: Point<F>,
        echoes: &mut Vec<Point<F>>,
        sees_past: impl Fn(Point<F>) -> bool,
    ) {
        if echoes.len() > MOST_ISOLATED {
            return;
        }
        let clutter = CLUTTERS.iter().filter(|least| self.false_per_scan > **least).count() as u8;
        echoes.retain(|echo| {
            let reach_m = SAME_PLACE_M + SAME_PLACE_SHARE * echo.distance_m(sensor);
            let Some(known) =
                self.candidates.iter_mut().find(|known| known.point.distance_m(*echo) < reach_m)
            else {
                self.candidates.push(Candidate {
                    point: *echo,
                    last_echo: now,
                    hits: 1,
                    misses: 0,
                    is_hit: true,
                });
                return false;
            };
            let hits = known.hits.saturating_add((!known.is_hit).into());
            *known = Candidate { point: *echo, last_echo: now, hits, misses: 0, is_hit: true };
            hits >= 2 + clutter
        });
        let mut false_echoes = 0.0;
        self.candidates.retain_mut(|candidate| {
            candidate.misses +=
                u8::from(!std::mem::take(&mut candidate.is_hit) && sees_past(candidate.point));
            // A thin pole falls between two beams now and then. In clutter that is forgiven only to one that has been seen often.
            let forgiven = if clutter == 0 { 3 } else { candidate.hits.min(4) - 1 };
            let stays = candidate.misses <= forgiven && now.seconds_since(candidate.last_echo).abs() < LIFE_S;
            false_echoes += f64::from(!stays && candidate.hits == 1 && candidate.misses > 0);
            stays
        });
        self.false_per_scan += (false_echoes - self.false_per_scan) / AVERAGED_SCANS;
    }
}
