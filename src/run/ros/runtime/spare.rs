//! Hears every topic a second time after the process has stalled, through a new participant.
//!
//! In a stall the middleware's leases run out, and the participants drop each other and meet again. Now and then Fast DDS
//! leaves a pair of them unmatched for good. A new participant has no such past.

use super::discovery::Discovery;
use futures::{Stream, StreamExt};
use r2r::QosProfile;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::{Rc, Weak};
use std::task::Poll;
use std::time::{Duration, Instant};

/// Less than the usual leases: 10 s in Cyclone DDS, and 20 s in Fast DDS.
const STALL: Duration = Duration::from_secs(8);
/// The two copies of a message come no farther apart.
const LONGEST_LAG: Duration = Duration::from_secs(1);
/// After so many pairs in a row, the first subscription is sound and the spare is closed.
const ENOUGH_PAIRS: u32 = 100;

#[derive(Default)]
pub(super) struct SpareNode {
    node: Rc<RefCell<Option<Rc<Discovery>>>>,
    last_turn: Option<Instant>,
}

impl SpareNode {
    /// Call at every turn of the node's loop.
    pub fn watch(&mut self) -> anyhow::Result<()> {
        if self.last_turn.replace(Instant::now()).is_some_and(|last| last.elapsed() > STALL) {
            tracing::warn!("this process has stalled, so it subscribes anew");
            self.node.replace(Some(Rc::new(Discovery::open(c"_spare")?)));
        }
        Ok(())
    }

    /// A topic's serialized messages, each once, by whichever subscription has it first.
    pub fn subscribe(
        &self,
        ros: &mut r2r::Node,
        (name, kind): (&str, &str),
        qos: QosProfile,
    ) -> r2r::Result<impl Stream<Item = Vec<u8>> + Unpin + use<>> {
        let mut first = ros.subscribe_raw(name, kind, qos.clone())?;
        let (node, name, kind) = (Rc::clone(&self.node), name.to_owned(), kind.to_owned());
        let (mut opened_on, mut spare, mut copies) = (Weak::new(), None, Copies::default());
        Ok(futures::stream::poll_fn(move |context| {
            if let Some(node) = node.borrow().as_ref().filter(|node| Rc::as_ptr(node) != opened_on.as_ptr()) {
                // Volatile, or a latched order would come a second time.
                let opened = node.subscribe(&name, &kind, qos.clone().volatile());
                spare = opened.inspect_err(|error| tracing::warn!("{error}")).ok();
                (opened_on, copies) = (Rc::downgrade(node), Copies::default());
            }
            while let Some(subscription) = &spare {
                let (bytes, is_spare) = match first.poll_next_unpin(context) {
                    Poll::Ready(Some(bytes)) => (bytes, false),
                    _ => match subscription.take() {
                        Some((_, bytes)) => (bytes, true),
                        None => return Poll::Pending,
                    },
                };
                if copies.is_new(Instant::now(), &bytes, is_spare) {
                    return Poll::Ready(Some(bytes));
                }
                spare.take_if(|_| copies.pairs >= ENOUGH_PAIRS && copies.single.is_empty());
            }
            first.poll_next_unpin(context)
        }))
    }
}

#[derive(Default)]
struct Copies {
    /// The messages that have come only once: when, their checksum, and whether by the spare.
    single: VecDeque<(Instant, u32, bool)>,
    /// Since the last message that only the spare heard.
    pairs: u32,
}

impl Copies {
    fn is_new(&mut self, now: Instant, bytes: &[u8], is_spare: bool) -> bool {
        let expired = self.single.partition_point(|(came, ..)| now - *came > LONGEST_LAG);
        if self.single.drain(..expired).any(|(.., by_spare)| by_spare) {
            self.pairs = 0;
        }
        let sum = crc32fast::hash(bytes);
        let twin = self.single.iter().position(|single| (single.1, single.2) == (sum, !is_spare));
        match twin.and_then(|index| self.single.remove(index)) {
            Some(_) => self.pairs += 1,
            None => self.single.push_back((now, sum, is_spare)),
        }
        twin.is_none()
    }
}

#[test]
fn each_message_is_new_once_also_if_it_repeats_or_one_subscription_is_deaf() {
    let (mut copies, start) = (Copies::default(), Instant::now());
    let mut hear = |seconds, messages: &[(u8, bool)]| -> Vec<u8> {
        let now = start + Duration::from_secs(seconds);
        let new = messages.iter().filter(|(byte, is_spare)| copies.is_new(now, &[*byte], *is_spare));
        new.map(|(byte, _)| *byte).collect()
    };
    assert_eq!(hear(0, &[(1, false), (0, false), (1, true), (0, true), (1, true), (1, false)]), [1, 0, 1]);
    assert_eq!(hear(2, &[(1, true), (1, true)]), [1, 1]);
    assert_eq!(hear(4, &[(1, false)]), [1]);
    assert_eq!(copies.pairs, 0);
}
