//! Restores the very bytes of a body that crossed the link as events.
//!
//! Our text of a document differs from the original in small ways, such as quotes, line ends and the declaration. Both
//! are cut at each `<`, and a patch has an edit for each piece that differs.

use super::deflate;
use crate::wire::{Reader, overlap, put_edit};
use crate::{Error, ErrorKind, Result};
use xas::format::bytes::put_varint;

/// How the edits follow the checksum.
const PLAIN: u8 = 0;
const DEFLATED: u8 = 1;

/// Each piece but the last ends with a `<`. That of an end tag straight after a `>` does not count, so that `<a></a>`
/// has as many pieces as `<a/>`.
fn pieces(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let is_cut = |at: usize| text[at] == b'<' && !(text[..at].ends_with(b">") && text[at..].starts_with(b"</"));
        let length = (0..text.len()).find(|&at| is_cut(at)).map_or(text.len(), |at| at + 1);
        text.split_off(..length).filter(|piece| !piece.is_empty())
    })
}

/// What makes `original` of `ours`. `None` if their markup does not pair up, as when one has a CDATA section.
pub(super) fn between(ours: &[u8], original: &[u8]) -> Option<Vec<u8>> {
    if pieces(ours).count() != pieces(original).count() {
        return None;
    }
    let (mut edits, mut unchanged) = (Vec::new(), 0);
    for (piece, wanted) in pieces(ours).zip(pieces(original)) {
        if piece == wanted {
            unchanged += 1;
        } else {
            put_varint(std::mem::take(&mut unchanged), &mut edits);
            put_edit(&mut edits, overlap(piece, wanted), wanted);
        }
    }
    let (form, edits) = deflate::shrink(&edits).map_or((PLAIN, edits), |shrunk| (DEFLATED, shrunk));
    Some([&crc32fast::hash(original).to_le_bytes()[..], &[form], &edits].concat())
}

pub(super) fn apply(patch: &[u8], ours: &[u8], limit: usize) -> Result<Vec<u8>> {
    let mut reader = Reader::new("a patch", patch);
    let checksum = reader.take(4)?;
    let edits = match reader.take(1)?[0] {
        PLAIN => reader.rest().to_vec(),
        DEFLATED => deflate::expand(reader.rest(), limit)?,
        _ => return Err(reader.malformed("has a form that is not known")),
    };
    let (mut reader, mut pieces, mut original) = (Reader::new("a patch", &edits), pieces(ours), Vec::new());
    while !reader.rest().is_empty() {
        pieces.by_ref().take(reader.size()?).for_each(|piece| original.extend_from_slice(piece));
        original.extend(reader.edit(pieces.next().unwrap_or_default())?);
    }
    pieces.for_each(|piece| original.extend_from_slice(piece));
    if crc32fast::hash(&original).to_le_bytes() != checksum {
        return Err(Error::new(ErrorKind::Format, "a body could not be restored byte for byte"));
    }
    Ok(original)
}

#[cfg(test)]
mod tests {
    use super::*;
    use xas::{EventList, Xml};

    /// Patches count on both ends writing the same text, so this is part of the protocol.
    #[test]
    fn our_text_has_the_specified_bytes() {
        let original = "<?xml version='1.0' standalone='yes'?>\n<!--c-->\n<?p  i?><a xmlns='u' b='&#9;&#10;&#13;\"&lt;>&amp;&apos;'>\
                        <c></c>&#13;\"'&lt;>&amp;&#233;<?q?></a><!--d-->\n";
        let ours = EventList::from_slice(&Xml::new(), original.as_bytes()).unwrap().to_vec(&Xml::new()).unwrap();
        let prolog = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n<!--c-->\n<?p i?>\n";
        let root = r#"<a xmlns="u" b="&#9;&#10;&#13;&quot;&lt;>&amp;'"><c/>&#13;"'&lt;&gt;&amp;é<?q?></a>"#;
        assert_eq!(str::from_utf8(&ours).unwrap(), [prolog, root, "\n<!--d-->"].concat());
        let patch = between(&ours, original.as_bytes()).unwrap();
        assert_eq!(apply(&patch, &ours, 1000).unwrap(), original.as_bytes());
    }

    #[test]
    fn a_patch_has_the_specified_bytes_and_fits_no_other_text() {
        let patch = between(b"<a><b/></a>", b"<a><b /></a>").unwrap();
        assert_eq!(patch[..4], crc32fast::hash(b"<a><b /></a>").to_le_bytes());
        assert_eq!(patch[4..], *b"\0\x02\x01\x06\x01 ");
        assert_eq!(apply(&patch, b"<a><c/></a>", 1000).unwrap_err().kind(), ErrorKind::Format);
    }
}
