//! A valid input for each parser.

use std::sync::LazyLock;

use baeks_protocol::invite::Named;
use baeks_protocol::voucher::Voucher;
use baeks_protocol::{Fingerprint, Id, Invite, Manifest, stored_text};
use baeks_scheme::{Coins, KeyProof, Params, key_gen, setup, srch_enc, trap_gen};
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use sha2::{Digest, Sha256, Sha512};

pub const TABLE: &[u8] = b"Title\r\n\r\nA;b;\r\n1;\"x\n\"\"y\"\"\";\r\ncaf\xe9; z ;\r\n";

pub const JSONL: &[u8] = b"{\"a\":1.50,\"b\":[{\"c\":\"\\u00e9\"},null,{}]}\n{\"A\":[true]}\n";

pub const MAIL: &[u8] =
    b"From a@example.org Mon Jan  1 00:00:00 2024\nFrom: a@example.org\nSubject: =?utf-8?q?x?=\n\
Content-Type: multipart/mixed; boundary=m\n\n--m\nContent-Type: message/rfc822\n\nTo: b\n\nx\n--m\n\
Content-Transfer-Encoding: base64\n\nY2Fmw6k=\n--m\n\
Content-Type: text/html; charset=latin1\nContent-Transfer-Encoding: quoted-printable\n\n\
<p class=3D\"x\">caf=E9 &amp; <!-- c --><style>s</style>&#233;=\n</p>\n>From here\n--m--\n";

pub const MAIL_DATES: &[u8] = b"From a Mon Mar  4 09:00:00 +0100 2024\nDate: Di, 5 Mar 24 10:30 CEST (x)\n\
Subject: a\n\nb\n\nFrom a Thu Jan  1 00:00:00 1970\nReceived: by a; 05-Mar-2024 1:02:03.5 PM -05:30\nSubject: c\n\nd\n";

pub const FIELDS: &str = concat!(
    r#"(from:(a OR b) subject:"q 3" -type:pdf in:/a/b/ after:1969-03 label:tax 1,250.00 invocie) OR has:attachment"#,
    "\n",
    r#"{"analysis":1,"path":"a/b","title":"Q 3","media_type":"text/plain","fields":[["subject",4],["from",2]]}"#,
    "\nQ 3\x1ea\x1eInvoice INV4471 of 1.250,00"
);

pub const MARKS: &[u8] = b"positionsixteen bytes id\0\x14nonce of sixteenmark";

pub const LABELS: &[u8] =
    b"\x01\x01a stamp.position\0\0\0\x01\x03tax\0\0\0\x01sixteen bytes ida place.a stamp.\x01";

pub const TERMS: &str = "krankenkasse OR \"北京大学\" OR mül* NOT x²\nKranken-\nkasse™ Müller\u{1e}在北京大学 ทำงาน مُحَمَّد ½";

pub const HTML: &[u8] = b"<!DOCTYPE html><html><head><meta charset=latin1><title>t</title><style>s</style>\
</head><body><p>caf\xe9 <b>&amp;</b>&#233;<!-- c --><img alt=\"a\"><br><script>x</script></body></html>";

pub const DATES: &[u8] =
    b"2024-03-05\n2024-03\n13/04/2024 10:30\n5 March 2024\n2024-03-05T10:30:00.5+01:00\n";

pub const OFFICE: &[u8] = br#"<?xml version="1.0"?><w:document><w:p><w:t>a &amp;&#233;</w:t><w:tab/>
<w:footnote><w:t><![CDATA[b]]></w:t></w:footnote><mc:Fallback><w:t>c</w:t></mc:Fallback></w:p><dc:title>d</dc:title>
<oddHeader>&amp;L&amp;"Arial"&amp;12e&amp;KFF0000</oddHeader><text:h>f<text:s/><text:note>g</text:note></text:h></w:document>"#;

/// Each `#` stands for a key or a fingerprint.
const CHANGES: &str = r##"[{"epoch":1},{"invite":{"name":"a","key":"#"}},"close","text",
{"confirm":{"name":"a","fingerprint":"#","invited":true}},{"team":{"name":",title,T","members":[]}},
{"team":{"name":"t","members":[{"name":"a","fingerprint":"#"}]}},
{"archive_key":{"team":"t","key":"#","since":9,"ends_all":false}},
{"holders":{"team":"t","added":["#"],"since":9}},{"purge":"#"}]"##;

