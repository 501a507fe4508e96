use baeks_scheme::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::seeded;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_trapdoor_finds_its_own_triple_and_no_other(
        seed: u64,
        w: [u8; 2],
        flipped_bit in 0..16usize,
        receivers in 1..4usize,
    ) {
        let coins = &mut seeded(seed);
        let params = setup(16, coins).unwrap();
        let [sender, outsider] = [(); 2].map(|()| key_gen(&params, coins));
        let receivers: Vec<_> = (0..receivers).map(|_| key_gen(&params, coins)).collect();
        let keys: Vec<_> = receivers.iter().map(|keys| &keys.public).collect();
        let slots = srch_enc(&params, &sender.secret, &w, &keys, coins).unwrap();
        let mut matching = |from: &KeyPair, w: [u8; 2], to: &KeyPair| {
            let trapdoor = trap_gen(&params, &from.public, &w, &to.secret, coins).unwrap();
            slots.chunks(1).filter(|slot| test(&trapdoor, slot)).count()
        };

        for receiver in &receivers {
            prop_assert_eq!(matching(&sender, w, receiver), 1);
        }
        let other_w = (u16::from_be_bytes(w) ^ (1 << flipped_bit)).to_be_bytes();
        prop_assert_eq!(matching(&sender, other_w, &receivers[0]), 0, "other keyword");
        prop_assert_eq!(matching(&outsider, w, &receivers[0]), 0, "other sender");
        prop_assert_eq!(matching(&sender, w, &outsider), 0, "outsider");
        prop_assert_eq!(matching(&receivers[0], w, &sender), 0, "swapped");
    }
}

#[test]
fn a_keyword_of_the_wrong_length_is_refused() {
    let coins = &mut seeded(0);
    let params = setup(8, coins).unwrap();
    let keys = key_gen(&params, coins);
    assert!(srch_enc(&params, &keys.secret, b"ab", &[&keys.public], coins).is_err());
    assert!(trap_gen(&params, &keys.public, b"", &keys.secret, coins).is_err());
    assert_eq!(setup(12, coins).unwrap_err(), Error::KeywordBits);
}

#[test]
fn secrets_do_not_print() {
    let coins = &mut seeded(0);
    let keys = key_gen(&setup(8, coins).unwrap(), coins);
    assert_eq!(
        format!("{keys:?}"),
        "KeyPair { secret: SecretKey { .. }, public: PublicKey { .. }, witness: Witness { .. } }"
    );
}
