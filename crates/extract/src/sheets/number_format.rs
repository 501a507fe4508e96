//! Excel's number formats, by ssfmt, with what that gets wrong put right around it.

use calamine::NumberFormat;
use ssfmt::ast::TimeUnit;
use ssfmt::{DateSystem, FormatOptions};

/// Stands for a literal slash, which ssfmt would take for a fraction's.
const SLASH: &str = "\u{e000}";

/// The built-in formats that are whatever the viewer's region prefers get a neutral one.
pub(super) fn code(format: Option<&NumberFormat>) -> &str {
    match format.map(|format| (format.format_id, format.format_code.as_str())) {
        Some((Some(14 | 27..=31 | 36 | 50..=54 | 57 | 58), _)) => "yyyy-mm-dd",
        Some((Some(22), _)) => "yyyy-mm-dd hh:mm",
        Some((Some(32..=35 | 55 | 56), _)) => "hh:mm:ss",
        Some((Some(47), _)) => "mm:ss.0",
        Some((Some(5 | 6), "General")) => "#,##0",
        Some((Some(7 | 8), "General")) => "#,##0.00",
        Some((_, code)) => code,
        None => "General",
    }
}

/// Rounds a date or time as finely as its format shows it. ssfmt rounds the time of day apart from
/// the day, so a moment before midnight would come as the start of the day that is ending.
pub(super) fn with_rounded_time(value: f64, code: &str) -> f64 {
    const SECONDS_A_DAY: f64 = 86_400.0;
    let may_be_a_date = value.fract() != 0.0 && !code.eq_ignore_ascii_case("general");
    let format = may_be_a_date.then(|| ssfmt::NumberFormat::parse(code).ok()).flatten();
    let Some(format) = format else { return value };
    let Some(section) = format.sections().iter().find(|section| section.has_date_parts()) else {
        return value;
    };
    let shown = &section.metadata;
    let decimals = match shown.max_subsecond_precision {
        Some(decimals) => decimals.min(3),
        // A day's last second, which often marks a period's end, still belongs to that day.
        None if shown.smallest_time_unit == TimeUnit::None && !shown.has_elapsed_time => 3,
        None => 0,
    };
    let steps_a_day = SECONDS_A_DAY * 10_f64.powi(decimals.into());
    (value * steps_a_day).round() / steps_a_day
}

/// The ids of rows derive from what this gives for a value that is not rounded.
pub(super) fn number(value: f64, code: &str, date_system: DateSystem) -> String {
    if code.eq_ignore_ascii_case("general") || code == "@" {
        return general(value);
    }
    let quoted = format!("\"{}\"", general(value.abs()));
    let parts = code.split('"').enumerate().map(|(index, part)| match index % 2 {
        0 => part.replace("\\/", &format!("\"{SLASH}\"")).replace("General", &quoted),
        _ => part.replace('/', SLASH),
    });
    let (code, options) = (
        Vec::from_iter(parts).join("\""),
        FormatOptions { date_system, ..FormatOptions::default() },
    );
    // Excel rounds the decimal 1.005, and not the binary number just below it.
    let value = if value.fract() == 0.0 { value } else { value * (1.0 + 2.0 * f64::EPSILON) };
    let shown =
        |value| ssfmt::format(value, &code, &options).ok().filter(|text| !text.trim().is_empty());
    let negated = || shown(-value).filter(|_| value < 0.0).map(|text| format!("-{text}"));
    shown(value).or_else(negated).unwrap_or_else(|| general(value)).replace(SLASH, "/")
}

pub(super) fn text(value: &str, code: &str) -> String {
    let format = code.contains('@').then(|| ssfmt::NumberFormat::parse(code).ok()).flatten();
    match (format, code.contains(';')) {
        (None, _) => value.into(),
        (Some(format), true) => format.format_text(value, &FormatOptions::default()),
        (Some(_), false) => text(value, &format!("0;0;0;{code}")),
    }
}

/// With the 15 digits that Excel keeps. A narrow column shows fewer, but those would not identify anything.
fn general(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_come_as_a_spreadsheet_shows_them() {
        for (value, code, shown) in [
            (-0.25, "[h]:mm", "-6:00"),
            (1_234_567.0, r"000\/0000", "123/4567"),
            (1_234_567.0, r#"00"/"00000"#, "12/34567"),
            (1234.0, r#""INV-"General"#, "INV-1234"),
            (1.005, "0.00", "1.01"),
            (45_356.6, r"dd\/mm\/yyyy", "05/03/2024"),
            (1.5, "# ?/?", "1 1/2"),
            (0.1 + 0.2, "General", "0.3"),
        ] {
            assert_eq!(number(value, code, DateSystem::Date1900), shown, "{code}");
        }
        assert_eq!(
            [text("123", r#""ID-"@"#), text("007", "@"), text("x", "0.00")],
            ["ID-123", "007", "x"]
        );
    }

    #[test]
    fn a_time_that_rounds_up_to_midnight_starts_the_next_day() {
        let before_midnight = |seconds: f64| 45_357.0 - seconds / 86_400.0;
        for (value, code, shown) in [
            (45_356.999_999_999_77, "yyyy-mm-dd hh:mm", "2024-03-06 00:00"),
            (45_356.999_999_999_77, r"dd\/mm\/yyyy ddd", "06/03/2024 Wed"),
            (before_midnight(0.003), "yyyy-mm-dd hh:mm:ss", "2024-03-06 00:00:00"),
            (before_midnight(0.003), "yyyy-mm-dd hh:mm:ss.0", "2024-03-06 00:00:00.0"),
            (before_midnight(0.003), "yyyy-mm-dd hh:mm:ss.000", "2024-03-05 23:59:59.997"),
            (before_midnight(0.003), "yyyy-mm-dd", "2024-03-05"),
            (before_midnight(1.0), "yyyy-mm-dd hh:mm:ss", "2024-03-05 23:59:59"),
            (1.999_999, "[h]:mm:ss", "48:00:00"),
            (0.123_456_789_1, "0.0000000000", "0.1234567891"),
        ] {
            let rounded = with_rounded_time(value, code);
            assert_eq!(number(rounded, code, DateSystem::Date1900), shown, "{code}");
        }
    }
}
