//! XML-RPC values, calls and responses, as types that travel in any format.
//!
//! As text they are what other XML-RPC programs read and write. In a binary format, numbers and bytes never become
//! text. The common extensions `nil` and `i8` are included.
//!
//! ```
//! use xas_messaging::xmlrpc::{Call, Response, Value};
//!
//! let call = Call::new("add", [Value::from(2), Value::from(3)]);
//! let format = xebu::Xebu::new();
//! assert_eq!(xas::from_slice::<Call>(&format, &xas::to_vec(&format, &call)?)?, call);
//!
//! let text = "<methodResponse><params><param><value><i4>5</i4></value></param></params></methodResponse>";
//! assert_eq!(xas::from_str::<Response>(text)?, Response(Ok(5.into())));
//! # Ok::<(), xas::Error>(())
//! ```

use indexmap::IndexMap;
use std::fmt;
use xas::display::{Printable, Quoted};
use xas::{Base64, DateTime, Error, ErrorKind, Name, Result, XasCodec, XmlReader, XmlWriter, name};

/// How deep arrays and structs may nest. Values are read, compared and dropped by recursion.
const MAX_DEPTH: usize = 128;

/// A parameter or a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `int` or `i4`; `i8` if it needs more than 32 bits.
    Int(i64),
    /// `boolean`.
    Boolean(bool),
    /// `string`, or a value with no type.
    String(String),
    /// `double`. It must be finite to be written.
    Double(f64),
    /// `dateTime.iso8601`. Most programs expect no offset and no fraction.
    DateTime(DateTime),
    /// `base64`.
    Base64(Vec<u8>),
    /// `array`.
    Array(Vec<Value>),
    /// `struct`, in the order of its members.
    Struct(IndexMap<String, Value>),
    /// `nil`.
    Nil,
}

macro_rules! conversions {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Value::$variant(value.into())
            }
        }
    )*};
}

conversions!(i32 => Int, i64 => Int, bool => Boolean, &str => String, String => String, f64 => Double);
conversions!(DateTime => DateTime, Vec<u8> => Base64, Vec<Value> => Array, IndexMap<String, Value> => Struct);

fn deeper(depth: usize) -> Result<usize> {
    let too_deep = || Error::new(ErrorKind::Limit, format_args!("XML-RPC values nest over {MAX_DEPTH} deep"));
    (depth < MAX_DEPTH).then_some(depth + 1).ok_or_else(too_deep)
}

fn leaf<'v>(writer: &mut XmlWriter<'_>, name: Name, value: impl Into<xas::Value<'v>>) -> Result<()> {
    writer.element_with(name, |writer| writer.value(value))
}

/// Reads the children that are left, which must all be called `name`.
fn each<'a>(
    reader: &mut XmlReader<'a>,
    name: Name,
    mut read: impl FnMut(&mut XmlReader<'a>) -> Result<()>,
) -> Result<()> {
    while reader.peek_child()?.is_some() {
        reader.enter(&name)?;
        read(reader)?;
        leave(reader)?;
    }
    Ok(())
}

fn expect_end(reader: &mut XmlReader<'_>) -> Result<()> {
    match reader.peek_child()? {
        Some(extra) => Err(reader.locate(Error::unexpected("no more elements", format_args!("`{extra}`")))),
        None => Ok(()),
    }
}

/// Leaves an element in which nothing may be skipped.
fn leave(reader: &mut XmlReader<'_>) -> Result<()> {
    expect_end(reader)?;
    reader.leave()
}

