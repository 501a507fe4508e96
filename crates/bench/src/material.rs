//! Real slots and trapdoors. Test's cost does not depend on α, so these have 8-bit keywords.

use std::sync::LazyLock;

use baeks_scheme::{OsCoins, Slot, Trapdoor, key_gen, setup, srch_enc, trap_gen};

pub(crate) struct Material {
    /// The first finds `hit`, and the others nothing.
    pub trapdoors: Vec<Trapdoor>,
    pub hit: Slot,
    pub misses: Vec<Slot>,
}

pub(crate) static MATERIAL: LazyLock<Material> = LazyLock::new(|| {
    const FITS: &str = "keywords have 8 bits";
    let params = setup(8, &mut OsCoins).expect(FITS);
    let keys = key_gen(&params, &mut OsCoins);
    let slots = |w, count| {
        srch_enc(&params, &keys.secret, &[w], &vec![&keys.public; count], &mut OsCoins).expect(FITS)
    };
    let trapdoor =
        |w| trap_gen(&params, &keys.public, &[w], &keys.secret, &mut OsCoins).expect(FITS);
    Material {
        trapdoors: (0..100).map(trapdoor).collect(),
        hit: slots(0, 1).remove(0),
        misses: slots(255, 256),
    }
});
