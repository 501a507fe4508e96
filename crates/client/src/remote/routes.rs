//! One collection's routes as typed calls. Nothing here knows a key, or believes an answer.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::RangeInclusive;
use std::time::Duration;

use baeks_api::{
    ArchiveKeys, Changes, Code, CollectionInfo, CollectionParams, DELETE_SECRET_HEADER, Directory,
    DocumentInfo, DocumentPage, Erased, LABEL_SECRET_HEADER, LabelLog, MarksPage, NewCard,
    NewDocument, NewDocuments, NewLabelBatch, NewRoster, Paused, ProbeRequest, Probed, Reindex,
    Rekey, RekeyNotice, Retention, SearchLine, SearchRequest, Stored, StoredLabelBatch, TrashPage,
    UsedIds, limits,
};
use reqwest::{Method, RequestBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::http::{Failure, Http, Response, Transport, json_body};
use crate::event::Events;
use crate::{Error, Id, Result};

/// Only a stand-in for no limit: the server and TCP both drop an upload that stalls.
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(7 * 86_400);
/// For the server to read the largest body.
pub(super) const CHECK_TIMEOUT: Duration = Duration::from_secs(600);
const LONGEST_LINE: u64 = 2 * (limits::MANIFEST_BYTES + limits::SEALED_TEXT_BYTES) as u64;

pub(crate) type Answer<T> = Result<T, Failure>;

/// The routes that keep a collection's members, which is all that the rules of trust depend on.
pub(crate) trait MemberRoutes {
    fn info(&self, token: &str) -> Answer<CollectionInfo>;
    fn directory(&self, token: &str) -> Answer<Directory>;
    fn add_card(&self, token: &str, card: &NewCard) -> Answer<()>;
    fn put_roster(&self, token: &str, roster: &NewRoster) -> Answer<()>;
    fn rekey(&self, owner_token: &str, rekey: &Rekey) -> Answer<()>;
    fn notice(&self, token: &str) -> Answer<RekeyNotice>;
    fn archive_keys(&self, token: &str) -> Answer<ArchiveKeys>;
    fn pause_archives(&self, owner_token: &str) -> Answer<Paused>;
}

/// Which documents to list.
#[derive(Clone, Copy)]
pub(crate) struct Listing {
    /// Those with marks, or those without.
    pub marked: bool,
    pub texts: bool,
}

pub(crate) struct Routes {
    http: Http,
    collection: Id,
}

impl MemberRoutes for Routes {
    fn info(&self, token: &str) -> Answer<CollectionInfo> {
        self.get(token, "")
    }

    fn directory(&self, token: &str) -> Answer<Directory> {
        self.get(token, "/members")
    }

    fn add_card(&self, token: &str, card: &NewCard) -> Answer<()> {
        self.write(token, Method::POST, "/members", card)
    }

    fn put_roster(&self, token: &str, roster: &NewRoster) -> Answer<()> {
        self.write(token, Method::PUT, "/roster", roster)
    }

    fn rekey(&self, owner_token: &str, rekey: &Rekey) -> Answer<()> {
        self.write(owner_token, Method::POST, "/rekey", rekey)
    }

    fn notice(&self, token: &str) -> Answer<RekeyNotice> {
        self.get(token, "/rekey")
    }

    fn archive_keys(&self, token: &str) -> Answer<ArchiveKeys> {
        self.get(token, "/archives")
    }

    fn pause_archives(&self, owner_token: &str) -> Answer<Paused> {
        Ok(self.http.read_json(self.send(owner_token, Method::POST, "/archives/pause", &Ok)?)?)
    }
}

impl Routes {
    /// Makes no request yet.
    pub(crate) fn new(
        server: &str,
        transport: &Transport,
        collection: Id,
        events: Events,
    ) -> Result<Self> {
        let mut http = Http::new(server, transport)?;
        http.events = events;
        Ok(Self { http, collection })
    }

    pub(crate) fn server(&self) -> &str {
        &self.http.server
    }

    /// The error for an answer that no baeks server would give.
    pub(crate) fn not_baeks(&self) -> Error {
        self.http.not_baeks()
    }

    /// The error for an answer that ended halfway.
    pub(crate) fn broke_off(&self, cause: &dyn std::error::Error) -> Error {
        self.http.broke_off(cause)
    }

    pub(crate) fn params(&self, token: &str) -> Answer<CollectionParams> {
        self.get(token, "/params")
    }

    /// Each try of the request asks for the body anew.
    pub(crate) fn upload_body(
        &self,
        token: &str,
        body: &dyn Fn() -> Result<reqwest::Body>,
    ) -> Answer<Id> {
        let attach = |request: RequestBuilder| Ok(request.timeout(UPLOAD_TIMEOUT).body(body()?));
        let response = self.send(token, Method::POST, "/bodies", &attach)?;
        Ok(self.http.read_json::<Stored>(response)?.id)
    }

    pub(crate) fn put_document(&self, token: &str, id: Id, document: &NewDocument) -> Answer<()> {
        self.write(token, Method::PUT, &format!("/documents/{id}"), document)
    }

    pub(crate) fn put_documents(&self, token: &str, documents: &NewDocuments) -> Answer<()> {
        self.write(token, Method::POST, "/documents", documents)
    }

    pub(crate) fn used_ids(&self, token: &str, ids: &[Id]) -> Answer<UsedIds> {
        self.get(
            token,
            &format!("/used-ids?ids={}", Vec::from_iter(ids.iter().map(Id::to_string)).join(",")),
        )
    }

    pub(crate) fn reindex(&self, token: &str, documents: &Reindex) -> Answer<()> {
        self.write(token, Method::POST, "/reindex", documents)
    }

    pub(crate) fn probe(&self, token: &str, request: &ProbeRequest) -> Answer<Vec<bool>> {
        let response = self.send(token, Method::POST, "/probe", &json_body(request))?;
        let Probed { agree } = self.http.read_json(response)?;
        Ok(Some(agree)
            .filter(|agree| agree.len() == request.tag_keys.len())
            .ok_or_else(|| self.http.not_baeks())?)
    }

    pub(crate) fn document_with_text(&self, token: &str, id: Id) -> Answer<DocumentInfo> {
        Ok(DocumentInfo { id, ..self.get(token, &format!("/documents/{id}?texts=true"))? })
    }

    /// Under the id that was asked for, not the one that came back.
    pub(crate) fn document(&self, token: &str, id: Id) -> Answer<DocumentInfo> {
        Ok(DocumentInfo { id, ..self.get(token, &format!("/documents/{id}"))? })
    }

    /// Has the server read all of it. A version 1 server finds no flaws.
    pub(crate) fn checked_document(&self, token: &str, id: Id) -> Answer<DocumentInfo> {
        let unhurried = |request: RequestBuilder| Ok(request.timeout(CHECK_TIMEOUT));
        let path = format!("/documents/{id}?check=true");
        Ok(DocumentInfo {
            id,
            ..self.http.read_json(self.send(token, Method::GET, &path, &unhurried)?)?
        })
    }

    pub(crate) fn body(&self, token: &str, id: Id) -> Answer<Response> {
        self.send(token, Method::GET, &format!("/documents/{id}/body"), &Ok)
    }

    pub(crate) fn delete_document(&self, token: &str, id: Id, secret: Option<&str>) -> Answer<()> {
        self.send(token, Method::DELETE, &format!("/documents/{id}"), &with_secret(secret))
            .map(drop)
    }

    pub(crate) fn put_retention(&self, owner_token: &str, retention: Retention) -> Answer<()> {
        self.write(owner_token, Method::PUT, "/retention", &retention)
    }

    pub(crate) fn trash(&self, token: &str, after: u64) -> Answer<TrashPage> {
        self.get(token, &format!("/trash?after={after}"))
    }

    pub(crate) fn trashed(
        &self,
        token: &str,
        id: Id,
        position: u64,
        secret: Option<&str>,
        texts: bool,
    ) -> Answer<DocumentInfo> {
        let response = self.send(
            token,
            Method::GET,
            &format!("/trash/{id}?position={position}&texts={texts}"),
            &with_secret(secret),
        )?;
        Ok(DocumentInfo { id, ..self.http.read_json(response)? })
    }

    pub(crate) fn restore(
        &self,
        token: &str,
        id: Id,
        position: u64,
        secret: Option<&str>,
    ) -> Answer<()> {
        self.send(
            token,
            Method::POST,
            &format!("/trash/{id}?position={position}"),
            &with_secret(secret),
        )
        .map(drop)
    }

    /// An earlier server has no such route, and erases nothing.
    pub(crate) fn is_erased(&self, token: &str, id: Id) -> Answer<bool> {
        match self.send(token, Method::GET, &format!("/erased/{id}"), &Ok) {
            Err(failure) if failure.code == Some(Code::NotFound) => Ok(false),
            answer => answer.map(|_| true),
        }
    }

    pub(crate) fn erase(&self, owner_token: &str, id: Id) -> Answer<Erased> {
        Ok(self.http.read_json(self.send(
            owner_token,
            Method::PUT,
            &format!("/erased/{id}"),
            &Ok,
        )?)?)
    }

    /// One page between two cursors, and within `positions` on a server that knows them. A server
    /// without marks gives every document, whatever `marked` says.
    pub(crate) fn documents(
        &self,
        token: &str,
        (after, until): (Option<&str>, Option<&str>),
        positions: Option<RangeInclusive<u64>>,
        Listing { marked, texts }: Listing,
    ) -> Answer<DocumentPage> {
        let positions = positions.map(|it| format!("first={}&last={}&", it.start(), it.end()));
        let stretch =
            parameter("after", after) + &parameter("until", until) + &positions.unwrap_or_default();
        self.get(
            token,
            &format!("/documents?{stretch}marked={marked}&texts={texts}&past_damage=true"),
        )
    }

    /// Those at the first of the positions, as many as fit in a page.
    pub(crate) fn documents_at(
        &self,
        token: &str,
        positions: &[u64],
        texts: bool,
    ) -> Answer<DocumentPage> {
        let positions = Vec::from_iter(positions.iter().map(u64::to_string)).join(",");
        self.get(token, &format!("/documents?positions={positions}&texts={texts}"))
    }

    /// One page, or `None` if the server keeps no marks.
    pub(crate) fn marks(
        &self,
        token: &str,
        after: Option<&str>,
        until: &str,
    ) -> Answer<Option<MarksPage>> {
        match self.get(
            token,
            &format!("/marks?{}", parameter("after", after) + &parameter("until", Some(until))),
        ) {
            Err(failure) if failure.code == Some(Code::NotFound) => Ok(None),
            page => page.map(Some),
        }
    }

    pub(crate) fn changes(&self, token: &str, after: Option<&str>) -> Answer<Changes> {
        self.get(token, &format!("/changes?{}", parameter("after", after)))
    }

    pub(crate) fn labels(&self, token: &str, secret: &str, after: Option<Id>) -> Answer<LabelLog> {
        let path = after.map_or("/labels".into(), |after| format!("/labels?after={after}"));
        let with_secret = |request: RequestBuilder| Ok(request.header(LABEL_SECRET_HEADER, secret));
        Ok(self.http.read_json(self.send(token, Method::GET, &path, &with_secret)?)?)
    }

    pub(crate) fn add_labels(
        &self,
        token: &str,
        secret: &str,
        batch: &NewLabelBatch,
    ) -> Answer<StoredLabelBatch> {
        let with_body = json_body(batch);
        let finish =
            |request: RequestBuilder| with_body(request.header(LABEL_SECRET_HEADER, secret));
        Ok(self.http.read_json(self.send(token, Method::POST, "/labels", &finish)?)?)
    }

    pub(crate) fn search(&self, token: &str, request: &SearchRequest) -> Answer<SearchLines<'_>> {
        let response = self.send(token, Method::POST, "/search", &json_body(request))?;
        Ok(SearchLines {
            bytes_read: 0,
            line: Vec::new(),
            lines: BufReader::with_capacity(1 << 16, response),
            http: &self.http,
        })
    }

    fn get<T: DeserializeOwned>(&self, token: &str, path: &str) -> Answer<T> {
        Ok(self.http.read_json(self.send(token, Method::GET, path, &Ok)?)?)
    }

    fn write(&self, token: &str, method: Method, path: &str, body: &impl Serialize) -> Answer<()> {
        self.send(token, method, path, &json_body(body)).map(drop)
    }

    fn send(
        &self,
        token: &str,
        method: Method,
        path: &str,
        finish: &dyn Fn(RequestBuilder) -> Result<RequestBuilder>,
    ) -> Answer<Response> {
        self.http.send(
            &method,
            &format!("/v1/collections/{}{path}", self.collection),
            token,
            finish,
        )
    }
}

