//! Reads folders, tables, JSON Lines and mail as documents; internal to baeks.
