//! Time zones as the dates of mail name them.

use jiff::tz::Offset;

/// Minutes ahead of UTC. A name that several zones have stands for the one that mail has most:
/// `CST` is America's, `BST` Britain's and `IST` India's.
const NAMED: [(i32, &str); 25] = [
    (-600, "HST"),
    (-540, "AKST"),
    (-480, "PST AKDT"),
    (-420, "MST PDT"),
    (-360, "CST MDT"),
    (-300, "EST CDT"),
    (-240, "AST EDT"),
    (-210, "NST"),
    (-180, "ADT ART BRT"),
    (-150, "NDT"),
    (60, "CET MET MEZ BST WEST WAT"),
    (120, "CEST MEST MESZ METDST EET SAST CAT"),
    (180, "EEST MSK IDT EAT"),
    (240, "MSD"),
    (300, "PKT"),
    (330, "IST"),
    (420, "ICT WIB"),
    (480, "HKT SGT PHT MYT AWST"),
    (540, "JST KST"),
    (570, "ACST"),
    (600, "AEST"),
    (630, "ACDT"),
    (660, "AEDT"),
    (720, "NZST"),
    (780, "NZDT"),
];
const AMERICAN: [&str; 4] = ["EASTERN", "CENTRAL", "MOUNTAIN", "PACIFIC"];

/// From a zone's words in capitals. A number goes before a name, and an unknown name is UTC (RFC 5322).
pub(super) fn offset(words: &[String]) -> Option<Offset> {
    let words = Vec::from_iter(words.iter().map(String::as_str));
    let minutes = match (words.iter().find(|word| word.contains(['+', '-'])), &words[..]) {
        (Some(number), _) => numbered(number)?,
        (None, [region, season @ ("STANDARD" | "DAYLIGHT"), "TIME"])
            if AMERICAN.contains(region) =>
        {
            named(&format!("{}{}T", &region[..1], &season[..1]))
        }
        (None, [name, "DST"]) => named(name) + 60,
        (None, _) => named(words.first()?),
    };
    Offset::from_seconds(minutes * 60).ok()
}

fn named(name: &str) -> i32 {
    let zone = NAMED.iter().find(|(_, names)| names.split(' ').any(|other| other == name));
    zone.map_or(0, |(minutes, _)| *minutes)
}

/// `+0530`, `+05:30` or `GMT+5`.
fn numbered(word: &str) -> Option<i32> {
    let signed = word.trim_start_matches(char::is_alphabetic).replace(':', "");
    let number: i32 = signed.parse().ok()?;
    match signed.len() {
        2..=3 => Some(number * 60),
        4..=5 => Some(number / 100 * 60 + number % 100),
        _ => None,
    }
}
