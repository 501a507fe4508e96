//! Client for baeks: keys, encryption and verification stay on your machine.
