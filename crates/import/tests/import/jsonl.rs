use crate::{as_saved, assert_refused, fields, read};

#[test]
fn paths_arrays_and_numbers_keep_their_spelling() {
    let first = r#"{"id":1.50,"user":{"name":"José"},"tags":["a",{"b":"c"},null," "]}"#;
    let second = r#"{"ID":1e3,"user":[{"name":"x"},{"name":"\u00e9"}],"rare":true}"#;
    for bytes in as_saved(&format!("{first}\n\n{second}\n")) {
        let outcome = read("d.txt", bytes, &fields("id,user.name,tags,rare", ""));
        assert_eq!(outcome.keywords(), ["1.50|José|a|c", "1e3|x|é|true"]);
        assert_eq!(outcome.bodies(), [first, second]);
        assert_eq!(outcome.names(), ["d-1.json", "d-2.json"]);
    }
}

#[test]
fn bad_lines_are_reported_and_the_rest_go_in() {
    let deep = format!("{{\"a\":{}{}}}", "[".repeat(999), "]".repeat(999));
    let text = format!(
        "{{\"a\":secret}}\r\n\r\n\"secret\"\r\n{{\"a\":1}}\r\n{deep}\r\n{{\"a\":\"\\ud800\"}}"
    );
    let outcome = read("d.jsonl", text, &fields("a", ""));
    assert_eq!(outcome.keywords(), ["1"]);
    outcome.assert_bad(&[
        ("line 1", "column 6"),
        ("line 3", "object"),
        ("line 5", "nested"),
        ("line 6", "escape"),
    ]);
}

#[test]
fn a_long_key_above_a_long_array_is_a_bad_line() {
    let swollen = format!("{{\"{}\":[{}1]}}", "k".repeat(1 << 20), "1,".repeat(1000));
    let outcome = read("d.jsonl", format!("{{\"a\":1}}\n{swollen}\n"), &fields("a", ""));
    assert_eq!(outcome.keywords(), ["1"]);
    outcome.assert_bad(&[("line 2", "limit of 256 MiB")]);
}

#[test]
fn refusals_name_the_cause() {
    let options = fields("user.nme", "");
    assert_refused("d.jsonl", r#"{"user":{"name":"secret"}}"#, &options, "mean \"user.name\"");
    assert_refused("d.json", "[\n{\"a\":1},\n{\"a\":2}\n]", &options, "not JSON Lines");
    assert_refused("d.json", "[{\"a\":1}]", &options, "not JSON Lines");
}
