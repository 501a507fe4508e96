//! The fast SrchEnc against the plain one, byte for byte on the same coins.

use baeks_scheme::{key_gen, setup};
use ff::{Field, PrimeField};
use rand::RngExt;
use rand::rngs::StdRng;

use super::*;
use crate::endomorphism::LAMBDA;
use crate::testing::{rng, units};

/// The listed scalars, and then random ones.
pub(super) struct Scripted(Vec<Scalar>, StdRng);

impl Scripted {
    pub(super) fn new(first: &[Scalar]) -> Self {
        Self(first.iter().rev().copied().collect(), rng())
    }
}

impl Coins for Scripted {
    fn draw(&mut self, bytes: &mut [u8; 64]) {
        self.1.fill(bytes);
        if let Some(scalar) = self.0.pop() {
            *bytes = [[0; 32], scalar.to_bytes_be()].as_flattened().try_into().unwrap();
        }
    }
}

pub(super) fn all_on(unit: Unit) -> impl Fn(usize) -> Vec<(Unit, std::ops::Range<usize>)> {
    move |count| {
        let starts = (0..count).step_by(unit.lanes());
        starts.map(|start| (unit, start..count.min(start + unit.lanes()))).collect()
    }
}

fn random_scalars(count: usize) -> Vec<Scalar> {
    let mut rng = rng();
    rng.random::<u8>();
    (0..count).map(|_| Scalar::random(&mut rng)).collect()
}

/// Checks every unit and the public function. Says whether the plain code had to take over.
fn check(
    params: &Params,
    u: &[Scalar],
    v: &[Vec<Scalar>],
    keywords: &[&[u8]],
    s: &[Scalar],
) -> bool {
    let keys: Vec<_> = (v.iter())
        .map(|v| [&random_scalars(24)[..], v].concat())
        .map(|matrices| key_gen(params, &mut Scripted::new(&matrices)).public)
        .collect();
    let receivers: Vec<_> = keys.iter().collect();
    let witness = Witness::sample(&mut Scripted::new(u));
    let (sender, mut coins) = (witness.secret_key(params), Scripted::new(s));
    let mut expected = Vec::new();
    for keyword in keywords {
        let maker = SlotMaker::new(params, &sender, keyword).unwrap();
        expected.extend(keys.iter().map(|key| maker.slot(key, &mut coins).to_bytes()));
    }

    let bytes = |slots: Vec<Slot>| slots.iter().map(Slot::to_bytes).collect::<Vec<_>>();
    let encryptor = Encryptor::new(params, witness);
    let slots = encryptor.slots(params, keywords, &receivers, &mut Scripted::new(s), &drop);
    assert!(bytes(slots.unwrap()) == expected);

    let (mut draws, mut coins) = (vec![[[0; 64]; 2]; expected.len()], Scripted::new(s));
    draws.as_flattened_mut().iter_mut().for_each(|draw| coins.draw(draw));
    let job = Job { keywords, receivers: &receivers, draws: &draws };
    let declines = |unit| match encryptor.fast(&job, &all_on(unit), &drop) {
        Some(made) if !bool::from(made.spoilt) => {
            assert!(bytes(made.slots) == expected, "{unit:?}");
            false
        }
        _ => true,
    };
    let declined: Vec<_> = units().into_iter().map(declines).collect();
    assert!(declined.iter().all(|&one| one == declined[0]));
    declined[0]
}

fn receivers(count: usize) -> Vec<Vec<Scalar>> {
    random_scalars(24 * (count + 1)).chunks(24).skip(1).map(Vec::from).collect()
}

#[test]
fn any_numbers_of_keywords_and_receivers() {
    let mut rng = rng();
    for (alpha, shapes) in [
        (256, &[(1, 1), (9, 2), (2, 5)][..]),
        (8, &[(0, 1), (1, 0), (3, 1), (1, 7)]),
        (104, &[(5, 1)]),
    ] {
        let params = setup(alpha, &mut baeks_scheme::OsCoins).unwrap();
        for &(keyword_count, receiver_count) in shapes {
            let random = || (0..alpha / 8).map(|_| rng.random()).collect();
            let edges = [vec![0; alpha / 8], vec![0xff; alpha / 8]].into_iter();
            let keywords: Vec<Vec<u8>> =
                edges.chain(std::iter::repeat_with(random)).take(keyword_count).collect();
            let keywords: Vec<_> = keywords.iter().map(Vec::as_slice).collect();
            assert!(!check(&params, &[], &receivers(receiver_count), &keywords, &[]));
        }
    }
}

