//! What RTF's control words mean for the text.

use crate::EDGE;

/// What becomes of the text of the group that a control word starts.
pub(super) enum Destination {
    /// It is no part of the document's words.
    Skipped,
    /// It goes on with the text around it.
    Inline,
    /// It stands in the middle of another text, which goes on after it.
    Apart,
}

pub(super) fn destination(word: &[u8]) -> Option<Destination> {
    Some(match word {
        b"fonttbl" | b"colortbl" | b"stylesheet" | b"filetbl" | b"listtable" | b"revtbl"
        | b"listoverridetable" | b"pict" | b"fldinst" | b"sp" | b"shprslt" | b"nonshppict"
        | b"nonesttables" | b"xe" | b"tc" | b"author" | b"operator" | b"objdata" => {
            Destination::Skipped
        }
        b"shpinst" | b"do" | b"ud" | b"fldrslt" => Destination::Inline,
        b"header" | b"headerl" | b"headerr" | b"headerf" | b"footer" | b"footerl" | b"footerr"
        | b"footerf" | b"footnote" | b"annotation" | b"shptxt" | b"dptxbxtext" | b"title"
        | b"subject" | b"keywords" | b"doccomm" | b"comment" | b"info" => Destination::Apart,
        _ => return None,
    })
}

pub(super) fn character(word: &[u8]) -> Option<char> {
    Some(match word {
        b"par" | b"line" | b"cell" | b"nestcell" | b"row" | b"nestrow" | b"page" | b"sect"
        | b"column" | b"\n" | b"\r" => '\n',
        b"tab" | b"~" | b"emspace" | b"enspace" | b"qmspace" | b"bullet" => ' ',
        b"_" => '-',
        b"emdash" => '—',
        b"endash" => '–',
        b"lquote" => '‘',
        b"rquote" => '’',
        b"ldblquote" => '“',
        b"rdblquote" => '”',
        b"super" | b"sub" | b"nosupersub" => EDGE,
        _ => return None,
    })
}

/// For a font's `\fcharset`. `None` leaves it to the document.
pub(super) fn code_page(charset: i32) -> Option<i32> {
    Some(match charset {
        0 => 1252,
        77 => 10000,
        128 => 932,
        129 => 949,
        134 => 936,
        136 => 950,
        161 => 1253,
        162 => 1254,
        163 => 1258,
        177 => 1255,
        178 => 1256,
        186 => 1257,
        204 => 1251,
        222 => 874,
        238 => 1250,
        _ => return None,
    })
}
