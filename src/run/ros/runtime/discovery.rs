//! Who publishes and reads what. It asks rcl through a node of its own, because r2r lists no subscribers,
//! resolves no names, tells no message's sender, and reads out of bounds when a topic has two types.

use anyhow::{Result, ensure};
use r2r::qos::{DurabilityPolicy, ReliabilityPolicy};
use r2r::{QosProfile, WrappedNativeMsgUntyped};
use r2r_rcl::*;
use std::ffi::{CStr, CString, c_char};
use std::rc::Rc;

const OK: rcl_ret_t = RCL_RET_OK as rcl_ret_t;
/// The stack's own outputs of types that sensors have.
const OWN_TOPICS: [&str; 3] = ["/odometry/global", "/ground_truth", "/openspace_scores"];

/// Tells one publisher from another.
pub(crate) type Gid = [u8; RMW_GID_STORAGE_SIZE as usize];

pub(crate) struct Endpoint {
    pub gid: Gid,
    pub node: String,
    pub kind: String,
    pub is_latched: bool,
}

/// Its methods take a topic's name as a node would write it.
pub(crate) struct Discovery(Rc<RawNode>);

struct RawNode(Box<rcl_node_t>, Box<rcl_context_t>);

pub(crate) struct Subscription(Box<rcl_subscription_t>, Rc<RawNode>);

impl Subscription {
    /// The sender and the serialized bytes of the next message that waits.
    pub fn take(&self) -> Option<(Gid, Vec<u8>)> {
        // SAFETY: rmw grows the array, which is copied before it is freed. All zeros is a valid info.
        unsafe {
            let (mut array, mut info) = (rcutils_get_zero_initialized_uint8_array(), std::mem::zeroed());
            rcutils_uint8_array_init(&mut array, 0, &rcutils_get_default_allocator());
            let status = rcl_take_serialized_message(&*self.0, &mut array, &mut info, std::ptr::null_mut());
            let bytes = (status == OK && !array.buffer.is_null())
                .then(|| std::slice::from_raw_parts(array.buffer, array.buffer_length).to_vec());
            rcutils_uint8_array_fini(&mut array);
            Some((info.publisher_gid.data, bytes?))
        }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        // SAFETY: it keeps its node alive, which rcl only reads here.
        unsafe { rcl_subscription_fini(&mut *self.0, std::ptr::from_ref(&*self.1.0).cast_mut()) };
    }
}

impl Drop for RawNode {
    fn drop(&mut self) {
        // SAFETY: `open` has initialized both, and neither is used again.
        unsafe {
            rcl_node_fini(&mut *self.0);
            rcl_shutdown(&mut *self.1);
            rcl_context_fini(&mut *self.1);
        }
    }
}

impl Discovery {
    /// Discovery begins now. The node has this process's namespace and remappings.
    pub fn open(name: &CStr) -> Result<Self> {
        let words = std::env::args().map(CString::new).collect::<Result<Vec<_>, _>>()?;
        let pointers: Vec<*const c_char> = words.iter().map(|word| word.as_ptr()).collect();
        let namespace = c"".as_ptr();
        // SAFETY: rcl copies the words and the options, and the boxes keep the context and the node in place.
        unsafe {
            let mut context = Box::new(rcl_get_zero_initialized_context());
            let mut node = Box::new(rcl_get_zero_initialized_node());
            let mut options = rcl_get_zero_initialized_init_options();
            let node_options = rcl_node_options_t { enable_rosout: false, ..rcl_node_get_default_options() };
            ensure!(
                rcl_init_options_init(&mut options, rcutils_get_default_allocator()) == OK
                    && rcl_init(pointers.len() as i32, pointers.as_ptr(), &options, &mut *context) == OK
                    && rcl_node_init(&mut *node, name.as_ptr(), namespace, &mut *context, &node_options)
                        == OK,
                "cannot make the node {name:?}"
            );
            Ok(Self(Rc::new(RawNode(node, context))))
        }
    }

    pub fn subscribe(&self, topic: &str, kind: &str, qos: QosProfile) -> Result<Subscription> {
        let (name, kind) = (CString::new(topic)?, WrappedNativeMsgUntyped::new_from(kind)?.ts);
        // SAFETY: rcl copies the name and the options, and the box keeps the subscription in place.
        unsafe {
            let mut subscription = Box::new(rcl_get_zero_initialized_subscription());
            let options =
                rcl_subscription_options_t { qos: qos.into(), ..rcl_subscription_get_default_options() };
            let status = rcl_subscription_init(&mut *subscription, &*self.0.0, kind, name.as_ptr(), &options);
            ensure!(status == OK, "cannot subscribe to {topic:?}");
            Ok(Subscription(subscription, Rc::clone(&self.0)))
        }
    }

