//! Reading a Postgres URL, without the surprises of sqlx's own reading.

use std::net::IpAddr;

use sqlx::ConnectOptions;
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use url::Url;

/// Those that sqlx knows. It would log any other with its value, which may be a password.
const PARAMETERS: &str = "sslmode ssl-mode sslrootcert ssl-root-cert ssl-ca sslcert ssl-cert sslkey \
    ssl-key statement-cache-capacity host hostaddr port dbname user password application_name options";

pub(super) fn parse(url: &str) -> Option<PgConnectOptions> {
    let mut url: Url = url.parse().ok()?;
    let (known, unknown): (Vec<_>, Vec<_>) =
        url.query_pairs().into_owned().partition(|(name, _)| {
            PARAMETERS.split(' ').any(|known| known == name) || name.starts_with("options[")
        });
    for (name, value) in unknown {
        // Without a value, it may be the rest of a password that has a `&` in it.
        let name = if value.is_empty() { "a parameter" } else { &name };
        tracing::warn!("{name} in --database-url is not supported, and has no effect");
    }
    url.query_pairs_mut().clear().extend_pairs(known);
    // PgBouncer refuses `extra_float_digits`, and nothing here is a float.
    let options = PgConnectOptions::from_url(&url).ok()?.extra_float_digits(None);
    if is_exposed(&options) {
        tracing::warn!(
            "Postgres is on another host and its certificate is not checked, so whoever controls the \
             network between can read and change the store; add sslmode=verify-full to --database-url"
        );
    }
    Some(options)
}

fn is_exposed(options: &PgConnectOptions) -> bool {
    let host = options.get_host().trim_matches(['[', ']']);
    let is_local = options.get_socket().is_some()
        || host.starts_with('/')
        || host == "localhost"
        || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    !is_local && !matches!(options.get_ssl_mode(), PgSslMode::VerifyFull)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_verify_full_protects_a_remote_database() {
        for (rest, expected) in [
            ("db.example/x?sslmode=prefer", true),
            ("db.example/x?sslmode=require", true),
            ("db.example/x?sslmode=verify-ca", true),
            ("localhost/x?sslmode=disable&host=db.example", true),
            ("db.example/x?sslpassword=secret&sslmode=verify-full", false),
            ("localhost/x", false),
            ("[::1]/x", false),
            ("db.example/x?host=/run/postgresql", false),
        ] {
            assert_eq!(
                is_exposed(&parse(&format!("postgres://me@{rest}")).unwrap()),
                expected,
                "{rest}"
            );
        }
    }
}
