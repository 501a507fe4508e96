//! Holds every path to the plain Test.

mod vectors;
