//! Runs SrchEnc under valgrind with its secrets marked as undefined memory. Valgrind then reports
//! each branch and each address that depends on them. It cannot run AVX-512, so it watches
//! the IFMA unit over the model.

use std::hint::black_box;
use std::process::{Command, Output};

use baeks_scheme::{OsCoins, key_gen, setup};

use super::tests::{Scripted, all_on};
use super::*;

/// Tells the test that it runs under valgrind, and what to do there.
const ROLE: &str = "BAEKS_TEST_UNDER_VALGRIND";

const RUNNING_ON_VALGRIND: usize = 0x1001;
const MAKE_UNDEFINED: usize = 0x4d43_0001;
const MAKE_DEFINED: usize = 0x4d43_0002;
const GET_VALIDITY: usize = 0x4d43_0008;

#[test]
#[ignore = "needs valgrind"]
fn no_branch_or_address_depends_on_a_secret() {
    if let Ok(role) = std::env::var(ROLE) {
        return encrypt_with_secrets_marked(&role);
    }
    let text = |output: &Output| String::from_utf8_lossy(&output.stderr).into_owned();
    let (honest, planted) = std::thread::scope(|scope| {
        let planted = scope.spawn(|| under_valgrind("planted"));
        (under_valgrind("honest"), planted.join().unwrap())
    });
    assert!(
        honest.status.success() && text(&honest).contains("checked IfmaModel"),
        "{}",
        text(&honest)
    );
    assert!(!planted.status.success());
    for report in ["Conditional jump or move depends on", "Use of uninitialised value of size 8"] {
        assert!(text(&planted).contains(report), "{}", text(&planted));
    }
}

fn under_valgrind(role: &str) -> Output {
    Command::new("valgrind")
        .args(["--quiet", "--error-exitcode=9"])
        .arg(concat!("--suppressions=", env!("CARGO_MANIFEST_DIR"), "/valgrind.supp"))
        .arg(std::env::current_exe().unwrap())
        .args(["--ignored", "--nocapture", "no_branch_or_address_depends_on_a_secret"])
        .env(ROLE, role)
        .output()
        .expect("valgrind is installed")
}

fn encrypt_with_secrets_marked(role: &str) {
    assert_ne!(request([RUNNING_ON_VALGRIND, 0, 0, 0]), 0);
    // The shortest keywords whose sum takes a batch of affine additions.
    let params = setup(32, &mut OsCoins).unwrap();
    let keys = key_gen(&params, &mut OsCoins);
    let encryptor = Encryptor::new(&params, keys.witness);
    let (keywords, mut draws) = (black_box([*b"flu!", *b"gout"]), [[[0; 64]; 2]; 2]);
    let mut coins = Scripted::new(&[]);
    draws.as_flattened_mut().iter_mut().for_each(|draw| coins.draw(draw));

    mark(MAKE_UNDEFINED, &keywords);
    mark(MAKE_UNDEFINED, &draws);
    mark(MAKE_UNDEFINED, &*encryptor.ut_a);
    let keywords = keywords.each_ref().map(|keyword| &keyword[..]);
    let job = Job { keywords: &keywords, receivers: &[&keys.public], draws: &draws };
    for unit in Unit::available().chain([Unit::IfmaModel]) {
        let made = encryptor.fast(&job, &all_on(unit), &drop).unwrap();
        // The marks have come through the whole computation, so it was all watched.
        let (c_0, c_1) = made.slots[0].points();
        assert!(is_marked(&c_0[0].as_ref().x.l[0]) && is_marked(&c_1[0].as_ref().x.l[0]));
        if role == "planted" {
            let word = c_1[0].as_ref().x.l[0];
            if word & 1 == 1 {
                eprintln!("odd");
            }
            black_box(black_box(&[7u8; 16])[word as usize & 15]);
        }
        mark(MAKE_DEFINED, &made.spoilt);
        assert!(!bool::from(made.spoilt));
        eprintln!("checked {unit:?}");
    }
}

fn mark<T: ?Sized>(how: usize, value: &T) {
    request([how, std::ptr::from_ref(value).expose_provenance(), size_of_val(value), 0]);
}

fn is_marked(word: &u64) -> bool {
    let mut undefined_bits = 0u64;
    let (from, to) = (std::ptr::from_ref(word), &raw mut undefined_bits);
    request([GET_VALIDITY, from.expose_provenance(), to.expose_provenance(), 8]);
    undefined_bits != 0
}

/// A client request. Without valgrind the rotations cancel, and the answer is zero.
fn request([code, a, b, c]: [usize; 4]) -> usize {
    let (arguments, mut answer) = ([code, a, b, c, 0, 0], 0);
    // SAFETY: the instructions change only flags. Valgrind reads the arguments, and writes only to
    // the answer and to memory that a request names for that.
    unsafe {
        std::arch::asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") arguments.as_ptr(), inout("rdx") answer, out("rdi") _,
        );
    }
    answer
}
