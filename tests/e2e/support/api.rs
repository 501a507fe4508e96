//! The REST interface as a program in another language would use it, with 8-bit keywords.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::sync::LazyLock;

use baeks_api::Base64;
use baeks_api::tags::TagKey;
use baeks_scheme::{KeyPair, OsCoins, Params, key_gen, setup, srch_enc, trap_gen};
use reqwest::blocking::{Client, Response};
use serde_json::{Value, json};

use super::{ADMIN_TOKEN, Server, assert_has, random_bytes};

pub(crate) static HTTP: LazyLock<Client> = LazyLock::new(|| {
    #[allow(deprecated, reason = "no test speaks TLS")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let timeout = std::time::Duration::from_secs(120);
    Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .timeout(timeout)
        .pool_max_idle_per_host(0)
        .build()
        .unwrap()
});

pub(crate) struct Answer(pub Response);

pub(crate) fn try_request(
    method: &str,
    url: &str,
    token: &str,
    body: Option<&Value>,
) -> Option<Answer> {
    let mut request = HTTP.request(method.parse().unwrap(), url);
    if !token.is_empty() {
        request = request.bearer_auth(token);
    }
    if let Some(body) = body {
        request = request.json(body);
    }
    request.send().ok().map(Answer)
}

pub(crate) fn request(method: &str, url: &str, token: &str, body: Option<&Value>) -> Answer {
    try_request(method, url, token, body).expect("the server answers")
}

impl Answer {
    pub(crate) fn status(&self) -> u16 {
        self.0.status().as_u16()
    }

    pub(crate) fn text(self) -> String {
        self.0.text().unwrap()
    }

    pub(crate) fn json(self) -> Value {
        self.0.json().unwrap()
    }

    #[track_caller]
    pub(crate) fn expect(self, status: u16) -> Self {
        assert!(self.status() == status, "{} in place of {status}: {}", self.status(), self.text());
        self
    }

    /// Asserts a problem document, and gives its detail.
    #[track_caller]
    pub(crate) fn refused(self, status: u16, cause: &str) -> String {
        let answer = self.expect(status);
        assert_eq!(answer.0.headers()["content-type"], "application/problem+json");
        let problem = answer.json();
        assert_eq!(problem["status"], status);
        let detail = problem["detail"].as_str().unwrap();
        assert_has(detail, cause);
        detail.into()
    }

    /// A search's lines as they come, until it ends or breaks off.
    pub(crate) fn lines(self) -> impl Iterator<Item = Value> {
        BufReader::new(self.0).lines().map_while(|line| serde_json::from_str(&line.ok()?).ok())
    }

