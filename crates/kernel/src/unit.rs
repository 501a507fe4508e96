//! The CPU's ways to multiply, and which of them is fastest on the CPU at hand.
//!
//! Having vector instructions does not make them fast: some CPUs run them in halves. So each unit
//! is timed once in a process, on a sample of the work.

use std::hint::black_box;
use std::ops::Range;
use std::sync::LazyLock;
use std::time::Instant;

use crate::curve::{Coordinate, Jacobian, Lookup};
use crate::field::Tower;
use crate::scalar::{Fp, Fp2};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// 64-bit words, on any CPU.
    Words,
    Avx2,
    Avx512,
}

/// A unit's types.
pub(crate) trait Fields {
    type Fp: Lookup;
    type Fp2: Tower<Base = Self::Fp> + Coordinate;
}

/// Code that is written once for all units.
pub(crate) trait Work {
    type Output;

    fn on<U: Fields>(self) -> Self::Output;
}

struct Words;

impl Fields for Words {
    type Fp = Fp;
    type Fp2 = Fp2;
}

impl Unit {
    /// Those that this CPU has, narrowest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        [Self::Words, Self::Avx2, Self::Avx512].into_iter().filter(|unit| unit.is_available())
    }

    pub(crate) fn is_available(self) -> bool {
        match self {
            Self::Words => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f"),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    pub(crate) fn lanes(self) -> usize {
        match self {
            Self::Words => 1,
            Self::Avx2 => 4,
            Self::Avx512 => 8,
        }
    }

    pub(crate) fn run<W: Work>(self, work: W) -> W::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 | Self::Avx512 => crate::simd::run(self, work),
            _ => work.on::<Words>(),
        }
    }

    /// Shares so many points or slots out into groups, each for the unit that is quickest at it.
    pub(crate) fn cut(count: usize) -> Vec<(Self, Range<usize>)> {
        static COSTS: LazyLock<Costs> = LazyLock::new(|| Costs::measure(Doublings));
        COSTS.cut(count)
    }
}

/// For each unit, the seconds that a sample takes with all lanes busy.
pub(crate) struct Costs(pub Vec<(Unit, f64)>);

impl Costs {
    /// The best of several turns, which are short enough for some to pass uninterrupted.
    pub(crate) fn measure(sample: impl Work + Copy) -> Self {
        let mut costs: Vec<_> = Unit::available().map(|unit| (unit, f64::INFINITY)).collect();
        for _ in 0..8 {
            for (unit, best) in &mut costs {
                let started = Instant::now();
                black_box(unit.run(sample));
                *best = best.min(started.elapsed().as_secs_f64());
            }
        }
        Self(costs)
    }

    /// The unit that does most in a second, when there is work for so many lanes.
    pub(crate) fn best(&self, count: usize) -> Unit {
        let each = |&(unit, cost): &(Unit, f64)| cost / unit.lanes().min(count) as f64;
        let best = self.0.iter().min_by(|a, b| each(a).total_cmp(&each(b)));
        best.map_or(Unit::Words, |&(unit, _)| unit)
    }

    fn cut(&self, count: usize) -> Vec<(Unit, Range<usize>)> {
        let mut start = 0;
        let next = || {
            let unit = (start < count).then(|| self.best(count - start))?;
            let range = start..count.min(start + unit.lanes());
            start = range.end;
            Some((unit, range))
        };
        std::iter::from_fn(next).collect()
    }
}

#[derive(Clone, Copy)]
struct Doublings;

impl Work for Doublings {
    type Output = ();

    fn on<U: Fields>(self) {
        let one = U::Fp::one();
        let mut point = black_box(Jacobian { x: one, y: one, z: one });
        (0..64).for_each(|_| point.double());
        black_box(point);
    }
}

#[cfg(test)]
mod tests {
    use super::Unit::{Avx2, Avx512, Words};
    use super::*;

    #[test]
    fn each_group_goes_to_the_unit_that_is_quickest_at_it() {
        let wide = Costs(vec![(Words, 1.0), (Avx2, 2.2), (Avx512, 2.6)]);
        assert_eq!(wide.cut(11), [(Avx512, 0..8), (Avx2, 8..11)]);
        assert_eq!(wide.cut(10), [(Avx512, 0..8), (Words, 8..9), (Words, 9..10)]);
        assert_eq!(wide.cut(0), []);
        let in_halves = Costs(vec![(Words, 1.0), (Avx2, 4.2)]);
        assert_eq!(in_halves.best(usize::MAX), Words);
    }
}
