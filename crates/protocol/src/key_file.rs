//! Identity files and backups: one line, inside an armoured age file if there is a passphrase.

use std::io::Read;

use age::armor::{ArmoredReader, ArmoredWriter, Format};
use age::scrypt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::error::{ErrorKind, Result};
use crate::text::{ascii, from_line, to_line};
use crate::{Remedy, Secret, message};

const ARMOR: &str = "-----BEGIN AGE ENCRYPTED FILE-----";
/// Fixed, so that a file made on a fast machine opens on a slow one.
const SCRYPT_LOG_N: u8 = 18;

pub fn write_identity(seed: &Secret, passphrase: Option<&str>) -> Zeroizing<String> {
    write("identity", &**seed, passphrase)
}

pub fn read_identity(file: &[u8], passphrase: Option<&str>) -> Result<Secret> {
    let seed = read("identity", file, passphrase)?[..].try_into().map(Secret::new);
    seed.map_err(|_| ErrorKind::Input.error("the identity is damaged; restore it from a backup"))
}

pub fn write_backup(backup: &impl Serialize, passphrase: Option<&str>) -> Zeroizing<String> {
    write(
        "backup",
        &Zeroizing::new(serde_json::to_vec(backup).expect("keys are strings")),
        passphrase,
    )
}

pub fn read_backup<T: DeserializeOwned>(file: &[u8], passphrase: Option<&str>) -> Result<T> {
    serde_json::from_slice(&read("backup", file, passphrase)?)
        .map_err(|_| ErrorKind::Input.error("the backup is of a newer format; upgrade baeks"))
}

fn write(kind: &str, payload: &[u8], passphrase: Option<&str>) -> Zeroizing<String> {
    let mut line = to_line(kind, payload);
    line.push('\n');
    let Some(passphrase) = passphrase else { return line };
    let mut recipient = scrypt::Recipient::new(passphrase.into());
    recipient.set_work_factor(SCRYPT_LOG_N);
    let armored = || {
        let sealed = age::encrypt(&recipient, line.as_bytes()).map_err(std::io::Error::other)?;
        let mut armor = ArmoredWriter::wrap_output(Vec::new(), Format::AsciiArmor)?;
        std::io::Write::write_all(&mut armor, &sealed)?;
        armor.finish()
    };
    ascii(&armored().expect("there is one recipient, and no I/O"))
}

fn read(kind: &str, file: &[u8], passphrase: Option<&str>) -> Result<Zeroizing<Vec<u8>>> {
    let mut text = ascii(file);
    if let Some(start) = text.find(ARMOR) {
        let passphrase = passphrase.ok_or_else(|| {
            ErrorKind::Passphrase
                .error(message!("the {kind} has a passphrase; ", Remedy::GivePassphrase))
        })?;
        text = unlock(kind, &text[start..], passphrase)?;
    }
    from_line(kind, &text).map_err(|why| ErrorKind::Input.error(format!("the {kind} {why}")))
}

fn unlock(kind: &str, armored: &str, passphrase: &str) -> Result<Zeroizing<String>> {
    let damaged = || {
        ErrorKind::Input.error(format!("the {kind} is cut short or damaged; copy it again, whole"))
    };
    let lines = armored.lines().map(str::trim).filter(|line| !line.is_empty());
    let armored: String = lines.flat_map(|line| [line, "\n"]).collect();
    let mut sealed = Vec::new();
    ArmoredReader::new(armored.as_bytes()).read_to_end(&mut sealed).map_err(|_| damaged())?;

    let mut identity = scrypt::Identity::new(passphrase.into());
    identity.set_max_work_factor(SCRYPT_LOG_N + 2);
    match age::decrypt(&identity, &sealed) {
        Ok(plain) => Ok(ascii(&Zeroizing::new(plain))),
        Err(age::DecryptError::DecryptionFailed | age::DecryptError::NoMatchingKeys) => {
            Err(ErrorKind::Passphrase
                .error(format!("that is not the {kind}'s passphrase; try again")))
        }
        Err(_) => Err(damaged()),
    }
}
