//! The pieces that pages are made of.

mod controls;
mod icons;
mod words;

pub(crate) use controls::{
    ask_button, do_button, folder_field, passphrase_fields, receivers, upgrade_notice,
};
pub(crate) use icons::Icon;
pub(crate) use words::{
    count, day, explanation, heading_of, local, marked, moment, problem, sentence, shortened, size,
    state_badge, text, warnings,
};
