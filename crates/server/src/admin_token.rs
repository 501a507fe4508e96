//! Where the admin token comes from at start.

use std::io::Write;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use crate::error::{Refusal, StartError};
use crate::settings::{ServeSettings, read_secret, unless_empty};
use crate::store::Store;
use crate::token::{self, TokenHash};

/// Where the token in force can be found.
pub(crate) enum Source {
    Setting,
    File(PathBuf),
    /// It was changed over the API, or set by another server of this database.
    Elsewhere,
}

pub(crate) async fn install(settings: &ServeSettings, store: &Store) -> Result<Source, StartError> {
    let failed = |error: Refusal| StartError(format!("cannot store the admin token: {error}"));
    let (token, source) = match (unless_empty(&settings.admin_token), &settings.admin_token_file) {
        (Some(token), _) => (token.to_owned(), Source::Setting),
        (None, Some(path)) => (read_secret(path)?, Source::File(path.clone())),
        (None, None) => {
            let path = settings.data_dir()?.join("admin-token");
            // An unconfigured server must not replace the token that its database already has.
            if let Some(stored) = store.admin_hash().await.map_err(failed)? {
                let in_force = read_secret(&path).is_ok_and(|t| TokenHash::of(t).is(&stored));
                return Ok(if in_force { Source::File(path) } else { Source::Elsewhere });
            }
            if !path.exists() {
                write_new(&path)
                    .map_err(|error| StartError(format!("cannot write {path:?}: {error}")))?;
            }
            (read_secret(&path)?, Source::File(path))
        }
    };
    if token.len() < 20 {
        tracing::warn!(
            "the admin token is short enough to guess; use 20 or more random characters"
        );
    }
    let in_force = store.configure_admin(TokenHash::of(token)).await;
    Ok(if in_force.map_err(failed)? { source } else { Source::Elsewhere })
}

fn write_new(path: &Path) -> std::io::Result<()> {
    // Temporary files have mode 0600.
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    writeln!(file, "{}", token::generate())?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    Ok(())
}

impl Source {
    pub(crate) fn log_next_step(&self, mut address: SocketAddr) {
        if address.ip().is_unspecified() {
            address.set_ip([127, 0, 0, 1].into());
        }
        let create = format!("baeks create --server http://{address} --name YOUR_NAME");
        match self {
            Self::Setting => tracing::info!("next, with BAEKS_ADMIN_TOKEN set: {create}"),
            Self::File(path) => {
                tracing::info!("the admin token is in {}", path.display());
                tracing::info!("next: {create} --admin-token-file '{}'", path.display());
            }
            Self::Elsewhere => tracing::info!(
                "the admin token is the one last stored in the database; \
                 to replace it, start with a new BAEKS_ADMIN_TOKEN"
            ),
        }
    }
}
