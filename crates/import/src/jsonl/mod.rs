//! JSON Lines: one document a line.

mod leaves;

use std::{collections::BTreeSet, path::Path};

use encoding_rs::Encoding;

use crate::{
    Body, Cause, DateOrder, Options, Records,
    fields::{self, Selection},
    record,
    text::{self, Line, Lines, NamedEncoding},
};

const MAX_REMEMBERED_PATHS: usize = 1000;

pub(crate) fn read(path: &Path, options: &Options, named: NamedEncoding) -> Result<Records, Cause> {
    let encoding = text::encoding_of(path, named)?;
    let first = lines(path, encoding)?.next().ok_or(Cause::Empty)?;
    if matches!(first.text.trim(), "{" | "[" | "[{") {
        return Err(Cause::WholeJson);
    }
    check_fields(lines(path, encoding)?, options).map_err(|cause| match cause {
        Cause::NoJsonObjects if first.text.trim_start().starts_with('[') => Cause::WholeJson,
        cause => cause,
    })?;
    let selection = Selection::resolve(options, |name| Ok(name.to_owned()))?;

    let dates = options.date_from.clone().map(|field| {
        let values = lines(path, encoding)?
            .filter_map(|line| date_in(&leaves::parse(&line.text).ok()?, &field).ok());
        Ok::<_, Cause>((options.date_order.map_or_else(|| DateOrder::of(values), Ok)?, field))
    });
    let dates = dates.transpose()?;

    let lines = lines(path, encoding)?.zip(1..);
    let path = path.to_owned();
    Ok(Box::new(lines.map(move |(line, ordinal)| {
        let place = record::line_place(&path, line.number);
        let leaves = line.flaw.map_or_else(|| leaves::parse(&line.text), Err);
        let record = leaves.and_then(|leaves| {
            let name = record::numbered_name(&path, ordinal, "json");
            let body = Body::Bytes(line.text.trim().into());
            let mut record = selection
                .record(place.clone(), name, body, |field| leaves::values(&leaves, field))?;
            if let Some((order, field)) = &dates {
                record.date = order.read(&date_in(&leaves, field)?)?;
            }
            Ok(record)
        });
        record.map_err(|cause| cause.bad_record(place))
    })))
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
fn check_fields(lines: impl Iterator<Item = Line>, options: &Options) -> Result<(), Cause> {
    let mut missing: Vec<_> = fields::requested(options).collect();
    let mut paths = BTreeSet::new();
    for line in lines {
        let Ok(leaves) = leaves::parse(&line.text) else {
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