const MANIFEST: &str = r##"{"name":"a","size":2,"sent_at":3,"keywords":["k"],"body_sha256":"#",
"plain_sha256":"AA==","body_salt":"#","text":{"key":"#","sha256":"#"},"text_bytes":9,"date":-5,
"revision":1,"forwarded_from":"b","copy_of":"00000000000000000000000000000000",
"about":{"analysis":1,"path":"a/b","title":"t","fields":[["subject",4]]}}"##;

pub struct Samples {
    pub named_invite: Vec<u8>,
    pub voucher: Vec<u8>,
    pub packed_text: Vec<u8>,
    pub plain_manifest: Manifest,
    pub roster: Vec<u8>,
    pub changes: Vec<u8>,
    pub params: Params,
    pub slot: Vec<u8>,
    pub trapdoor: Vec<u8>,
    pub parameters: Vec<u8>,
    pub card: Vec<u8>,
    pub invite: Vec<u8>,
    pub manifest: Vec<u8>,
    pub backup: Vec<u8>,
}

/// The same in every run, so that a finding can be replayed.
struct FixedCoins(u32);

impl Coins for FixedCoins {
    fn draw(&mut self, bytes: &mut [u8; 64]) {
        self.0 += 1;
        *bytes = Sha512::digest(self.0.to_be_bytes()).into();
    }
}

pub static SAMPLES: LazyLock<Samples> = LazyLock::new(|| samples().expect("the samples are valid"));

fn samples() -> Option<Samples> {
    let coins = &mut FixedCoins(0);
    let params = setup(8, coins).ok()?;
    let keys = key_gen(&params, coins);
    let backup = payload(include_str!("../../../tests/fixtures/v1/sqlite/user/alice.backup"))?;
    let membership =
        serde_json::from_slice::<serde_json::Value>(&backup).ok()?["membership"].take();
    let json = MANIFEST.replace('#', &"0".repeat(64));
    let manifest =
        [&[1; 33][..], &[0, 1], &[2; 32], &(json.len() as u32).to_be_bytes(), json.as_bytes()]
            .concat();
    baeks_client::internal::parses_as_manifest(&manifest).then_some(())?;
    let changes = CHANGES.replace('#', &"0".repeat(64)).into_bytes();
    let mut invite: Invite = membership["invite"].as_str()?.parse().ok()?;
    invite.named = Some(Named { name: "bob".into(), seed: [1; 32].into() });
    Some(Samples {
        named_invite: payload(&invite.to_string())?,
        voucher: Voucher::sign(&[1; 32].into(), Id([0; 16]), &Fingerprint([0; 32])).to_bytes(),
        packed_text: stored_text::pack(&TERMS.repeat(3)),
        plain_manifest: Manifest::parse(json.as_bytes())?,
        roster: roster(&changes),
        changes,
        slot: srch_enc(&params, &keys.secret, b"w", &[&keys.public], coins).ok()?[0].to_bytes(),
        trapdoor: trap_gen(&params, &keys.public, b"w", &keys.secret, coins).ok()?.to_bytes(),
        parameters: params.to_bytes(),
        card: BASE64_STANDARD.decode(membership["card"].as_str()?).ok()?,
        invite: payload(membership["invite"].as_str()?)?,
        manifest,
        backup,
        params,
    })
}

/// A roster of one entry by the creator, whose signature is not valid.
pub fn roster(changes: &[u8]) -> Vec<u8> {
    let signer =
        [&[0; 64][..], &(KeyProof::LEN as u16).to_be_bytes(), &[0; KeyProof::LEN]].concat();
    let length = (changes.len() as u32).to_be_bytes();
    [&[1, 0, 0, 0, 1][..], &signer, &length, changes, &[0; 64]].concat()
}

/// An invite's or key file's line, with the right checksum.
pub fn line(kind: &str, payload: &[u8]) -> String {
    let bytes = [payload, &Sha256::digest(payload)[..4]].concat();
    format!("baeks1-{kind}-{}", BASE64_URL_SAFE_NO_PAD.encode(bytes))
}

fn payload(line: &str) -> Option<Vec<u8>> {
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(line.trim().splitn(3, '-').last()?).ok()?;
    Some(bytes.split_last_chunk::<4>()?.0.to_vec())
}
