//! The peers, each doing the job that XAS does: names resolved, attributes and text normalised.

use quick_xml::events::{BytesEnd, BytesStart, BytesText, Event as Token};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};
use xas::{Event, EventList};
use xas_bench::Result;

pub fn quick_xml_read(text: &str) -> Result<usize> {
    let (mut reader, mut sum) = (NsReader::from_str(text), 0);
    let length = |namespace: ResolveResult<'_>| {
        if let ResolveResult::Bound(namespace) = namespace { namespace.into_inner().len() } else { 0 }
    };
    loop {
        match reader.read_event()? {
            Token::Start(tag) | Token::Empty(tag) => {
                let (namespace, local) = reader.resolver().resolve_element(tag.name());
                sum += length(namespace) + local.into_inner().len();
                for attribute in tag.attributes() {
                    let attribute = attribute?;
                    let (namespace, local) = reader.resolver().resolve_attribute(attribute.key);
                    sum += length(namespace)
                        + local.into_inner().len()
                        + attribute.normalized_value(XmlVersion::Implicit1_0)?.len();
                }
            }
            Token::Text(text) => sum += text.xml10_content().len(),
            Token::CData(text) => sum += text.xml10_content().len(),
            Token::GeneralRef(reference) => match reference.resolve_char_ref()? {
                Some(c) => sum += c.len_utf8(),
                None => sum += quick_xml::escape::resolve_predefined_entity(&reference).map_or(0, str::len),
            },
            Token::Eof => return Ok(sum),
            _ => sum += 1,
        }
    }
}

/// It only finds where the tags and texts are. It resolves no name, replaces no reference, and checks little.
pub fn simdxml_index(text: &str) -> Result<usize> {
    Ok(simdxml::parse(text.as_bytes())?.tag_count())
}

pub fn xml_rs_read(text: &str) -> Result<usize> {
    Ok(xml::EventReader::new(text.as_bytes()).into_iter().try_fold(0, |count, event| event.map(|_| count + 1))?)
}

pub fn roxmltree_read(text: &str) -> Result<usize> {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    Ok(roxmltree::Document::parse_with_options(text, options)?.descendants().len())
}

/// quick-xml's `Writer` with escaping. Its buffers are reused, so that it allocates no more than it must.
pub fn quick_xml_write(documents: &[EventList]) -> Result<usize> {
    let mut writer = quick_xml::Writer::new(Vec::new());
    let (mut tag, mut key) = (BytesStart::new(""), String::new());
    let (mut is_open, mut has_mappings) = (false, false);
    for event in documents.iter().flatten() {
        if is_open && !matches!(event, Event::Attribute { .. }) {
            is_open = false;
            if matches!(event, Event::EndElement(_)) {
                writer.write_event(Token::Empty(tag.borrow()))?;
                continue;
            }
            writer.write_event(Token::Start(tag.borrow()))?;
        }
        match event {
            Event::PrefixMapping { prefix, namespace } => {
                if !std::mem::replace(&mut has_mappings, true) {
                    tag.clear_attributes();
                }
                key.clear();
                key.extend([if prefix.is_empty() { "xmlns" } else { "xmlns:" }, prefix]);
                tag.push_attribute((&*key, &**namespace));
            }
            Event::StartElement(name) => {
                if !std::mem::take(&mut has_mappings) {
                    tag.clear_attributes();
                }
                tag.set_name(name.qualified());
                is_open = true;
            }
            Event::Attribute { name, value } => {
                tag.push_attribute((name.qualified(), value.as_str().unwrap_or_default()))
            }
            Event::EndElement(name) => writer.write_event(Token::End(BytesEnd::new(name.qualified())))?,
            Event::Text(text) => writer.write_event(Token::Text(BytesText::new(text)))?,
            Event::Comment(text) => writer.write_event(Token::Comment(BytesText::from_escaped(&**text)))?,
            _ => {}
        }
    }
    Ok(writer.into_inner().len())
}
