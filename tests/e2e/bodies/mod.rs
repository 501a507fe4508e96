//! Bodies outside the database, in a folder and on a real S3 server.

/// Makes two tests of each `fn(Store, Place)`, which between them have each database and each place.
macro_rules! in_both_places {
    ($($name:ident),+ $(,)?) => {
        mod sqlite_and_folder {$(
            #[test]
            fn $name() {
                super::$name($crate::support::Store::Sqlite, $crate::bodies::Place::folder());
            }
        )+}
        mod postgres_and_s3 {$(
            #[test]
            #[ignore = "needs Postgres and S3: run scripts/test"]
            fn $name() {
                super::$name($crate::support::Store::Postgres, $crate::bodies::Place::s3());
            }
        )+}
    };
}

mod copies;
mod failures;
mod moving;
mod place;
mod removal;
mod storing;

use serde_json::{Value, json};

use crate::support::*;
use place::Place;

const MIB: usize = 1 << 20;
const DAY: u64 = 86_400;
const LOOKED_FOR_ORPHANS: &str = "looked for bodies that the database does not name";

/// A document with this body, which is streamed first if it is too large to be inside.
#[track_caller]
fn document_with(api: &Api, body: &[u8]) -> Value {
    if body.len() <= MIB {
        return json!({"slots": [slot(0)], "body": base64(body)});
    }
    let id = api.post_body(body.into()).unwrap().expect(201).json()["id"].take();
    json!({"slots": [slot(0)], "body_id": id})
}

#[track_caller]
fn put(api: &Api, body: &[u8]) -> String {
    let id = new_id();
    api.put(&id, &document_with(api, body)).expect(201);
    id
}

fn get(api: &Api, id: &str) -> Answer {
    api.call("GET", &format!("/documents/{id}/body"), None)
}

#[track_caller]
fn assert_body(api: &Api, id: &str, expected: &[u8]) {
    assert!(get(api, id).expect(200).0.bytes().unwrap() == expected, "the body of {id} differs");
}

fn erase(api: &Api, id: &str) -> Answer {
    api.with_token(&api.owner_token).call("PUT", &format!("/erased/{id}"), None)
}

fn count(server: &Server, rows: &str) -> usize {
    server.sql(&format!("SELECT count(*) FROM {rows}")).trim().parse().unwrap()
}

/// Ages what has been deleted, and restarts the server, which then looks for what is due.
fn let_days_pass(server: &mut Server, days: u64) {
    server
        .sql(&format!("UPDATE discarded_bodies SET discarded_at = discarded_at - {}", days * DAY));
    server.restart();
}

/// What a server that must not start says.
fn serve(database: &str, flags: &[&str]) -> Ran {
    let serve =
        ["serve", "--listen", "127.0.0.1:0", "--log-level", "off", "--database-url", database];
    Member::new().run(&[&serve, flags].concat())
}

/// The server's database, as another process can name it.
fn database_of(server: &Server) -> String {
    match server.database.strip_prefix("sqlite://") {
        Some(file) => format!("sqlite://{}", server.path(file).display()),
        None => server.database.clone(),
    }
}
