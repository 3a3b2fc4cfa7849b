//! Kinds of object, formed without labels, and their value.
