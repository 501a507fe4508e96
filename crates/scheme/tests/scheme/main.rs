//! The scheme against known answers, its two properties, and the attacks on a literal reading.

mod pitfalls;
mod properties;
mod vectors;

use baeks_scheme::Coins;
use rand::{Rng, SeedableRng, rngs::StdRng};

struct Seeded(StdRng);

fn seeded(seed: u64) -> Seeded {
    Seeded(StdRng::seed_from_u64(seed))
}

impl Coins for Seeded {
    fn draw(&mut self, bytes: &mut [u8; 64]) {
        self.0.fill_bytes(bytes);
    }
}
