//! SOAP faults.

use std::fmt::{self, Display};
use xas::display::Printable;
use xas::{Name, Value, XasCodec, XmlReader, XmlWriter, name, syntax};

pub(crate) const SOAP: &str = "http://www.w3.org/2003/05/soap-envelope";
pub(crate) static FAULT: Name = name!(SOAP, "env:Fault");
static CODE: Name = name!(SOAP, "env:Code");
static VALUE: Name = name!(SOAP, "env:Value");
static REASON: Name = name!(SOAP, "env:Reason");
static TEXT: Name = name!(SOAP, "env:Text");
static DETAIL: Name = name!(SOAP, "env:Detail");

/// Whose fault it is, as SOAP 1.2 classes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultCode {
    /// The message is not in a SOAP 1.2 envelope.
    VersionMismatch,
    /// A mandatory header block is not understood.
    MustUnderstand,
    /// The message's `encodingStyle` is not supported.
    DataEncodingUnknown,
    /// The message is wrong, and would fail again.
    Sender,
    /// The receiver failed, and may do better later.
    Receiver,
}

impl FaultCode {
    const NAMES: [(FaultCode, &str); 5] = [
        (FaultCode::VersionMismatch, "VersionMismatch"),
        (FaultCode::MustUnderstand, "MustUnderstand"),
        (FaultCode::DataEncodingUnknown, "DataEncodingUnknown"),
        (FaultCode::Sender, "Sender"),
        (FaultCode::Receiver, "Receiver"),
    ];

    fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

/// A SOAP fault: how a handler fails. In a handler, `?` turns a body that cannot be read into a
/// [`Sender`](FaultCode::Sender) fault, and any other [`Error`](crate::Error) into a [`Receiver`](FaultCode::Receiver) fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    code: FaultCode,
    reason: String,
    pub(crate) detail: Option<xas::AnyElement>,
}

impl Fault {
    /// A fault with any code. Characters that XML cannot hold become U+FFFD, so that it can always be sent.
    pub fn new(code: FaultCode, reason: impl Display) -> Self {
        let is_illegal = |c: char| syntax::check_chars(c.encode_utf8(&mut [0; 4])).is_err();
        Fault { code, reason: reason.to_string().replace(is_illegal, "\u{fffd}"), detail: None }
    }

    /// The message is wrong.
    pub fn sender(reason: impl Display) -> Self {
        Self::new(FaultCode::Sender, reason)
    }

    /// The receiver failed.
    pub fn receiver(reason: impl Display) -> Self {
        Self::new(FaultCode::Receiver, reason)
    }

    /// Whose fault it is.
    pub fn code(&self) -> FaultCode {
        self.code
    }

    /// The explanation for people.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

impl XasCodec for Fault {
    fn element_name() -> Option<Name> {
        Some(FAULT.clone())
    }

    fn encode(&self, writer: &mut XmlWriter<'_>) -> xas::Result<()> {
        let code = Value::QName(Name::prefixed(SOAP, "env", self.code.name()));
        writer.element_with(&CODE, |writer| writer.element_with(&VALUE, |writer| writer.value(code)))?;
        writer.element_with(&REASON, |writer| {
            writer.element_with(&TEXT, |writer| {
                writer.attribute(name!(xas::ns::XML, "xml:lang"), "en")?;
                writer.value(&*self.reason)
            })
        })?;
        self.detail.iter().try_for_each(|detail| writer.element_with(&DETAIL, |writer| writer.write(detail)))
    }

    fn decode(reader: &mut XmlReader<'_>) -> xas::Result<Self> {
        reader.enter(&CODE)?;
        let value: Name = reader.element(&VALUE)?;
        let known = FaultCode::NAMES.iter().find(|(_, local)| value.is(SOAP, local));
        let (code, _) = *known.ok_or_else(|| xas::Error::unexpected("a SOAP fault code", &value))?;
        reader.leave()?;
        reader.enter(&REASON)?;
        let mut fault = Fault { code, reason: reader.element(&TEXT)?, detail: None };
        reader.leave()?;
        while let Some(name) = reader.enter_next()? {
            if name == DETAIL && reader.peek_child()?.is_some() {
                fault.detail = Some(reader.read()?);
            }
            reader.leave()?;
        }
        Ok(fault)
    }
}

impl From<xas::Error> for Fault {
    fn from(error: xas::Error) -> Self {
        Fault::sender(error)
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} fault: {}", self.code.name(), Printable(&self.reason))
    }
}

impl std::error::Error for Fault {}
