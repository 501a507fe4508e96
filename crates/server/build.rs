//! Finds `migrations/`, which lives at the top of the repository.
//!
//! A link here puts it into the package. Git on Windows may check that link out as a plain file.

use std::path::Path;

fn main() {
    let folder = ["migrations", "../../migrations"].into_iter().find(|it| Path::new(it).is_dir());
    let folder = folder.expect("migrations/ is missing; make the package where git makes links");
    // As seen from src/store.
    println!("cargo::rustc-env=BAEKS_MIGRATIONS=../../{folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