impl Value {
    fn write(&self, writer: &mut XmlWriter<'_>, depth: usize) -> Result<()> {
        let nested = |writer: &mut XmlWriter<'_>, value: &Value| {
            writer.element_with(name!("value"), |writer| value.write(writer, deeper(depth)?))
        };
        match self {
            Value::Int(number) if i32::try_from(*number).is_ok() => leaf(writer, name!("int"), *number),
            Value::Int(number) => leaf(writer, name!("i8"), *number),
            Value::Boolean(flag) => leaf(writer, name!("boolean"), i64::from(*flag)),
            Value::String(text) => leaf(writer, name!("string"), &**text),
            Value::Double(number) if number.is_finite() => leaf(writer, name!("double"), *number),
            Value::Double(number) => Err(Error::unexpected("a finite number, as XML-RPC has no other", number)),
            Value::DateTime(time) => match time.to_string() {
                text if text.find('-') == Some(4) => leaf(writer, name!("dateTime.iso8601"), text.replacen('-', "", 2)),
                text => Err(Error::unexpected("a year of four digits", text)),
            },
            Value::Base64(bytes) => leaf(writer, name!("base64"), xas::Value::Base64(bytes.into())),
            Value::Nil => writer.element_with(name!("nil"), |_| Ok(())),
            Value::Array(items) => writer.element_with(name!("array"), |writer| {
                writer.element_with(name!("data"), |writer| items.iter().try_for_each(|item| nested(writer, item)))
            }),
            Value::Struct(members) => writer.element_with(name!("struct"), |writer| {
                members.iter().try_for_each(|(name, value)| {
                    writer.element_with(name!("member"), |writer| {
                        leaf(writer, name!("name"), &**name)?;
                        nested(writer, value)
                    })
                })
            }),
        }
    }

    fn read(reader: &mut XmlReader<'_>, depth: usize) -> Result<Self> {
        let text: String = reader.value()?;
        let Some(kind) = reader.enter_next()? else { return Ok(Value::String(text)) };
        if !text.trim_ascii().is_empty() {
            return Err(reader.locate(Error::unexpected("either text or a type", "both")));
        }
        // Extensions come with a namespace from some programs and without from others.
        let value = match kind.local() {
            "array" => Self::read_array(reader, deeper(depth)?),
            "struct" => Self::read_struct(reader, deeper(depth)?),
            other => Self::read_scalar(reader, other),
        };
        let value = value.map_err(|error| reader.locate(error))?;
        leave(reader).map(|()| value)
    }

    fn read_scalar(reader: &mut XmlReader<'_>, kind: &str) -> Result<Self> {
        Ok(match kind {
            "int" | "i4" | "i8" => Value::Int(reader.value()?),
            "boolean" => Value::Boolean(xas::Value::from(reader.value::<String>()?).parse()?),
            "string" => Value::String(reader.value()?),
            "double" => Value::Double(double_of(reader.value()?)?),
            "base64" => Value::Base64(reader.value::<Base64>()?.0),
            "nil" => Value::Nil,
            "dateTime.iso8601" => {
                let text: String = reader.value()?;
                Value::DateTime(match text.trim_ascii().split_at_checked(8) {
                    Some((date, time)) if date.bytes().all(|byte| byte.is_ascii_digit()) => {
                        format!("{}-{}-{}{time}", &date[..4], &date[4..6], &date[6..]).parse()?
                    }
                    _ => text.parse()?,
                })
            }
            other => return Err(Error::unexpected("an XML-RPC type", Quoted(other))),
        })
    }

    fn read_array(reader: &mut XmlReader<'_>, depth: usize) -> Result<Self> {
        let mut items = Vec::new();
        reader.enter(name!("data"))?;
        each(reader, name!("value"), |reader| Self::read(reader, depth).map(|item| items.push(item)))?;
        reader.leave().map(|()| Value::Array(items))
    }

    fn read_struct(reader: &mut XmlReader<'_>, depth: usize) -> Result<Self> {
        let mut members = IndexMap::new();
        each(reader, name!("member"), |reader| {
            let name: String = reader.element(name!("name"))?;
            if members.contains_key(&name) {
                return Err(Error::unexpected("each member once", format_args!("{} again", Quoted(&name))));
            }
            reader.enter(name!("value"))?;
            members.insert(name, Self::read(reader, depth)?);
            leave(reader)
        })?;
        Ok(Value::Struct(members))
    }
}

impl XasCodec for Value {
    fn element_name() -> Option<Name> {
        Some(name!("value"))
    }

    fn encode(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        self.write(writer, 0)
    }

    fn decode(reader: &mut XmlReader<'_>) -> Result<Self> {
        let value = Self::read(reader, 0)?;
        expect_end(reader).map(|()| value)
    }
}

