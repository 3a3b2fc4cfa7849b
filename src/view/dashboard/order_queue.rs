//! The operator's orders on their way. Each is repeated until it is answered.
//!
//! One that sets the robot going waits for all before it, and is dropped if it takes too long: later, nobody would
//! expect it. Any other is never dropped, and waits only for those that go to the same node.

use super::orders::sets_going;
use crate::msg::{Order, OrderResult};
use crate::space::{Freshness, Time};

const PATIENCE_S: f64 = 3.0;
const REPEAT_PERIOD_S: f64 = 0.25;
pub(super) const MOST_WAITING: usize = 256;

struct Waiting {
    id: u64,
    order: Order,
    given: Time,
    sent: Freshness,
    is_late: bool,
}

#[derive(Default)]
pub(super) struct OrderQueue {
    waiting: Vec<Waiting>,
    /// For the operator.
    pub notice: Option<String>,
}

fn addressee(order: &Order) -> &'static str {
    match order {
        Order::SetSpeed(_) => "arbiter",
        Order::Start(_) | Order::Pause | Order::Resume | Order::Cancel => "navigator",
        _ => "planner",
    }
}

impl OrderQueue {
    pub fn push(&mut self, now: Time, order: Order) {
        if matches!(order, Order::Pause | Order::Cancel) {
            self.drop_permissions();
            self.waiting.retain(|waiting| waiting.order != order);
        } else if self.waiting.len() >= MOST_WAITING {
            return self.notice = Some("Too many orders are waiting, so the last was not taken.".to_owned());
        }
        self.waiting.push(Waiting {
            id: rand::random(),
            order,
            given: now,
            sent: Freshness::default(),
            is_late: false,
        });
    }

    pub fn drop_permissions(&mut self) {
        self.waiting.retain(|waiting| !sets_going(&waiting.order));
    }

    /// Returns the order, if it was one of these and has been obeyed.
    pub fn on_result(&mut self, result: &OrderResult) -> Option<Order> {
        let index = self.waiting.iter().position(|waiting| waiting.id == result.id)?;
        let Waiting { order, .. } = self.waiting.remove(index);
        if let Err(cause) = &result.outcome {
            self.drop_permissions();
            self.notice = Some(format!("Refused: {cause}."));
        }
        result.outcome.is_ok().then_some(order)
    }

    /// The orders to send now, with their numbers.
    pub fn step(&mut self, now: Time) -> Vec<(u64, Order)> {
        let overdue = self
            .waiting
            .iter_mut()
            .find(|waiting| !waiting.is_late && now.seconds_since(waiting.given).abs() > PATIENCE_S);
        if let Some(Waiting { order, is_late, .. }) = overdue {
            *is_late = true;
            if sets_going(order) {
                self.notice = Some(format!(
                    "The {} does not answer, so Auto was dropped.",
                    addressee(&self.waiting[0].order)
                ));
                self.drop_permissions();
            } else if matches!(order, Order::Paint(_) | Order::SetZones(..)) {
                self.notice = Some(
                    "The planner has not taken the paint or the fence, so the robot is paused.".to_owned(),
                );
                self.push(now, Order::Pause);
            }
        }
        let (mut due, mut busy) = (Vec::new(), Vec::new());
        for Waiting { id, order, sent, .. } in &mut self.waiting {
            let must_wait = busy.contains(&addressee(order)) || (sets_going(order) && !busy.is_empty());
            busy.push(addressee(order));
            if !must_wait && !sent.is_fresh(now, REPEAT_PERIOD_S) {
                sent.mark(now);
                due.push((*id, order.clone()));
            }
        }
        due
    }

    /// A warning, while an order is overdue.
    pub fn lateness(&self) -> Option<String> {
        let late = self.waiting.iter().find(|waiting| waiting.is_late)?;
        Some(format!(
            "The {} has not answered an order yet. It is sent until it does.",
            addressee(&late.order)
        ))
    }
}

#[test]
fn paint_that_is_not_answered_holds_up_auto_but_no_pause_and_is_never_dropped() {
    let paint = Order::Paint(crate::msg::Stroke {
        paint: crate::msg::Paint::Forbidden,
        points: Vec::new(),
        radius_m: 1.0,
    });
    let mut queue = OrderQueue::default();
    [paint.clone(), Order::Resume].into_iter().for_each(|order| queue.push(Time::ZERO, order));
    let mut sent_at = |time_s| {
        queue.step(Time::from_seconds(time_s)).into_iter().map(|(_, order)| order).collect::<Vec<_>>()
    };
    assert_eq!(sent_at(1.0), std::slice::from_ref(&paint));
    assert_eq!(sent_at(4.0), [paint.clone(), Order::Pause]);
    assert_eq!(sent_at(900.0), [paint, Order::Pause]);
}
