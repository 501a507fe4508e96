//! The baeks server and scan worker; internal to baeks.
