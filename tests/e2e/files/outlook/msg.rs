//! Writes a .msg file (MS-OXMSG).

use std::io::{Cursor, Write};

use super::item::{INTEGER, Item, TIME};

type Compound = cfb::CompoundFile<Cursor<Vec<u8>>>;

pub(super) fn file(message: &Item) -> Vec<u8> {
    let mut compound = Compound::create(Cursor::default()).unwrap();
    write(&mut compound, "", message, 32);
    compound.into_inner().into_inner()
}

fn write(compound: &mut Compound, storage: &str, item: &Item, header_bytes: usize) {
    compound.create_storage_all(format!("{storage}/")).unwrap();
    let mut stream = |name: &str, bytes: &[u8]| {
        compound.create_stream(format!("{storage}/{name}")).unwrap().write_all(bytes).unwrap();
    };
    let mut fixed = vec![0; header_bytes];
    for (id, (kind, value)) in &item.properties {
        if [INTEGER, TIME].contains(kind) {
            let entry = [&kind.to_le_bytes()[..], &id.to_le_bytes(), &[0; 4], value, &[0; 4]];
            fixed.extend(&entry.concat()[..16]);
        } else {
            stream(&format!("__substg1.0_{id:04X}{kind:04X}"), value);
        }
    }
    stream("__properties_version1.0", &fixed);
    for (list, parts) in [("recip", &item.recipients), ("attach", &item.attachments)] {
        for (number, part) in parts.iter().enumerate() {
            write(compound, &format!("{storage}/__{list}_version1.0_#{number:08X}"), part, 8);
        }
    }
    if let Some(message) = &item.message {
        write(compound, &format!("{storage}/__substg1.0_3701000D"), message, 24);
    }
}
