//! The dates by which people narrow a list or a search.

use std::ops::Range;
use std::time::SystemTime;

use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan, ZonedDateTime};

use crate::{Error, ErrorKind};

/// A day, a month, a year or a second.
pub type Period = Range<SystemTime>;

/// The first moment that is included, and the first after it that is not.
type Bounds = (Option<SystemTime>, Option<SystemTime>);

/// [`between`], for two dates as they were typed.
pub fn date_range(since: Option<&str>, until: Option<&str>) -> Result<Bounds, Error> {
    let parse = |text| {
        period(text).ok_or_else(|| {
            ErrorKind::Input
                .error("that is no date; write it as 2024-03-05, 2024-03, 2024 or today")
        })
    };
    between(since.map(parse).transpose()?, until.map(parse).transpose()?)
}

/// From the start of one period to the end of another.
pub fn between(since: Option<Period>, until: Option<Period>) -> Result<Bounds, Error> {
    match (since.map(|since| since.start), until.map(|until| until.end)) {
        (Some(since), Some(until)) if since >= until => {
            Err(ErrorKind::Input
                .error("the date for since is later than the one for until; swap them"))
        }
        bounds => Ok(bounds),
    }
}

/// The local day, month or year that `2024-03-05`, `2024-03`, `2024`, `today` or `yesterday` stands
/// for, or the second that a full time does.
pub fn period(text: &str) -> Option<Period> {
    let (text, today) = (&with_dashes(text.trim()), ZonedDateTime::now().date());
    let (first, length) = match (text.to_ascii_lowercase().as_str(), text.len()) {
        ("today", _) => (today, 1.day()),
        ("yesterday", _) => (today.yesterday().ok()?, 1.day()),
        (_, 4) => (format!("{text}-01-01").parse().ok()?, 1.year()),
        (_, 7) => (format!("{text}-01").parse().ok()?, 1.month()),
        _ if !text.contains(':') => (text.parse().ok()?, 1.day()),
        _ => {
            let moment: Timestamp = text.parse().ok().or_else(|| {
                Some(
                    text.parse::<DateTime>()
                        .ok()?
                        .to_zoned_datetime(TimeZone::system())
                        .ok()?
                        .timestamp(),
                )
            })?;
            return Some(
                moment.try_into().ok()?..moment.checked_add(1.second()).ok()?.try_into().ok()?,
            );
        }
    };
    let start = |day: Date| day.to_zoned_datetime(TimeZone::system()).ok()?.try_into().ok();
    Some(start(first)?..start(first.checked_add(length).ok()?)?)
}

/// `2024/3/5` as `2024-03-05`. A date that does not start with its year stays as it is.
fn with_dashes(text: &str) -> String {
    let parts = Vec::from_iter(text.split(['/', '-']));
    let is_a_date = parts[0].len() == 4 && parts.concat().bytes().all(|byte| byte.is_ascii_digit());
    match is_a_date {
        true => Vec::from_iter(parts.iter().map(|part| format!("{part:0>2}"))).join("-"),
        false => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_includes_both_ends_and_never_runs_backwards() {
        let march = period("2024-03").unwrap();
        let range = date_range(Some("2024-03-01"), Some("2024-03-31")).unwrap();
        assert_eq!(range, (Some(march.start), Some(march.end)));
        assert!(date_range(Some("2024-03-05"), Some("2024-03-05")).is_ok());
        assert_eq!(period("2024/3"), Some(march));
        for (since, fault) in [("2024-03-06", "swap them"), ("03/04/2024", "no date")] {
            let error = date_range(Some(since), Some("2024-03-05")).unwrap_err();
            assert!(error.to_string().contains(fault), "{error}");
        }
    }
}
