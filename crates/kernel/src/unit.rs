//! The CPU's ways to multiply, and which of them is fastest on the CPU at hand.
//!
//! Having vector instructions does not make them fast: some CPUs run them in halves. So each unit
//! is timed once in a process, on a sample of the work. One that gets the sample wrong is not used.

use std::ops::Range;
use std::sync::LazyLock;
use std::time::Instant;

use crate::curve::{Coordinate, Lookup};
use crate::field::Tower;
use crate::sample::{Evaluate, Sample};
use crate::scalar::{Fp, Fp2};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// 64-bit words, on any CPU.
    Words,
    Avx2,
    Avx512,
    Ifma,
    /// IFMA's unit over a model of its instructions.
    #[cfg(test)]
    IfmaModel,
}

/// A unit's types.
pub(crate) trait Fields: 'static {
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
    /// The units of real CPUs, narrowest first.
    pub(crate) const ALL: [Self; 4] = [Self::Words, Self::Avx2, Self::Avx512, Self::Ifma];

    /// Those that this CPU has.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|unit| unit.is_available())
    }

    pub(crate) fn is_available(self) -> bool {
        match self {
            Self::Words => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f"),
            #[cfg(target_arch = "x86_64")]
            Self::Ifma => Self::Avx512.is_available() && is_x86_feature_detected!("avx512ifma"),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 | Self::Ifma => false,
            #[cfg(test)]
            Self::IfmaModel => true,
        }
    }

    pub(crate) fn lanes(self) -> usize {
        match self {
            Self::Words => 1,
            Self::Avx2 => 4,
            Self::Avx512 | Self::Ifma => 8,
            #[cfg(test)]
            Self::IfmaModel => crate::simd::model::LANES,
        }
    }

    pub(crate) fn run<W: Work>(self, work: W) -> W::Output {
        match self {
            Self::Words => work.on::<Words>(),
            _ => crate::simd::run(self, work),
        }
    }

    /// Shares so many points or slots out into groups, each for the unit that is quickest at it.
    pub(crate) fn cut(count: usize) -> Vec<(Self, Range<usize>)> {
        static COSTS: LazyLock<Costs> = LazyLock::new(|| Costs::measure(Sample::Curve));
        COSTS.cut(count)
    }
}

/// For each unit, the seconds that a sample takes with all lanes busy.
pub(crate) struct Costs(pub Vec<(Unit, f64)>);

impl Costs {
    pub(crate) fn measure(sample: Sample) -> Self {
        Self::measure_among(Unit::available(), sample)
    }

    /// The best of several turns, which are short enough for some to pass uninterrupted. It leaves
    /// out a unit that gives, in any turn or lane, another answer than blst.
    fn measure_among(units: impl Iterator<Item = Unit>, sample: Sample) -> Self {
        let inputs = Sample::inputs();
        let by_blst = |input| Unit::Words.run(Evaluate(sample, input));
        let expected: Vec<_> = inputs.chunks(1).flat_map(by_blst).collect();
        let mut costs: Vec<_> = units.map(|unit| (unit, f64::INFINITY)).collect();
        for _ in 0..8 {
            costs.retain_mut(|(unit, best)| {
                let started = Instant::now();
                let found = unit.run(Evaluate(sample, &inputs[..unit.lanes()]));
                *best = best.min(started.elapsed().as_secs_f64());
                found == expected[..unit.lanes()]
            });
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

    #[test]
    fn a_unit_is_trusted_only_if_it_agrees_with_blst() {
        let all = crate::testing::units();
        let trusted = |sample| {
            let costs = Costs::measure_among(all.iter().copied(), sample);
            costs.0.into_iter().map(|(unit, _)| unit).collect::<Vec<_>>()
        };
        for sample in [Sample::Test, Sample::Curve] {
            for bit in [0, 51, 52, 103] {
                crate::simd::model::LOST_BITS.set(1 << bit);
                assert_eq!(trusted(sample), Unit::available().collect::<Vec<_>>());
            }
            crate::simd::model::LOST_BITS.set(0);
            assert_eq!(trusted(sample), all);
        }
    }
}
