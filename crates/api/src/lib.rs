//! Wire types, limits and error codes; internal to baeks.
