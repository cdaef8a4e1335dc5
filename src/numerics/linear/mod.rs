//! Linear algebra and linear periodic systems.