    /// The full name, after remapping.
    pub fn resolve(&self, topic: &str) -> String {
        self.resolve_as(topic, false)
    }

    fn resolve_as(&self, topic: &str, is_service: bool) -> String {
        let (name, mut full) = (CString::new(topic).unwrap_or_default(), std::ptr::null_mut());
        // SAFETY: on success `full` is a string from the default allocator, which is malloc.
        unsafe {
            let status = rcl_node_resolve_name(
                &*self.0.0,
                name.as_ptr(),
                rcutils_get_default_allocator(),
                is_service,
                false,
                &mut full,
            );
            let resolved = if status == OK { text(full) } else { topic.to_owned() };
            libc::free(full.cast());
            resolved
        }
    }

    pub fn publishers(&self, topic: &str) -> Vec<Endpoint> {
        self.endpoints(&self.resolve(topic), true)
    }

    pub fn subscribers(&self, topic: &str) -> Vec<Endpoint> {
        self.endpoints(&self.resolve(topic), false)
    }

    fn endpoints(&self, full_name: &str, of_publishers: bool) -> Vec<Endpoint> {
        let name = CString::new(full_name).unwrap_or_default();
        let ask = if of_publishers {
            rcl_get_publishers_info_by_topic
        } else {
            rcl_get_subscriptions_info_by_topic
        };
        // SAFETY: the array holds `size` entries, none after a failure, and they are copied before it is freed.
        unsafe {
            let mut allocator = rcutils_get_default_allocator();
            let mut found = rmw_get_zero_initialized_topic_endpoint_info_array();
            ask(&*self.0.0, &mut allocator, name.as_ptr(), false, &mut found);
            let endpoints = (0..found.size).map(|index| {
                let info = &*found.info_array.add(index);
                let qos = QosProfile::from(info.qos_profile);
                Endpoint {
                    gid: info.endpoint_gid,
                    node: format!(
                        "{}/{}",
                        text(info.node_namespace).trim_end_matches('/'),
                        text(info.node_name)
                    ),
                    kind: text(info.topic_type),
                    is_latched: qos.durability == DurabilityPolicy::TransientLocal
                        && (!of_publishers || qos.reliability == ReliabilityPolicy::Reliable),
                }
            });
            let endpoints = endpoints.collect();
            rmw_topic_endpoint_info_array_fini(&mut found, &mut allocator);
            endpoints
        }
    }

    /// The type of a service that some node offers or asks for.
    pub fn service_kind(&self, service: &str) -> Option<String> {
        let name = self.resolve_as(service, true);
        // SAFETY: each name has a list of types, and they are copied before they are freed.
        unsafe {
            let mut found = rmw_get_zero_initialized_names_and_types();
            rcl_get_service_names_and_types(&*self.0.0, &mut rcutils_get_default_allocator(), &mut found);
            let index = (0..found.names.size).find(|index| text(*found.names.data.add(*index)) == name);
            let kinds = index.map(|index| &*found.types.add(index)).filter(|kinds| kinds.size > 0);
            let kind = kinds.map(|kinds| text(*kinds.data));
            rmw_names_and_types_fini(&mut found);
            kind
        }
    }

    /// The topics on which the robot publishes this type.
    pub fn published_as(&self, kind: &str) -> Vec<String> {
        // SAFETY: as above.
        let mut names: Vec<String> = unsafe {
            let mut found = rmw_get_zero_initialized_names_and_types();
            rcl_get_topic_names_and_types(
                &*self.0.0,
                &mut rcutils_get_default_allocator(),
                false,
                &mut found,
            );
            let names = (0..found.names.size).map(|index| text(*found.names.data.add(index))).collect();
            rmw_names_and_types_fini(&mut found);
            names
        };
        names.retain(|name| {
            !OWN_TOPICS.iter().any(|own| name.ends_with(own))
                && self.endpoints(name, true).iter().any(|publisher| publisher.kind == kind)
        });
        names
    }
}

/// # Safety
/// `string` ends in a zero.
unsafe fn text(string: *const c_char) -> String {
    unsafe { CStr::from_ptr(string) }.to_string_lossy().into_owned()
}
