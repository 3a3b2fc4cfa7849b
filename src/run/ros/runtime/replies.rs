//! Answers to requests, also for a client that discovery has not quite found yet.
//!
//! Its request can come seconds before the way back is known. Fast DDS then waits 0.1 s and drops
//! the answer, and an action's client would be left with a moving robot and no handle to cancel.

use r2r::{ServiceRequest, WrappedServiceTypeSupport};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A try that fails holds the node up, so there is one at most in this time.
const RETRY_PERIOD: Duration = Duration::from_millis(500);
const PATIENCE: Duration = Duration::from_secs(20);

thread_local! {
    static UNSENT: RefCell<Unsent> = RefCell::default();
}

pub(super) fn respond<S: WrappedServiceTypeSupport + 'static>(
    request: ServiceRequest<S>,
    response: S::Response,
) {
    let send = move || request.clone().respond(response.clone()).is_ok();
    if !send() {
        UNSENT.with_borrow_mut(|unsent| unsent.keep(Instant::now(), Box::new(send)));
    }
}

/// Call at every turn of the node's loop.
pub(super) fn retry() {
    UNSENT.with_borrow_mut(|unsent| unsent.retry(Instant::now()));
}

/// Says whether the answer went out.
type Attempt = Box<dyn Fn() -> bool>;

#[derive(Default)]
struct Unsent {
    /// With when each first failed.
    answers: VecDeque<(Instant, Attempt)>,
    last_failure: Option<Instant>,
}

impl Unsent {
    fn keep(&mut self, now: Instant, send: Attempt) {
        self.answers.push_back((now, send));
        self.last_failure = Some(now);
    }

    fn retry(&mut self, now: Instant) {
        while self.last_failure.is_none_or(|failure| now - failure >= RETRY_PERIOD)
            && let Some((since, send)) = self.answers.pop_front()
        {
            if now - since > PATIENCE {
                tracing::warn!("could not answer a request: its client is out of reach");
            } else if !send() {
                self.answers.push_back((since, send));
                self.last_failure = Some(now);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;
    use std::rc::Rc;

    /// Turns the loop at 100 Hz for a minute. Returns each client's failed tries and received answers.
    fn serve<const N: usize>(found_after_s: [u64; N]) -> [(u32, u32); N] {
        let (start, elapsed) = (Instant::now(), Rc::new(Cell::new(Duration::ZERO)));
        let mut unsent = Unsent::default();
        let counts = found_after_s.map(|after_s| {
            let counts = Rc::new(Cell::new((0, 0)));
            let (tally, elapsed) = (Rc::clone(&counts), Rc::clone(&elapsed));
            let send = move || {
                let (is_found, (failed, received)) = (elapsed.get().as_secs() >= after_s, tally.get());
                tally.set((failed + u32::from(!is_found), received + u32::from(is_found)));
                is_found
            };
            unsent.keep(start, Box::new(send));
            counts
        });
        for turn in 0..6000 {
            elapsed.set(turn * Duration::from_millis(10));
            unsent.retry(start + elapsed.get());
        }
        assert!(unsent.answers.is_empty());
        counts.map(|counts| counts.get())
    }

    #[test]
    fn a_client_that_is_found_late_is_answered_once_even_behind_one_that_never_is() {
        assert_eq!(serve([u64::MAX, 5, 1]).map(|(_, received)| received), [0, 1, 1]);
    }

    #[test]
    fn many_lost_clients_hold_the_node_up_no_more_than_one() {
        let failures: u32 = serve([u64::MAX; 10]).iter().map(|(failed, _)| failed).sum();
        assert_eq!([failures, serve([u64::MAX])[0].0], [40, 40]);
    }
}
