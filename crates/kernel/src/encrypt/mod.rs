//! SrchEnc for many slots at once, in constant time. From the same coins it makes the same slots as
//! [`SlotMaker`], which is the one to read.

#[cfg(all(test, target_arch = "x86_64", target_os = "linux"))]
mod constant_time;
mod digits;
mod lanes;
mod tables;
#[cfg(test)]
mod tests;

use baeks_scheme::{Coins, Error, Params, PublicKey, Slot, SlotMaker, Witness};
use blstrs::{G1Affine, G1Projective, Scalar};
use group::{Curve, CurveAffine, Group};
use rayon::prelude::*;
use subtle::Choice;

use self::lanes::{KeywordSum, Lanewise, MakeSlots, Order, SumKeywords};
use self::tables::Tables;
use crate::curve::Affine;
use crate::scalar::Fp;
use crate::unit::Unit;
use crate::wiped::Wiped;

/// The points in c₀, in c₁, and in `[XᵀA]₁` for a key matrix X.
const C_0: usize = 4;
const C_1: usize = 6;
const MATRIX: usize = 2 * C_1;

/// The coins of one slot's s.
type Draws = [[u8; 64]; 2];

/// One sender's SrchEnc under one set of parameters.
pub struct Encryptor {
    witness: Witness,
    /// `[UᵀA]₁` less the tables' random excess, so that none is the identity.
    ut_a: Wiped<Affine<Fp>>,
    /// `None` if the fast formulas do not cover these parameters.
    tables: Option<Tables>,
}

impl Encryptor {
    /// Builds the tables, which takes as long as some dozens of slots.
    pub fn new(params: &Params, witness: Witness) -> Self {
        let tables = Tables::new(params);
        let excess = tables.as_ref().map_or(G1Projective::identity(), |tables| tables.excess);
        let less_excess = |point: &G1Affine| Affine::from(&(-excess + point).to_affine());
        let ut_a =
            witness.with_sending_points(params, |ut_a| ut_a.iter().map(less_excess).collect());
        Self { witness, ut_a, tables }
    }

    /// A slot for each keyword and receiver, keyword by keyword, made on all cores. The caller must
    /// hide that order. `params` are those given to [`Self::new`]; `on_made` is told of progress.
    pub fn slots(
        &self,
        params: &Params,
        keywords: &[&[u8]],
        receivers: &[&PublicKey],
        coins: &mut impl Coins,
        on_made: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Slot>, Error> {
        let expected = params.keyword_bits() / 8;
        if let Some(keyword) = keywords.iter().find(|keyword| keyword.len() != expected) {
            return Err(Error::Length { expected, found: keyword.len() });
        }
        let count = keywords.len() * receivers.len();
        let mut draws: Wiped<Draws> = std::iter::repeat_n([[0; 64]; 2], count).collect();
        draws.as_flattened_mut().iter_mut().for_each(|draw| coins.draw(draw));

        let job = Job { keywords, receivers, draws: &draws };
        match self.fast(&job, &Unit::cut, on_made) {
            // The one branch on secrets. docs/kernel.md shows why it says nothing of a keyword.
            Some(made) if !bool::from(made.spoilt) => Ok(made.slots),
            _ => self.plain(params, &job),
        }
    }

    /// `cut` shares so many lanes out among units.
    fn fast(
        &self,
        job: &Job,
        cut: &dyn Fn(usize) -> Vec<(Unit, std::ops::Range<usize>)>,
        on_made: &(dyn Fn(usize) + Sync),
    ) -> Option<Made> {
        let tables = self.tables.as_ref()?;
        let points_of = |key: &&PublicKey| {
            let points = key.receiving_points();
            let has_identity = points.iter().any(|point| point.is_identity().into());
            (!has_identity).then(|| points.iter().map(Affine::from).collect())
        };
        let vt_a: Vec<Vec<_>> = job.receivers.iter().map(points_of).collect::<Option<_>>()?;

        let summed: Vec<Lanewise<KeywordSum>> = (cut(job.keywords.len()).into_par_iter())
            .map(|(unit, range)| {
                unit.run(SumKeywords { tables, ut_a: &self.ut_a, keywords: &job.keywords[range] })
            })
            .collect();
        let sums: Vec<_> = summed.iter().flat_map(|group| group.values.iter()).collect();

        let order = |slot: usize| {
            let [[a, b], [c, d]] = (job.draws[slot].each_ref())
                .map(|draw| digits::halves(&Scalar::from_be_bytes_mod_order(draw)));
            Order { sum: sums[slot / vt_a.len()], vt_a: &vt_a[slot % vt_a.len()], s: [a, b, c, d] }
        };
        let made: Vec<_> = (cut(job.draws.len()).into_par_iter())
            .map(|(unit, range)| {
                let orders: Wiped<_> = range.map(order).collect();
                let made = unit.run(MakeSlots { tables, orders: &orders });
                on_made(orders.len());
                made
            })
            .collect();

        let flags = summed.iter().map(|sums| sums.spoilt).chain(made.iter().map(|m| m.spoilt));
        let points = made.iter().flat_map(|group| group.values.iter());
        Some(Made {
            slots: points.map(|points| Slot::from_points(&points.map(G1Affine::from))).collect(),
            spoilt: flags.fold(0.into(), |any, spoilt| any | spoilt),
        })
    }

    fn plain(&self, params: &Params, job: &Job) -> Result<Vec<Slot>, Error> {
        let sender = self.witness.secret_key(params);
        let of_keyword = |(index, keyword): (usize, &&[u8])| {
            let maker = SlotMaker::new(params, &sender, keyword)?;
            let draws = &job.draws[index * job.receivers.len()..];
            let pairs = job.receivers.par_iter().zip(draws);
            Ok(pairs.map(|(to, draws)| maker.slot(to, &mut Replay(draws))).collect())
        };
        let slots: Vec<Vec<_>> =
            job.keywords.par_iter().enumerate().map(of_keyword).collect::<Result<_, _>>()?;
        Ok(slots.concat())
    }
}

struct Job<'a> {
    keywords: &'a [&'a [u8]],
    receivers: &'a [&'a PublicKey],
    draws: &'a [Draws],
}

struct Made {
    slots: Vec<Slot>,
    /// An addition was exceptional, and the slots are worthless.
    spoilt: Choice,
}

/// Coins that were drawn before.
struct Replay<'a>(&'a [[u8; 64]]);

impl Coins for Replay<'_> {
    fn draw(&mut self, bytes: &mut [u8; 64]) {
        *bytes = *self.0.split_off_first().expect("a slot takes two draws");
    }
}
