//! The camera's topic, whose name and type depend on `ros.compressed_image`.

use super::convert::{self, Picture};
use super::runtime::{Node, Ports};
use crate::config::RosSettings;
use crate::drive::Timeliness;
use crate::space::Time;
use anyhow::Result;
use std::cell::RefCell;
use std::rc::Rc;

/// Calls `handle` with the newest picture, whenever there is one. Returns the topic.
pub(super) fn listen<N: Node>(
    ports: &mut Ports<N>,
    ros: &RosSettings,
    handle: fn(&mut N, Time, &Picture) -> Result<()>,
) -> Result<&'static str> {
    convert::prepare_for_images()?;
    let topic = if ros.compressed_image { "camera/image/compressed" } else { "camera/image" };
    let timeliness = Rc::new(RefCell::new(Timeliness::default()));
    let handle = move |node: &mut N, now, picture: &Picture| {
        let stamp = convert::time(&picture.header().stamp);
        timeliness.borrow_mut().admit(now, stamp).map_err(anyhow::Error::msg)?;
        handle(node, now, picture)
    };
    if ros.compressed_image {
        ports.bulky_input(topic, move |node, now, image| handle(node, now, &Picture::decoded(&image)?))?;
    } else {
        ports.bulky_input(topic, move |node, now, image| handle(node, now, &Picture::raw(&image)?))?;
    }
    Ok(topic)
}