fn write_params(writer: &mut XmlWriter<'_>, params: &[Value]) -> Result<()> {
    writer.element_with(name!("params"), |writer| {
        params.iter().try_for_each(|value| writer.element_with(name!("param"), |writer| writer.write(value)))
    })
}

fn read_params(reader: &mut XmlReader<'_>) -> Result<Vec<Value>> {
    let mut params = Vec::new();
    reader.enter(name!("params"))?;
    each(reader, name!("param"), |reader| reader.read().map(|value| params.push(value)))?;
    reader.leave().map(|()| params)
}

/// A `methodCall`.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    /// The name of the method.
    pub method: String,
    /// Its parameters.
    pub params: Vec<Value>,
}

impl Call {
    /// A call of `method`.
    pub fn new(method: &str, params: impl IntoIterator<Item = Value>) -> Self {
        Call { method: method.into(), params: params.into_iter().collect() }
    }
}

impl XasCodec for Call {
    fn element_name() -> Option<Name> {
        Some(name!("methodCall"))
    }

    fn encode(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        leaf(writer, name!("methodName"), &*self.method)?;
        write_params(writer, &self.params)
    }

    fn decode(reader: &mut XmlReader<'_>) -> Result<Self> {
        let method = reader.element(name!("methodName"))?;
        let params = if reader.peek_child()?.is_some() { read_params(reader)? } else { Vec::new() };
        expect_end(reader).map(|()| Call { method, params })
    }
}

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// `faultCode`. Where a server sends a text that is no number, it is 0, and the text opens `reason`.
    pub code: i32,
    /// `faultString`.
    pub reason: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "fault {}: {}", self.code, Printable(&self.reason))
    }
}

impl std::error::Error for Fault {}

/// A `methodResponse`.
#[derive(Clone, Debug, PartialEq)]
pub struct Response(pub std::result::Result<Value, Fault>);

impl XasCodec for Response {
    fn element_name() -> Option<Name> {
        Some(name!("methodResponse"))
    }

    fn encode(&self, writer: &mut XmlWriter<'_>) -> Result<()> {
        match &self.0 {
            Ok(value) => write_params(writer, std::slice::from_ref(value)),
            Err(Fault { code, reason }) => {
                let members = [("faultCode".into(), (*code).into()), ("faultString".into(), (&**reason).into())];
                writer.element_with(name!("fault"), |writer| writer.write(&Value::Struct(members.into())))
            }
        }
    }

    fn decode(reader: &mut XmlReader<'_>) -> Result<Self> {
        let outcome = if reader.peek_child()? == Some(name!("fault")) {
            reader.enter(name!("fault"))?;
            let fault = fault_of(reader.read()?);
            leave(reader)?;
            Err(fault.ok_or_else(|| Error::unexpected("a struct of `faultCode` and `faultString`", "another value"))?)
        } else {
            let params = <[Value; 1]>::try_from(read_params(reader)?);
            let [value] = params.map_err(|params| Error::unexpected("one result", params.len()))?;
            Ok(value)
        };
        expect_end(reader).map(|()| Response(outcome))
    }
}

/// Python writes `inf` and `nan`, and Java `Infinity`, though XML-RPC has no such numbers.
fn double_of(text: String) -> Result<f64> {
    match text.trim_ascii().parse() {
        Ok(number) if !text.contains(|c: char| c.is_ascii_digit()) => Ok(number),
        _ => xas::Value::from(text).parse(),
    }
}

fn fault_of(value: Value) -> Option<Fault> {
    let Value::Struct(mut members) = value else { return None };
    match (members.swap_remove("faultCode")?, members.swap_remove("faultString")?) {
        (Value::Int(code), Value::String(reason)) => Some(Fault { code: code.try_into().ok()?, reason }),
        (Value::String(code), Value::String(reason)) => Some(match code.trim_ascii().parse() {
            Ok(code) => Fault { code, reason },
            Err(_) => Fault { code: 0, reason: format!("{code}: {reason}") },
        }),
        _ => None,
    }
}
