//! What an earlier release stored.

use super::*;

/// A server on the fixture's store, and its home folder, in which each of `labels` is a member.
pub(crate) fn open_fixture(release: &str, store: Store, labels: &[&str]) -> (Server, Member) {
    let kind = if store == Store::Sqlite { "sqlite" } else { "postgres" };
    let fixture = in_repository("tests/fixtures").join(release).join(kind);
    let (mut server, user) = (Server::start(store, &[]), Member::new());
    let bodies = fixture.join("store/bodies").exists().then_some("--bodies=file://bodies");
    server.restore_with(&fixture.join("store"), bodies.as_slice());
    copy_tree(&fixture.join("user"), &user.path(""));
    for label in labels {
        run_as(&user, label, &["use", "--server", &server.url]).ok();
    }
    user.run(&["use", "alice"]).ok();
    server.admin(&["verify"]).ok();
    (server, user)
}

pub(crate) fn run_as(user: &Member, label: &str, arguments: &[&str]) -> Ran {
    Ran::of(
        user.command(arguments).env("BAEKS_COLLECTION", label).env("BAEKS_PASSPHRASE", "sesame"),
    )
}
