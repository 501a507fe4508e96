//! The rows of docs/security.md, "Departures from the paper", that lie within this crate.

use std::collections::HashSet;

use baeks_scheme::*;
use blstrs::{G1Projective, G2Affine, G2Projective, Gt, Scalar, pairing};

use crate::seeded;

fn world() -> (Params, [KeyPair; 3]) {
    let coins = &mut seeded(7);
    let params = setup(8, coins).unwrap();
    let keys = [(); 3].map(|()| key_gen(&params, coins));
    (params, keys)
}

/// Why only a collection's creator runs Setup.
#[test]
fn row_2_whoever_kept_k_can_check_a_guess_of_both_keywords() {
    let (params, [alice, bob, _]) = world();
    let mut kept = seeded(7);
    let scalars = std::iter::repeat_with(|| {
        let mut bytes = [0; 64];
        kept.draw(&mut bytes);
        Scalar::from_be_bytes_mod_order(&bytes)
    });
    let k: Vec<Scalar> = scalars.skip(8 + 12).take(16 * 24).collect();
    let sum = |w: u8, entry: usize| -> Scalar {
        let index = |i: usize| 2 * i + usize::from((w >> (7 - i)) & 1);
        (0..8).map(|i| k[24 * index(i) + entry]).sum()
    };

    let slots = srch_enc(&params, &alice.secret, b"a", &[&bob.public], &mut OsCoins).unwrap();
    let trapdoor = trap_gen(&params, &alice.public, b"z", &bob.secret, &mut OsCoins).unwrap();
    let ((c_0, c_1), (t_0, t_1)) = (slots[0].points(), trapdoor.points());
    let left: Gt = c_0.iter().zip(t_1).map(|(c, t)| pairing(c, t)).sum();
    let guess_fits = |in_slot: u8, in_trapdoor: u8| {
        let right = (0..6).map(|col| {
            let change = |row| sum(in_trapdoor, 6 * row + col) - sum(in_slot, 6 * row + col);
            let shift: G1Projective = (0..4).map(|row| c_0[row] * change(row)).sum();
            pairing(&(shift + c_1[col]).into(), &t_0[col])
        });
        left == right.sum()
    };
    assert!(guess_fits(b'a', b'z'));
    assert!(!guess_fits(b'b', b'z'));
}

#[test]
fn row_3_no_two_slots_share_their_randomness() {
    let (params, [alice, bob, carol]) = world();
    let to = [&bob.public, &carol.public, &bob.public];
    let slots = [b"a", b"a", b"b"]
        .map(|w| srch_enc(&params, &alice.secret, w, &to, &mut OsCoins).unwrap())
        .concat();
    let c_0: HashSet<_> = slots.iter().map(|s| s.to_bytes()[..48].to_vec()).collect();
    assert_eq!(c_0.len(), 9);
}

#[test]
fn row_4_a_proof_holds_for_its_key_parameters_and_context_only() {
    let (params, [alice, bob, _]) = world();
    let proof = KeyProof::new(&params, &alice.witness, b"card", &mut OsCoins);
    let proof = KeyProof::from_bytes(&proof.to_bytes()).unwrap();
    assert_eq!(proof.verify(&params, &alice.public, b"card"), Ok(()));

    let refused = Err(Error::KeyProof);
    assert_eq!(proof.verify(&params, &alice.public, b"other"), refused);
    assert_eq!(proof.verify(&params, &bob.public, b"card"), refused);
    // The same A and B with other K: only the fingerprint differs in the transcript.
    let other_params = setup(16, &mut seeded(7)).unwrap();
    assert_eq!(proof.verify(&other_params, &alice.public, b"card"), refused);
    for scalar in [0, 1, 24, 25, 48] {
        let mut bytes = proof.to_bytes();
        bytes[32 * scalar + 31] ^= 1;
        let edited = KeyProof::from_bytes(&bytes).unwrap();
        assert_eq!(edited.verify(&params, &alice.public, b"card"), refused);
    }
    let unreduced = KeyProof::from_bytes(&[0xff; KeyProof::LEN]);
    assert_eq!(unreduced.unwrap_err(), Error::Scalar);
}

#[test]
fn row_4_a_key_computed_from_anothers_redirects_searches_and_has_no_proof() {
    let (params, [alice, bob, mallory]) = world();
    // [UB]₂ of Alice plus K(7,1)B − K(7,0)B turns a search for 0x00 into one for 0x01.
    let encoded = params.to_bytes();
    let k_b = |b: usize| &encoded[encoded.len() - 768 - (1 - b) * 1344..][..768];
    let point = |bytes: &[u8], i: usize| {
        G2Affine::from_compressed(bytes[96 * i..][..96].try_into().unwrap()).unwrap()
    };
    let mut rogue = mallory.public.to_bytes();
    for i in 0..8 {
        let shifted = G2Projective::from(point(&alice.public.to_bytes(), i)) + point(k_b(1), i)
            - point(k_b(0), i);
        rogue[96 * i..][..96].copy_from_slice(&shifted.to_compressed());
    }
    let rogue = PublicKey::from_bytes(&rogue).unwrap();

    let slots = srch_enc(&params, &alice.secret, &[1], &[&bob.public], &mut OsCoins).unwrap();
    let trapdoor = trap_gen(&params, &rogue, &[0], &bob.secret, &mut OsCoins).unwrap();
    assert!(test(&trapdoor, &slots));
    for witness in [&mallory.witness, &alice.witness] {
        let proof = KeyProof::new(&params, witness, b"", &mut OsCoins);
        assert_eq!(proof.verify(&params, &rogue, b""), Err(Error::KeyProof));
    }
}

#[test]
fn row_7_a_receivers_slot_can_be_anywhere() {
    let (params, [alice, bob, carol]) = world();
    let coins = &mut seeded(1);
    let trapdoor = trap_gen(&params, &alice.public, b"a", &bob.secret, coins).unwrap();
    let to = [&bob.public, &carol.public, &alice.public];
    let places: HashSet<_> = (0..16)
        .map(|_| {
            let slots = srch_enc(&params, &alice.secret, b"a", &to, coins).unwrap();
            slots.chunks(1).position(|slot| test(&trapdoor, slot))
        })
        .collect();
    assert_eq!(places, HashSet::from([Some(0), Some(1), Some(2)]));
}
