//! The store itself: damage, room on the disk, and the way to the database.

mod damage;
mod database;
mod repair;
mod space;

use crate::support::*;

/// Flips a bit of the last byte in `column` of the one row of `table` that is `wanted`.
fn change_a_byte(server: &Server, table: &str, column: &str, wanted: &str) {
    let is_postgres = server.database.starts_with("postgres");
    let as_hex =
        if is_postgres { format!("encode({column}, 'hex')") } else { format!("hex({column})") };
    let read = server.sql(&format!("SELECT {as_hex} FROM {table} WHERE {wanted}"));
    let mut bytes = hex::decode(read.trim()).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    let literal = format!("{}{}'", if is_postgres { "'\\x" } else { "x'" }, hex::encode(bytes));
    server.sql(&format!("UPDATE {table} SET {column} = {literal} WHERE {wanted}"));
}

/// `table` loses the row, `table.column` has a byte changed, and `table SET …` is an update.
fn harm(server: &Server, how: &str, wanted: &str) {
    match (how.contains(" SET "), how.split_once('.')) {
        (true, _) => drop(server.sql(&format!("UPDATE {how} WHERE {wanted}"))),
        (_, Some((table, column))) => change_a_byte(server, table, column, wanted),
        (_, None) => drop(server.sql(&format!("DELETE FROM {how} WHERE {wanted}"))),
    }
}
