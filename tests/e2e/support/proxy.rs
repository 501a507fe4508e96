//! Stands between members and the real server, to see what a server sees and to lie as one could.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use super::{HTTP, Server};

/// Given the method and path, it may change the answer's status and body.
type Lie = Box<dyn Fn(&str, &mut u16, &mut Vec<u8>) + Send>;

#[derive(Default)]
struct State {
    seen: Vec<(String, Vec<u8>)>,
    lie: Option<Lie>,
    /// The start and the end of the requests that get 204 and never reach the server.
    swallowed: Option<(&'static str, &'static str)>,
}

pub(crate) struct Proxy {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Proxy {
    pub(crate) fn before(server: &Server) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            state: Arc::default(),
        };
        let (state, upstream) = (proxy.state.clone(), server.url.clone());
        std::thread::spawn(move || {
            listener.incoming().for_each(|client| relay(client.unwrap(), &upstream, &state))
        });
        proxy
    }

    pub(crate) fn lie(&self, lie: impl Fn(&str, &mut u16, &mut Vec<u8>) + Send + 'static) {
        self.state.lock().unwrap().lie = Some(Box::new(lie));
    }

    /// Edits the JSON of the good answers to requests whose path ends with `ending`.
    pub(crate) fn edit(&self, ending: String, edit: impl Fn(&mut Value) + Send + 'static) {
        self.lie(move |request, status, body| {
            if request.ends_with(&ending) && *status == 200 {
                let mut json = serde_json::from_slice(body).unwrap();
                edit(&mut json);
                *body = json.to_string().into();
            }
        });
    }

    pub(crate) fn swallow(&self, method: &'static str, ending: &'static str) {
        self.state.lock().unwrap().swallowed = Some((method, ending));
    }

    /// The method and path of each request so far.
    pub(crate) fn requests(&self) -> Vec<String> {
        self.state.lock().unwrap().seen.iter().map(|(request, _)| request.clone()).collect()
    }

    pub(crate) fn forget(&self) {
        self.state.lock().unwrap().seen.clear();
    }

    pub(crate) fn be_honest(&self) {
        let mut state = self.state.lock().unwrap();
        (state.lie, state.swallowed) = (None, None);
    }

    /// The JSON bodies so far of the requests whose method and path have `part`.
    pub(crate) fn seen(&self, part: &str) -> Vec<Value> {
        let state = self.state.lock().unwrap();
        let bodies = state.seen.iter().filter(|(request, _)| request.contains(part));
        bodies.filter_map(|(_, body)| serde_json::from_slice(body).ok()).collect()
    }

    /// Of the requests that have this in their first line, with a body or without.
    pub(crate) fn count(&self, part: &str) -> usize {
        self.state.lock().unwrap().seen.iter().filter(|(request, _)| request.contains(part)).count()
    }
}

fn relay(client: TcpStream, upstream: &str, state: &Mutex<State>) {
    let mut reader = BufReader::new(&client);
    let head: Vec<_> =
        reader.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let target = head[0].trim_end_matches(" HTTP/1.1");
    let (method, path) = target.split_once(' ').unwrap();
    let (mut request, mut body) =
        (HTTP.request(method.parse().unwrap(), format!("{upstream}{path}")), Vec::new());
    for (name, value) in head[1..].iter().filter_map(|line| line.split_once(": ")) {
        match name {
            "content-length" => body = read_bytes(&mut reader, value.parse().unwrap()),
            "transfer-encoding" => body = read_chunks(&mut reader),
            _ => request = request.header(name, value),
        }
    }
    let swallowed = state.lock().unwrap().swallowed;
    let (mut status, mut answer) = (204, Vec::new());
    if !swallowed.is_some_and(|(start, ending)| method == start && path.ends_with(ending)) {
        let response = request.body(body.clone()).send().unwrap();
        (status, answer) = (response.status().as_u16(), response.bytes().unwrap().to_vec());
    }

    let mut state = state.lock().unwrap();
    state.seen.push((target.into(), body));
    if let Some(lie) = &state.lie {
        lie(target, &mut status, &mut answer);
    }
    let head = format!(
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n",
        answer.len()
    );
    let _ = (&client).write_all(&[head.as_bytes(), &answer].concat());
}

fn read_bytes(reader: &mut impl Read, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    reader.read_exact(&mut bytes).unwrap();
    bytes
}

fn read_chunks(reader: &mut impl BufRead) -> Vec<u8> {
    let mut body = Vec::new();
    loop {
        let length = reader.lines().next().unwrap().unwrap();
        let length = usize::from_str_radix(&length, 16).unwrap();
        body.extend(&read_bytes(reader, length + "\r\n".len())[..length]);
        if length == 0 {
            return body;
        }
    }
}
