//! Learns which looks go with costly ground, and prices the ground ahead.

use crate::behaviour::{Behaviour, Context};
use crate::msg::Message;
use crate::setup::Setup;
use crate::space::Time;

pub(crate) struct State;

pub(crate) fn new(_: &Setup) -> anyhow::Result<State> {
    Ok(State)
}

impl Behaviour for State {
    fn on_message(&mut self, _: Time, _: &Message, _: &mut Context) {}
}
