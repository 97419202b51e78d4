//! Sends arguments whose types are known only at run time: a derived type, a primitive of our own, and a built-in one.
//!
//! `cargo run -p xas --example codec_chain`

use xas::{CodecChain, Error, EventSink, EventStream, Name, Primitive, Value, XasCodec, Xml, XmlReader, XmlWriter};

#[derive(XasCodec, Debug, PartialEq)]
#[xas(namespace = "urn:example:drawing", prefix = "d")]
struct Circle {
    radius: f64,
}

#[derive(Debug, PartialEq)]
struct Grey(u8);

impl Primitive for Grey {
    fn type_name() -> Name {
        Name::prefixed("urn:example:drawing", "d", "grey")
    }

    fn to_text(&self) -> String {
        format!("grey({})", self.0)
    }

    fn from_text(text: &str) -> xas::Result<Self> {
        let level = text.trim().strip_prefix("grey(").and_then(|rest| rest.strip_suffix(')')?.parse().ok());
        level.map(Grey).ok_or_else(|| Error::unexpected("a shade such as `grey(128)`", text))
    }

    fn to_bytes(&self) -> Vec<u8> {
        vec![self.0]
    }

    fn from_bytes(bytes: &[u8]) -> xas::Result<Self> {
        if let [level] = bytes { Ok(Grey(*level)) } else { Err(Error::unexpected("one byte", bytes.len())) }
    }
}

fn main() -> xas::Result<()> {
    let chain = CodecChain::new().with::<Circle>().with_primitive::<Grey>();
    let arguments: [Value<'_>; 3] =
        [chain.object(Circle { radius: 2.0 })?.into(), chain.object(Grey(128))?.into(), true.into()];

    let mut sink = EventSink::new(&Xml::new().with_indent(2))?;
    let mut writer = XmlWriter::new(&mut sink).with_codecs(&chain);
    writer.start_document()?;
    writer.declare("xsi", xas::ns::XSI)?;
    writer.start("draw")?;
    arguments.into_iter().try_for_each(|argument| writer.typed_element("argument", argument))?;
    writer.end_document()?;
    let bytes = sink.into_bytes()?;
    print!("{}", String::from_utf8_lossy(&bytes));

    let mut reader = XmlReader::new(EventStream::from_slice(&Xml::new(), &bytes)?).with_codecs(&chain);
    reader.enter("draw")?;
    while let Some(argument) = reader.expect("argument")? {
        println!("{}: {argument}", argument.type_name().local());
    }
    Ok(())
}
