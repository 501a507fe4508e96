//! Dates as people write them, in a column.

use std::str::FromStr;
use std::time::SystemTime;

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use crate::Cause;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const TIMES: [&str; 6] =
    ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%I:%M:%S%p", "%I:%M%p"];

/// How to read a date such as 03/04/05.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "day, month and year")]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::Dmy),
            "mdy" => Ok(Self::Mdy),
            "ymd" => Ok(Self::Ymd),
            _ => Err("use dmy, mdy or ymd"),
        }
    }
}

impl DateOrder {
    const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    /// The one that fits all of a column, if the others that do would give the same dates.
    pub(crate) fn of(values: impl Iterator<Item = String>) -> Result<Self, Cause> {
        let (mut fitting, mut differ) = (vec![0, 1, 2], [[false; 3]; 3]);
        for value in values {
            let dates = Self::ALL.map(|order| order.parse(&value));
            // A value that is no date at all is one bad row.
            if dates.iter().any(Option::is_some) {
                fitting.retain(|&order| dates[order].is_some());
                fitting.iter().for_each(|&a| {
                    fitting.iter().for_each(|&b| differ[a][b] |= dates[a] != dates[b])
                });
            }
        }
        let &first = fitting.first().ok_or(Cause::MixedDates)?;
        if fitting.iter().any(|&other| differ[first][other]) {
            Err(Cause::AmbiguousDates)
        } else {
            Ok(Self::ALL[first])
        }
    }

    /// A blank has none.
    pub(crate) fn read(self, value: &str) -> Result<Option<SystemTime>, Cause> {
        (!value.trim().is_empty())
            .then(|| {
                self.parse(value).and_then(|moment| moment.try_into().ok()).ok_or(Cause::NoDate)
            })
            .transpose()
    }

    /// Without a zone it is local time.
    fn parse(self, value: &str) -> Option<Timestamp> {
        let value = value.trim();
        let with_zone =
            value.replace(" UTC", "Z").replace(" +", "+").replace(" -", "-").parse().ok();
        if let Some(moment) =
            with_zone.or_else(|| Some(jiff::fmt::rfc2822::parse(value).ok()?.timestamp()))
        {
            return Some(moment);
        }
        if let Ok(as_in_c) = DateTime::strptime("%a %b %e %H:%M:%S %Y", value) {
            return TimeZone::system().to_timestamp(as_in_c).ok();
        }
        TimeZone::system().to_timestamp(self.on_the_clock(value)?).ok()
    }

    /// Without a time it is noon, which is the same day in most zones.
    fn on_the_clock(self, value: &str) -> Option<DateTime> {
        let (date, time) = match value.find(':') {
            Some(colon) => {
                let (date, time) = value
                    .split_at(value[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
                let time = time.replace(['\u{a0}', '\u{202f}'], " ");
                (
                    date.trim_end_matches('T'),
                    TIMES.iter().find_map(|format| Time::strptime(format, &time).ok())?,
                )
            }
            None => (value, Time::constant(12, 0, 0, 0)),
        };
        Some(self.date(date)?.to_datetime(time))
    }

    fn date(self, text: &str) -> Option<Date> {
        let text = text.to_ascii_lowercase();
        let words =
            text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let words: Vec<_> = words.filter(|word| number_among(word, &WEEKDAYS).is_none()).collect();
        let is_named = |word| number_among(word, &MONTHS).is_some();
        let [year, month, day] = match words[..] {
            [digits] if digits.len() == 8 => [&digits[..4], &digits[4..6], &digits[6..]],
            [year, month, day]
                if year.len() == 4 && !is_named(year) && !year.contains(char::is_alphabetic) =>
            {
                [year, month, day]
            }
            [month, day, year] if is_named(month) => [year, month, day],
            [day, month, year] if is_named(month) => [year, month, day],
            [a, b, c] => match self {
                Self::Dmy => [c, b, a],
                Self::Mdy => [c, a, b],
                Self::Ymd if c.len() <= 2 => [a, b, c],
                Self::Ymd => return None,
            },
            _ => return None,
        };
        let year = match (year.len(), year.parse::<i16>().ok()?) {
            (4, year) => year,
            // The latest such year up to the next.
            (2, year) => Some(ZonedDateTime::now().year() + 1)
                .map(|latest| latest - (latest - year).rem_euclid(100))?,
            _ => return None,
        };
        let day =
            ["st", "nd", "rd", "th"].iter().find_map(|end| day.strip_suffix(end)).unwrap_or(day);
        Date::new(
            year,
            number_among(month, &MONTHS).or_else(|| month.parse().ok())?,
            day.parse().ok()?,
        )
        .ok()
    }
}

/// If it can be read in only one way.
pub(crate) fn unmistakable(text: &str) -> Option<Timestamp> {
    DateOrder::of([text.to_owned()].into_iter()).ok()?.parse(text)
}

/// A day and a time without a zone, if they can be read in only one way.
pub(crate) fn on_the_clock(text: &str) -> Option<DateTime> {
    let mut readings = DateOrder::ALL.into_iter().filter_map(|order| order.on_the_clock(text));
    readings.next().filter(|first| readings.all(|other| other == *first))
}

/// A document's date, if it can be read in only one way.
pub fn moment(text: &str) -> Option<SystemTime> {
    unmistakable(text)?.try_into().ok()
}

/// From 1, for a name or three letters or more of it.
fn number_among(word: &str, names: &[&str]) -> Option<i8> {
    (1..)
        .zip(names)
        .find(|(_, name)| word.len() >= 3 && name.starts_with(word))
        .map(|(number, _)| number)
}
