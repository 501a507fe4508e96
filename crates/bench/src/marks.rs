//! A client's first pass over the marks, against their bare download.

use anyhow::{Context, Result, ensure};
use baeks_api::marks::Row;
use baeks_api::{CollectionParams, Directory, Id};
use baeks_protocol::{Card, Identity, Invite, Listed, Me, Peer, marks, random_secret};
use baeks_scheme::Params;
use rayon::prelude::*;
use reqwest::blocking::{Client, Response};

use crate::commands::User;
use crate::report::{median, table, time, timed};
use crate::rig::{Server, http_client, psql};

const DOCUMENTS: usize = 100_000;
const MEMBERS: usize = 100;
/// What the client keeps of a document: its position, place, id and sender.
const NOTED_BYTES: u64 = 37;

/// Straight into the store, without slots or manifests, which this pass never reads.
const FILL: &str = "
    INSERT INTO history SELECT 1, position, 0, 0, NULL, id FROM new;
    INSERT INTO documents (collection, position, id, slot_count, stored_bytes, content_hash, marked)
        SELECT 1, position, id, 0, 0, id, 1 FROM new;
    INSERT INTO marks SELECT 1, position, bytes, position + crc FROM new";

pub(crate) fn run() -> Result<()> {
    table(
        "The first pass over the marks of 100,000 documents with 100 members",
        &[
            "Receivers of a document",
            "Documents for this member",
            "Download",
            "Whole `search` command",
            "Ratio",
        ],
    );
    for receivers in [3, 30, 99] {
        let server = Server::start(&[])?;
        let user = User::new(&server, "scan")?;
        let team = Team::join(user.run(&["invite"])?.2.parse()?)?;
        let own = team.fill(&server, receivers)?;
        user.run(&["members"])?;
        // From a sender who never wrote, so that nothing follows the pass.
        let pass =
            || Ok::<_, anyhow::Error>(user.run(&["search", "x", "--from", "me", "--fresh"])?.0);
        let round = |_| {
            let ((download, downloaded), pass) = (timed(|| team.download_marks()), pass()?);
            downloaded.map(|()| [download, pass, pass / download])
        };
        let rounds: Vec<_> = (0..15).map(round).collect::<Result<_>>()?;
        let [download, pass, ratio] =
            [0, 1, 2].map(|i| median(rounds.iter().map(|round| round[i])));
        let noted = user
            .folder
            .path()
            .join(format!("keys/collections/{:.8}/cache", team.invite.collection));
        ensure!(
            noted.metadata()?.len() > NOTED_BYTES * own as u64,
            "the pass did not note this member's documents"
        );
        println!("| {receivers} | {own} | {} | {} | {ratio:.1}× |", time(download), time(pass));
    }
    Ok(())
}

/// The 99 members beside the creator.
struct Team {
    invite: Invite,
    client: Client,
    senders: Vec<Me>,
    /// The creator first.
    peers: Vec<Peer>,
}

impl Team {
    fn join(invite: Invite) -> Result<Self> {
        let mut team =
            Self { invite, client: http_client()?, senders: Vec::new(), peers: Vec::new() };
        let Invite { collection, access, .. } = &team.invite;
        let params = team.get("/params")?.json::<CollectionParams>()?.params.decode();
        let params = Params::from_bytes(&params.context("the parameters are not base64")?)?;
        let creator = Listed::open(
            &team.get("/members")?.json::<Directory>()?.cards[0],
            None,
            access,
            *collection,
        );
        let member = |number| {
            let identity = Identity::new(random_secret(), *collection, params.fingerprint());
            Me { card: Card::new(&format!("member {number}"), &identity, &params), identity }
        };
        team.senders = (1..MEMBERS).into_par_iter().map(member).collect();
        for Me { card, .. } in &team.senders {
            let entry =
                Listed { card: card.clone(), is_flagged: false, is_retired: false, voucher: None }
                    .seal(access, *collection);
            team.client
                .post(team.url("/members"))
                .bearer_auth(&*access.token)
                .json(&entry)
                .send()?
                .error_for_status()?;
        }
        let cards = creator
            .map(|listed| listed.card)
            .into_iter()
            .chain(team.senders.iter().map(|me| me.card.clone()));
        let peers = cards.map(|card| Some(Peer { key: card.verify(*collection, &params)?, card }));
        team.peers = peers.collect::<Option<_>>().context("a card does not verify")?;
        Ok(team)
    }

    /// Gives how many are for the creator. Each sender uses one set of marks a hundred times, which
    /// the pass cannot profit from.
    fn fill(&self, server: &Server, receivers: usize) -> Result<usize> {
        let draw = |number: usize| {
            let chosen = rand::seq::index::sample(&mut rand::rng(), MEMBERS, receivers);
            let sender = &self.senders[number % self.senders.len()];
            let pairs: Vec<_> =
                chosen.iter().map(|index| sender.sending(&self.peers[index].card)).collect();
            (
                marks::make(sender, &pairs, rand::random()).bytes,
                chosen.iter().any(|index| index == 0),
            )
        };
        let drawn: Vec<_> = (0..DOCUMENTS / 100).into_par_iter().map(draw).collect();
        let line = |(position, (marks, _)): (u64, &(Vec<u8>, bool))| {
            let (id, mut bytes) = (Id(rand::random()), vec![1]);
            Row { position, id, marks }.write(&mut bytes);
            format!("{position},\\x{id},\\x{},{}\n", hex::encode(&bytes), crc32fast::hash(&bytes))
        };
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(
            &file,
            (1..).zip(drawn.iter().cycle().take(DOCUMENTS)).map(line).collect::<String>(),
        )?;
        let create =
            "CREATE TEMPORARY TABLE new (position BIGINT, id BYTEA, bytes BYTEA, crc BIGINT)";
        let copy = format!("\\copy new FROM '{}' (FORMAT csv)", file.path().display());
        psql(&server.database, &[create, &copy, FILL, "VACUUM ANALYZE", "CHECKPOINT"])?;
        Ok(100 * drawn.iter().filter(|(_, is_for_creator)| *is_for_creator).count())
    }

    /// Without parsing more than each page's end.
    fn download_marks(&self) -> Result<()> {
        let mut path = "/marks".to_owned();
        loop {
            let page = self.get(&path)?.bytes()?;
            let end = str::from_utf8(&page[page.len() - 60..])?;
            if end.ends_with("false}") {
                return Ok(());
            }
            path =
                format!("/marks?after={}", end.rsplit('"').nth(3).context("a page has no cursor")?);
        }
    }

    fn get(&self, path: &str) -> Result<Response> {
        Ok(self
            .client
            .get(self.url(path))
            .bearer_auth(self.invite.member_token())
            .send()?
            .error_for_status()?)
    }

    fn url(&self, path: &str) -> String {
        format!("{}/v1/collections/{}{path}", self.invite.server, self.invite.collection)
    }
}
