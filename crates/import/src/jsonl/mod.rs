//! JSON Lines: one document a line.

mod leaves;

use std::{collections::BTreeSet, iter, path::Path};

use encoding_rs::Encoding;

use crate::{
    BadRecord, Body, Cause, DateOrder, Options, Record, Records, Unnamed,
    fields::{self, Selection},
    record,
    text::{self, Line, Lines, MAX_LINE_BYTES, NamedEncoding},
};

const MAX_REMEMBERED_PATHS: usize = 1000;
/// How far rows that can be read only once are held back, until every field has occurred.
const MAX_HELD_BYTES: usize = 64 << 20;

pub(crate) fn read(path: &Path, options: &Options, named: NamedEncoding) -> Result<Records, Cause> {
    let encoding = text::encoding_of(path, named)?;
    let first = lines(path, encoding)?.next().ok_or(Cause::Empty)?;
    if matches!(first.text.trim(), "{" | "[" | "[{") {
        return Err(Cause::WholeJson);
    }
    check_fields(lines(path, encoding)?.map(|line| line.text), options).map_err(
        |cause| match cause {
            Cause::NoJsonObjects if first.text.trim_start().starts_with('[') => Cause::WholeJson,
            cause => cause,
        },
    )?;
    let mut options = options.clone();
    if let (Some(field), None) = (&options.date_from, options.date_order) {
        let values = lines(path, encoding)?
            .filter_map(|line| date_in(&leaves::parse(&line.text).ok()?, field).ok());
        options.date_order = Some(DateOrder::of(values)?);
    }
    Ok(Box::new(records(path, lines(path, encoding)?, record::line_place, &options)?))
}

pub(crate) fn read_rows<R: Iterator<Item = Result<String, String>>>(
    name: &str,
    rows: R,
    options: &Options,
) -> Result<impl Iterator<Item = Result<Record, BadRecord>> + use<R>, Cause> {
    if options.unnamed == Unnamed::Words {
        return Err(Cause::NoField);
    }
    let mut lines = rows.fuse().zip(1..).map(|(row, number)| {
        let (text, flaw) = match row {
            Ok(text) if text.len() <= MAX_LINE_BYTES => (text, None),
            Ok(_) => {
                (String::new(), Some(Cause::TooLarge { what: "a row", limit: MAX_LINE_BYTES }))
            }
            Err(why) => (String::new(), Some(Cause::NoJson(why))),
        };
        Line { number, text, flaw }
    });
    let (mut held, mut bytes) = (Vec::new(), 0);
    let ahead = iter::from_fn(|| {
        let line = (bytes < MAX_HELD_BYTES).then(|| lines.next())??;
        let text = line.text.clone();
        bytes += size_of::<Line>() + text.len();
        held.push(line);
        Some(text)
    });
    match check_fields(ahead, options) {
        // There is no row, or each will say what is wrong with it.
        Ok(()) | Err(Cause::NoJsonObjects) => {}
        Err(cause) => return Err(cause),
    }
    let place = |_: &Path, number| format!("row {number}");
    records(name.as_ref(), held.into_iter().chain(lines), place, options)
}

fn records<L: Iterator<Item = Line>>(
    path: &Path,
    lines: L,
    place: fn(&Path, u64) -> String,
    options: &Options,
) -> Result<impl Iterator<Item = Result<Record, BadRecord>> + use<L>, Cause> {
    let selection = Selection::resolve(options, |name| Ok(name.to_owned()))?;
    let (path, date_from, order) = (path.to_owned(), options.date_from.clone(), options.date_order);
    Ok(lines.zip(1..).map(move |(line, ordinal)| {
        let place = place(&path, line.number);
        let leaves = line.flaw.map_or_else(|| leaves::parse(&line.text), Err);
        let record = leaves.and_then(|leaves| {
            let name = record::numbered_name(&path, ordinal, "json");
            let body = Body::Bytes(line.text.trim().into());
            let mut record = selection
                .record(place.clone(), name, body, |field| leaves::values(&leaves, field))?;
            if let Some(field) = &date_from {
                let date = date_in(&leaves, field)?;
                let order = order.map_or_else(|| DateOrder::of(iter::once(date.clone())), Ok)?;
                record.date = order.read(&date)?;
            }
            Ok(record)
        });
        record.map_err(|cause| cause.bad_record(place))
    }))
}

/// Whether a file with no telling extension starts with a JSON object on one line.
pub(crate) fn recognises(path: &Path, named: NamedEncoding) -> bool {
    let lines = text::encoding_of(path, named).and_then(|encoding| lines(path, encoding));
    lines.is_ok_and(|mut lines| lines.next().is_some_and(|line| leaves::parse(&line.text).is_ok()))
}

fn date_in(leaves: &[leaves::Leaf], field: &str) -> Result<String, Cause> {
    Ok(leaves::values(leaves, field.trim())?.into_iter().next().unwrap_or_default())
}

fn lines(
    path: &Path,
    encoding: &'static Encoding,
) -> Result<impl Iterator<Item = Line> + use<>, Cause> {
    Ok(Lines::open(path, encoding)?.filter(|line| !line.is_blank()))
}

/// Reads until every requested field has occurred: one may be rare without being a typo.
fn check_fields(lines: impl Iterator<Item = String>, options: &Options) -> Result<(), Cause> {
    let mut missing: Vec<_> = fields::requested(options).collect();
    let mut paths = BTreeSet::new();
    for line in lines {
        let Ok(leaves) = leaves::parse(&line) else {
            continue;
        };
        missing.retain(|field| !leaves.iter().any(|leaf| leaf.belongs_to(field)));
        if missing.is_empty() {
            return Ok(());
        }
        for leaf in leaves {
            if paths.len() < MAX_REMEMBERED_PATHS {
                paths.insert(leaf.path);
            }
        }
    }
    Err(match missing.first() {
        Some(field) if !paths.is_empty() => fields::unknown(field, &Vec::from_iter(paths)),
        _ => Cause::NoJsonObjects,
    })
}
