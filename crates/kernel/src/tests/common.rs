//! Slots and trapdoors built from known discrete logarithms, so that no keys are needed.

use std::array::from_fn;

use crate::{Path, Scanner};
use baeks_scheme::{Slot, Trapdoor};
use blstrs::{G1Projective, G2Projective, Scalar};
use ff::Field;
use group::Group;
use rand::rngs::StdRng;

/// c₀‖c₁
pub(crate) type Points = [G1Projective; 10];

/// The logarithms of t₁‖−t₀. A slot matches if its own are orthogonal to them.
pub(crate) struct Logs(pub [Scalar; 10]);

impl Logs {
    pub(crate) fn random(rng: &mut StdRng) -> Self {
        Self(from_fn(|_| Scalar::random(&mut *rng)))
    }

    pub(crate) fn trapdoor(&self) -> Trapdoor {
        let (t_1, minus_t_0) = self.0.split_at(4);
        let logs = minus_t_0.iter().map(|log| -log).chain(t_1.iter().copied());
        let bytes = logs.flat_map(|log| (G2Projective::generator() * log).to_compressed());
        Trapdoor::from_bytes(&bytes.collect::<Vec<_>>()).unwrap()
    }

    pub(crate) fn random_match(&self, rng: &mut StdRng) -> Points {
        let mut logs = Self::random(rng).0;
        let sum: Scalar = (1..10).map(|i| logs[i] * self.0[i]).sum();
        logs[0] = -sum * self.0[0].invert().unwrap();
        logs.map(|log| G1Projective::generator() * log)
    }

    /// Endless distinct matches. Each is the sum of the two before it.
    pub(crate) fn matches(&self, rng: &mut StdRng) -> impl Iterator<Item = Points> + use<> {
        let (mut a, mut b) = (self.random_match(rng), self.random_match(rng));
        std::iter::repeat_with(move || {
            (a, b) = (b, from_fn(|i| a[i] + b[i]));
            b
        })
    }
}

pub(crate) fn slot(points: Points) -> Slot {
    let bytes = points.map(|point| point.to_uncompressed());
    Slot::from_trusted_bytes(bytes.as_flattened()).unwrap()
}

/// The slot with the generator added to one point.
pub(crate) fn changed(mut points: Points, index: usize) -> Slot {
    points[index] += G1Projective::generator();
    slot(points)
}

/// The answers of `baeks_scheme::test`.
pub(crate) fn plain(trapdoor: &Trapdoor, slots: &[Slot]) -> Vec<bool> {
    let test = |slot| baeks_scheme::test(trapdoor, slot);
    slots.chunks(1).map(test).collect()
}

/// A scanner for each path of this CPU.
pub(crate) fn scanners(trapdoor: &Trapdoor) -> impl Iterator<Item = (Path, Scanner)> {
    Path::available().into_iter().map(|path| {
        println!("path: {path}");
        (path, Scanner::with_path(trapdoor, path))
    })
}