    /// A search that must end well.
    #[track_caller]
    pub(crate) fn found(self) -> Found {
        Found::from_lines(self.expect(200).lines()).expect("the search ends with `done`")
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Found {
    pub ids: Vec<String>,
    pub cursor: String,
    pub complete: bool,
}

impl Found {
    pub(crate) fn from_lines(lines: impl Iterator<Item = Value>) -> Option<Self> {
        let lines: Vec<_> = lines.collect();
        let done = lines.last().filter(|line| line["type"] == "done")?;
        let hits = lines.iter().filter(|line| line["type"] == "hit");
        Some(Self {
            ids: hits.map(|hit| hit["id"].as_str().unwrap().into()).collect(),
            cursor: done["cursor"].as_str().unwrap().into(),
            complete: done["complete"].as_bool().unwrap(),
        })
    }
}

pub(crate) fn base64(bytes: impl AsRef<[u8]>) -> Value {
    json!(Base64::new(bytes))
}

pub(crate) fn from_base64(value: &Value) -> Vec<u8> {
    serde_json::from_value::<Base64>(value.clone()).unwrap().decode().unwrap()
}

pub(crate) fn new_id() -> String {
    hex::encode(random_bytes(16))
}

/// The slot and the trapdoor of each keyword below 8, from one member to itself.
static KEYWORDS: LazyLock<Vec<(Value, Value)>> = LazyLock::new(|| {
    let params: Params = setup(8, &mut OsCoins).unwrap();
    let keys: KeyPair = key_gen(&params, &mut OsCoins);
    let pair = |w| {
        let slots = srch_enc(&params, &keys.secret, &[w], &[&keys.public], &mut OsCoins).unwrap();
        let trapdoor = trap_gen(&params, &keys.public, &[w], &keys.secret, &mut OsCoins).unwrap();
        (base64(slots[0].to_bytes()), base64(trapdoor.to_bytes()))
    };
    (0..8).map(pair).collect()
});

pub(crate) fn slot(keyword: u8) -> Value {
    KEYWORDS[usize::from(keyword)].0.clone()
}

/// One collection, and a token for it.
#[derive(Clone)]
pub(crate) struct Api {
    pub url: String,
    pub token: String,
    pub owner_token: String,
    with_tags: bool,
}

impl Api {
    pub(crate) fn create(server: &Server, index: &str) -> Self {
        Self::create_at(&server.url, index)
    }

    pub(crate) fn create_at(server: &str, index: &str) -> Self {
        let (url, body) =
            (format!("{server}/v1/collections"), json!({"params": "", "index": index}));
        let created = request("POST", &url, ADMIN_TOKEN, Some(&body)).expect(201).json();
        let field = |name: &str| created[name].as_str().unwrap().to_owned();
        Self {
            url: format!("{url}/{}", field("id")),
            token: field("member_token"),
            owner_token: field("owner_token"),
            with_tags: index == "tags",
        }
    }

    pub(crate) fn existing(url: String, token: &str) -> Self {
        Self { url, token: token.into(), owner_token: String::new(), with_tags: false }
    }

    pub(crate) fn with_token(&self, token: &str) -> Self {
        Self { token: token.into(), ..self.clone() }
    }

    pub(crate) fn try_call(
        &self,
        method: &str,
        path: &str,
        body: Option<&Value>,
    ) -> Option<Answer> {
        try_request(method, &format!("{}{path}", self.url), &self.token, body)
    }

    pub(crate) fn call(&self, method: &str, path: &str, body: Option<&Value>) -> Answer {
        self.try_call(method, path, body).expect("the server answers")
    }

    /// Sends the head of a request, and no body yet.
    pub(crate) fn begin(&self, method: &str, path: &str, length: u64) -> TcpStream {
        let (address, collection) = self.url["http://".len()..].split_once('/').unwrap();
        let mut socket = TcpStream::connect(address).unwrap();
        let token = &self.token;
        let headers = format!("host: test\r\nauthorization: Bearer {token}\r\nconnection: close");
        let head = format!("{method} /{collection}{path} HTTP/1.1\r\n{headers}");
        write!(socket, "{head}\r\ncontent-length: {length}\r\n\r\n").unwrap();
        socket
    }

    pub(crate) fn put(&self, id: &str, document: &Value) -> Answer {
        self.call("PUT", &format!("/documents/{id}"), Some(document))
    }

    pub(crate) fn post_body(&self, body: Vec<u8>) -> Option<Answer> {
        HTTP.post(format!("{}/bodies", self.url))
            .bearer_auth(&self.token)
            .body(body)
            .send()
            .ok()
            .map(Answer)
    }

    /// A document with a slot for each of `keywords`, in that order.
    pub(crate) fn document(&self, keywords: &[u8]) -> Value {
        let mut document = json!({"slots": keywords.iter().map(|&w| slot(w)).collect::<Vec<_>>()});
        if self.with_tags {
            let nonce = rand::random();
            let values: Vec<_> =
                keywords.iter().map(|&w| base64(TagKey::new(&[w; 32]).tag(&nonce))).collect();
            document["tags"] = json!({"nonce": base64(nonce), "values": values});
        }
        document
    }

    #[track_caller]
    pub(crate) fn upload(&self, keywords: &[u8]) -> String {
        let id = new_id();
        self.put(&id, &self.document(keywords)).expect(201);
        id
    }

    #[track_caller]
    pub(crate) fn delete(&self, id: &str) {
        self.with_token(&self.owner_token)
            .call("DELETE", &format!("/documents/{id}"), None)
            .expect(204);
    }

    pub(crate) fn term(&self, keyword: u8) -> Value {
        let mut term = json!({"trapdoor": KEYWORDS[usize::from(keyword)].1});
        if self.with_tags {
            term["tag_key"] = base64([keyword; 32]);
        }
        term
    }

    pub(crate) fn search(&self, request: &Value) -> Answer {
        self.call("POST", "/search", Some(request))
    }

    #[track_caller]
    pub(crate) fn find(&self, keyword: u8) -> Vec<String> {
        self.search(&json!({"query": self.term(keyword)})).found().ids
    }

    /// A search for `keyword` that first tests every slot `rounds` times in vain.
    pub(crate) fn slow_request(&self, keyword: u8, rounds: usize) -> Value {
        let terms = std::iter::repeat_n(self.term(7), rounds).chain([self.term(keyword)]);
        json!({"query": {"or": terms.collect::<Vec<_>>()}})
    }
}
