//! Reading the flags of the body store. No error quotes an address that is not known to be free of secrets.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use object_store::aws::AmazonS3Builder;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::{ObjectStore, RetryConfig};
use url::Url;

use super::Failure;
use super::http::Http;
use crate::error::StartError;
use crate::settings::{Bodies, read_secret, unless_empty};

pub(crate) enum Address {
    Folder(PathBuf),
    Bucket(Bucket),
}

pub(crate) struct Bucket {
    name: String,
    prefix: Path,
    /// `None` for Amazon's own.
    endpoint: Option<Url>,
    region: String,
    key_id: String,
    secret: String,
}

impl Address {
    /// `None` if bodies are to stay in the database.
    pub(crate) fn of(settings: &Bodies) -> Result<Option<Self>, StartError> {
        let Some(url) = unless_empty(&settings.bodies) else { return Ok(None) };
        match url.split_once("://") {
            Some(("file", folder)) if !folder.is_empty() => Ok(Some(Self::Folder(folder.into()))),
            Some(("s3", place)) => Bucket::at(place, settings).map(Self::Bucket).map(Some),
            _ => Err(malformed()),
        }
    }

    pub(super) fn folder(&self) -> Option<&std::path::Path> {
        if let Self::Folder(folder) = self { Some(folder) } else { None }
    }

    /// With the prefix of every name.
    pub(super) fn open(&self) -> Result<(Box<dyn ObjectStore>, Path), StartError> {
        match self {
            // It is never made here: a misspelt name must not pass for a new store.
            Self::Folder(folder) => match LocalFileSystem::new_with_prefix(folder) {
                Ok(files) if folder.is_dir() => {
                    Ok((Box::new(files.with_fsync(true)), Path::default()))
                }
                _ => Err(StartError(format!(
                    "cannot find {self}; create it or mount it, or check --bodies"
                ))),
            },
            Self::Bucket(bucket) => Ok((bucket.open()?, bucket.prefix.clone())),
        }
    }
}

impl Bucket {
    fn at(place: &str, settings: &Bodies) -> Result<Self, StartError> {
        let (name, prefix) = place.split_once('/').unwrap_or((place, ""));
        let prefix = Path::parse(prefix).ok().filter(|_| !prefix.contains(['?', '#', '@']));
        let prefix = prefix.filter(|_| is_plain_name(name)).ok_or_else(malformed)?;
        let region = unless_empty(&settings.bodies_region).unwrap_or("us-east-1");
        if !is_plain_name(region) {
            return Err(StartError("--bodies-region must be a name such as eu-central-1".into()));
        }
        // With no key, the library would ask the cloud's metadata address for one.
        let no_key = || {
            let flags = "--bodies-key-id, and --bodies-secret-file or BAEKS_BODIES_SECRET";
            StartError(format!("an S3 bucket needs an access key; give {flags}"))
        };
        let key_id = unless_empty(&settings.bodies_key_id).ok_or_else(no_key)?;
        if !key_id.chars().all(|character| character.is_ascii_graphic()) {
            return Err(StartError("--bodies-key-id has characters that no key has".into()));
        }
        let secret = match (unless_empty(&settings.bodies_secret), &settings.bodies_secret_file) {
            (Some(secret), _) => secret.to_owned(),
            (None, Some(file)) => read_secret(file)?,
            (None, None) => return Err(no_key()),
        };
        Ok(Self {
            name: name.into(),
            prefix,
            endpoint: unless_empty(&settings.bodies_endpoint).map(parse_endpoint).transpose()?,
            region: region.into(),
            key_id: key_id.into(),
            secret,
        })
    }

    fn open(&self) -> Result<Box<dyn ObjectStore>, StartError> {
        let unusable = |error: &(dyn std::error::Error + 'static)| {
            StartError(format!("cannot set up the S3 client: {}", Failure::of(error)))
        };
        let uses_tls = self.endpoint.as_ref().is_none_or(|endpoint| endpoint.scheme() == "https");
        // Only briefly, since a member waits and its client tries again too.
        let retry_timeout = Duration::from_secs(3);
        let mut builder = AmazonS3Builder::new()
            .with_http_connector(Http::new(uses_tls).map_err(|error| unusable(&error))?)
            .with_retry(RetryConfig { max_retries: 3, retry_timeout, ..RetryConfig::default() })
            // Not every store has it.
            .with_disable_bulk_delete(true)
            .with_bucket_name(&self.name)
            .with_region(&self.region)
            .with_access_key_id(&self.key_id)
            .with_secret_access_key(&self.secret);
        if let Some(endpoint) = &self.endpoint {
            builder = builder.with_endpoint(endpoint.as_str());
        }
        Ok(Box::new(builder.build().map_err(|error| unusable(&error))?))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(folder) => write!(f, "the folder {}", folder.display()),
            Self::Bucket(Bucket { name, prefix, endpoint, region, .. }) => {
                write!(
                    f,
                    "s3://{name}/{prefix} at {}",
                    endpoint.as_ref().map_or(&region[..], Url::as_str)
                )
            }
        }
    }
}

fn parse_endpoint(text: &str) -> Result<Url, StartError> {
    let is_plain = |url: &Url| {
        let has_login = !url.username().is_empty() || url.password().is_some();
        let has_more = url.query().is_some() || url.fragment().is_some();
        ["http", "https"].contains(&url.scheme())
            && url.as_str().parse::<axum::http::Uri>().is_ok()
            && !has_login
            && !has_more
    };
    Url::parse(text).ok().filter(is_plain).ok_or_else(|| {
        StartError("--bodies-endpoint must have the form https://HOST or http://HOST:PORT".into())
    })
}

fn is_plain_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || "-._".contains(character))
}

fn malformed() -> StartError {
    StartError("--bodies must have the form s3://BUCKET/PREFIX or file://FOLDER".into())
}