#[test]
fn halves_add_up_to_their_scalar() {
    let (lambda, most) = (Scalar::from_u128(LAMBDA), Scalar::from_u128(u128::MAX));
    let k = |m| Scalar::from_u128(m).double() - most;
    let edges = [0, 1, 1 << 127, LAMBDA - 1, LAMBDA, LAMBDA + 1];
    let chosen = edges.iter().flat_map(|&a| edges.map(|b| k(a) + lambda * k(b)));
    for s in chosen.chain(random_scalars(1000)) {
        let [low, high] = digits::halves(&s);
        assert_eq!(k(low) + lambda * k(high), s);
    }
}

#[test]
fn scalars_at_the_edges() {
    let params = setup(8, &mut baeks_scheme::OsCoins).unwrap();
    let (lambda, most) = (Scalar::from_u128(LAMBDA), Scalar::from_u128(u128::MAX));
    let edges = [Scalar::ZERO, Scalar::ONE, -Scalar::ONE, lambda, -most * (lambda + Scalar::ONE)];
    for s_0 in edges {
        for s_1 in edges {
            let declined = check(&params, &[], &receivers(1), &[b"w"], &[s_0, s_1]);
            // Its slot is ten identities.
            assert!(declined || [s_0, s_1] != [Scalar::ZERO; 2]);
        }
    }
}

#[test]
fn exceptional_additions_go_to_the_plain_code() {
    // Setup draws A, B, and then K(i, b) in turn.
    let logs = random_scalars(8 + 12 + 16 * 24);
    let k = |index: usize| 20 + 24 * index..20 + 24 * (index + 1);
    let params_with = |change: &dyn Fn(&mut [Scalar])| {
        let mut logs = logs.clone();
        change(&mut logs);
        setup(8, &mut Scripted::new(&logs)).unwrap()
    };
    let ordinary = params_with(&|_| ());
    let sum = |entry| (0..8).map(|bit| logs[k(2 * bit)][entry]).sum::<Scalar>();
    let (u, zero): (_, &[u8]) = (&receivers(2)[1], &[0]);
    assert!(!check(&ordinary, u, &receivers(1), &[zero], &[]));

    for sign in [Scalar::ONE, -Scalar::ONE] {
        // U = ±ΣK, then V = ±(ΣK + U), each beside a keyword that meets nothing.
        let like_sum: Vec<_> = (0..24).map(|entry| sign * sum(entry)).collect();
        let declined = check(&ordinary, &like_sum, &receivers(1), &[b"w", zero], &[]);
        assert_eq!(declined, sign == -Scalar::ONE);
        let like_both = (0..24).map(|entry| sign * (sum(entry) + u[entry])).collect();
        assert!(check(&ordinary, u, &[like_both], &[b"w", zero], &[]));

        // Equal or opposite terms in the table of K stop all keywords. In a sum they stop none.
        let copy = |logs: &mut [Scalar], from: usize, to: usize| {
            k(from).zip(k(to)).for_each(|(from, to)| logs[to] = sign * logs[from]);
        };
        assert!(check(&params_with(&|logs| copy(logs, 4, 6)), u, &receivers(1), &[zero], &[]));
        let mirrored = params_with(&|logs| (0..8).for_each(|index| copy(logs, index, index + 8)));
        assert!(!check(&mirrored, u, &receivers(1), &[&[0x55], &[0x56]], &[]));

        // Both columns pick the same point, or its negative.
        let alike = params_with(&|logs| logs[1] = sign * logs[0]);
        assert!(check(&alike, u, &receivers(1), &[zero], &[logs[9], logs[9]]));
    }

    let rank_one =
        params_with(&|logs| (0..4).for_each(|row| logs[2 * row + 1] = logs[2 * row] * u[0]));
    assert!(check(&rank_one, u, &receivers(1), &[zero], &[]));

    let identities = vec![Scalar::ZERO; 24];
    assert!(!check(&ordinary, &identities, &receivers(1), &[zero], &[]));
    assert!(check(&ordinary, u, &[identities], &[zero], &[]));
    assert!(check(&params_with(&|logs| logs[0] = Scalar::ZERO), u, &receivers(1), &[zero], &[]));
}

#[test]
fn a_keyword_of_the_wrong_length_is_refused() {
    let params = setup(8, &mut Scripted::new(&[])).unwrap();
    let keys = key_gen(&params, &mut baeks_scheme::OsCoins);
    let made = Encryptor::new(&params, keys.witness).slots(
        &params,
        &[b"w", b"ww"],
        &[&keys.public],
        &mut baeks_scheme::OsCoins,
        &drop,
    );
    assert_eq!(made, Err(Error::Length { expected: 1, found: 2 }));
}
