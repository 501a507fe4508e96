use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

#[test]
#[ignore = "needs curl: run scripts/test"]
fn curl_works_on_sqlite() {
    curl_alone_gets_the_vectors_matches_and_row_1_refusals(Store::Sqlite);
}

#[test]
#[ignore = "needs Postgres and curl: run scripts/test"]
fn curl_works_on_postgres() {
    curl_alone_gets_the_vectors_matches_and_row_1_refusals(Store::Postgres);
}

fn curl(method: &str, url: &str, token: &str, body: &Value) -> (String, u16) {
    let (authorization, body) = (format!("Authorization: Bearer {token}"), body.to_string());
    let arguments = [
        "-sS",
        "--noproxy",
        "*",
        "-X",
        method,
        "-H",
        &authorization,
        "-d",
        &body,
        "-w",
        "%{http_code}",
        url,
    ];
    let output = output_of(Command::new("curl").args(arguments));
    let (body, status) = output.split_at(output.len() - 3);
    (body.into(), status.parse().unwrap())
}

fn curl_alone_gets_the_vectors_matches_and_row_1_refusals(store: Store) {
    let vectors: Value = serde_json::from_str(include_str!("../../vectors/scheme.json")).unwrap();
    let cases = |name: &str| -> Vec<Value> {
        let cases = vectors[name].as_array().unwrap().iter();
        cases.map(|case| base64(hex::decode(case["bytes"].as_str().unwrap()).unwrap())).collect()
    };
    let server = Server::start(store, &[]);
    let url = format!("{}/v1/collections", server.url);
    let (created, _) = curl("POST", &url, ADMIN_TOKEN, &json!({"params": "AAAA", "index": "scan"}));
    let created: Value = serde_json::from_str(&created).unwrap();
    let (url, token) = (
        format!("{url}/{}", created["id"].as_str().unwrap()),
        created["member_token"].as_str().unwrap(),
    );
    let put = |id: usize, slots| {
        curl("PUT", &format!("{url}/documents/{id:032x}"), token, &json!({"slots": slots}))
    };
    let search = |trapdoor| {
        curl("POST", &format!("{url}/search"), token, &json!({"query": {"trapdoor": trapdoor}}))
    };

    for (id, slot) in cases("slots").into_iter().enumerate() {
        assert_eq!(put(id, vec![slot]).1, 201);
    }
    for slot in cases("refused_slots") {
        let (problem, status) = put(99, vec![cases("slots").remove(0), slot]);
        assert_eq!(status, 422);
        assert_has(&problem, "slot 1: ");
    }
    for trapdoor in cases("refused_trapdoors") {
        assert_eq!(search(trapdoor).1, 422);
    }

    let mut matches = Vec::new();
    for (number, trapdoor) in cases("trapdoors").into_iter().enumerate() {
        let lines = search(trapdoor).0;
        let found =
            Found::from_lines(lines.lines().map(|line| serde_json::from_str(line).unwrap()))
                .unwrap();
        matches.extend(found.ids.iter().map(|id| [usize::from_str_radix(id, 16).unwrap(), number]));
    }
    matches.sort_unstable();
    assert_eq!(json!(matches), vectors["matches"]);
}