fn with_secret(secret: Option<&str>) -> impl Fn(RequestBuilder) -> Result<RequestBuilder> {
    move |request| {
        Ok(secret
            .into_iter()
            .fold(request, |request, secret| request.header(DELETE_SECRET_HEADER, secret)))
    }
}

/// Each batch of hits costs two transactions, which take longer than this.
const MOMENT: Duration = Duration::from_millis(1);

/// A search's answer, as it comes.
pub(crate) struct SearchLines<'a> {
    lines: BufReader<Response>,
    line: Vec<u8>,
    http: &'a Http,
    pub bytes_read: u64,
}

impl SearchLines<'_> {
    /// Whether more has arrived than the lines so far, or does in a moment.
    pub(crate) fn has_more_at_hand(&mut self) -> bool {
        !self.lines.buffer().is_empty() || self.lines.get_mut().goes_on_within(MOMENT)
    }

    pub(crate) fn next(&mut self) -> Result<SearchLine> {
        self.http.events.go_on()?;
        let line = &mut self.line;
        line.clear();
        let read = self.lines.by_ref().take(LONGEST_LINE).read_until(b'\n', line);
        self.bytes_read += read.map_err(|error| self.http.broke_off(&error))? as u64;
        if !line.ends_with(b"\n") {
            return Err(self.http.broke_off(&io::Error::other("the search did not finish")));
        }
        serde_json::from_slice(line).map_err(|_| self.http.not_baeks())
    }
}

/// `name=value&`, or nothing. A cursor is the server's text, so every byte of it is escaped.
fn parameter(name: &str, cursor: Option<&str>) -> String {
    let escaped =
        |cursor: &str| cursor.bytes().map(|byte| format!("%{byte:02x}")).collect::<String>();
    cursor.map(|cursor| format!("{name}={}&", escaped(cursor))).unwrap_or_default()
}
