//! Crashes, outages and load.

mod crashes;
mod load;
mod workers;
