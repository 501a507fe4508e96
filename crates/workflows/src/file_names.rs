//! Names for several documents in one folder.

use std::collections::HashSet;

use baeks_client::Id;
use baeks_client::internal::normalise;

/// Leaves room for an id within the 255 bytes that file systems take.
const LONGEST_STEM: usize = 200;
const LONGEST_EXTENSION: usize = 16;

/// The names in use. They are compared normalised, since some disks ignore case and accents' form.
#[derive(Default)]
pub struct FileNames(HashSet<String>);

impl FileNames {
    /// Takes `wanted` if it is free, and else `wanted` with the start of the document's id.
    pub fn claim(&mut self, wanted: &str, document: Id) -> String {
        let dot = wanted.rfind('.').filter(|dot| wanted.len() - dot <= LONGEST_EXTENSION);
        let (stem, extension) = wanted.split_at(dot.unwrap_or(wanted.len()));
        let stem = &stem[..stem.floor_char_boundary(LONGEST_STEM)];
        let numbered = (2..).map(|number| format!("{stem} ({document:.8}-{number}){extension}"));
        let mut names = [wanted.into(), format!("{stem} ({document:.8}){extension}")]
            .into_iter()
            .chain(numbered);
        names.find(|name| self.0.insert(normalise(name))).expect("there is no last one")
    }

    /// Gives false if it was in use.
    pub(crate) fn reserve(&mut self, name: &str) -> bool {
        self.0.insert(normalise(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_documents_get_one_name_whatever_their_senders_call_them() {
        let (mut names, long) = (FileNames::default(), "é".repeat(125) + ".pdf");
        let mut claim = |name: &str| names.claim(name, Id([0xab; 16]));
        assert_eq!(
            ["a (abababab).pdf", "a.pdf", "A.pdf", "b", "b"].map(&mut claim),
            ["a (abababab).pdf", "a.pdf", "A (abababab-2).pdf", "b", "b (abababab)"]
        );
        assert_eq!([claim(&long).len(), claim(&long).len()], [254, 215]);
    }
}
