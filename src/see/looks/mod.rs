//! What the ground costs, by its looks.
