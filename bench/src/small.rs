//! One call for one small message, through the plain functions, beside the faster of quick-xml with serde and instant-xml.

use std::hint::black_box;
use std::path::Path;
use xas::XasCodec;
use xas_bench::Result;
use xas_bench::table::Table;
use xebu::Xebu;

/// So many calls make one turn, which is then long enough to be timed.
const CALLS: usize = 50;

macro_rules! party {
    ($party:ident, $name:tt, $namespace:tt) => {
        #[derive(XasCodec, Deserialize, FromXml, PartialEq)]
        #[xml(rename = $name, ns($namespace))]
        struct $party<'a> {
            #[serde(borrow)]
            #[xml(borrow)]
            name: Cow<'a, str>,
            #[serde(borrow)]
            #[xml(borrow)]
            iban: Cow<'a, str>,
        }
    };
}

/// The same types in no namespace and in one. The nested ones inherit it, as users would write them.
macro_rules! messages {
    ($module:ident, $namespace:tt) => {
        pub mod $module {
            use instant_xml::{FromXml, ToXml};
            use serde::{Deserialize, Serialize};
            use xas::XasCodec;

            #[derive(XasCodec, Serialize, Deserialize, FromXml, ToXml, PartialEq, Clone)]
            #[xas(name = "payment", namespace = $namespace)]
            #[serde(rename = "payment")]
            #[xml(rename = "payment", ns($namespace))]
            pub struct Payment {
                #[xas(attribute)]
                #[serde(rename = "@id")]
                #[xml(attribute)]
                id: String,
                cents: u64,
                currency: String,
                debtor: Debtor,
                creditor: Creditor,
            }

            #[derive(XasCodec, Serialize, Deserialize, FromXml, ToXml, PartialEq, Clone)]
            #[xml(rename = "debtor", ns($namespace))]
            struct Debtor {
                name: String,
                iban: String,
            }

            #[derive(XasCodec, Serialize, Deserialize, FromXml, ToXml, PartialEq, Clone)]
            #[xml(rename = "creditor", ns($namespace))]
            struct Creditor {
                name: String,
                iban: String,
            }

            #[derive(XasCodec, Serialize, Deserialize, FromXml, ToXml, PartialEq)]
            #[xas(name = "batch", namespace = $namespace)]
            #[serde(rename = "batch")]
            #[xml(rename = "batch", ns($namespace))]
            pub struct Batch {
                reference: String,
                urgent: bool,
                payment: Vec<Payment>,
            }

            /// The same two messages, with strings that borrow.
            pub mod borrowed {
                use super::{Deserialize, FromXml, XasCodec};
                use std::borrow::Cow;

                #[derive(XasCodec, Deserialize, FromXml, PartialEq)]
                #[xas(name = "payment", namespace = $namespace)]
                #[xml(rename = "payment", ns($namespace))]
                pub struct Payment<'a> {
                    #[xas(attribute)]
                    #[serde(rename = "@id", borrow)]
                    #[xml(attribute)] // With `borrow`, the code that instant-xml derives does not compile.
                    id: Cow<'a, str>,
                    cents: u64,
                    #[serde(borrow)]
                    #[xml(borrow)]
                    currency: Cow<'a, str>,
                    #[serde(borrow)]
                    #[xml(borrow)]
                    debtor: Debtor<'a>,
                    #[serde(borrow)]
                    #[xml(borrow)]
                    creditor: Creditor<'a>,
                }

                party!(Debtor, "debtor", $namespace);
                party!(Creditor, "creditor", $namespace);

                #[derive(XasCodec, Deserialize, FromXml, PartialEq)]
                #[xas(name = "batch", namespace = $namespace)]
                #[xml(rename = "batch", ns($namespace))]
                pub struct Batch<'a> {
                    #[serde(borrow)]
                    #[xml(borrow)]
                    reference: Cow<'a, str>,
                    urgent: bool,
                    #[serde(borrow)]
                    #[xml(borrow)]
                    payment: Vec<Payment<'a>>,
                }
            }

            pub fn payment(n: usize) -> Payment {
                let iban =
                    |country, seed: usize| format!("{country}{:016}", (seed + 1) * 7_919_104_729_031 % 10usize.pow(16));
                Payment {
                    id: format!("P-{}", 20_417 + 13 * n),
                    cents: 129_950 + 7919 * n as u64,
                    currency: "EUR".into(),
                    debtor: Debtor {
                        name: ["Mill & Son", "Harbour Oy", "Nordvik AB"][n % 3].into(),
                        iban: iban("FI", 2 * n),
                    },
                    creditor: Creditor { name: format!("Supplier {n}"), iban: iban("DE", 2 * n + 1) },
                }
            }

            pub fn batch(count: usize) -> Batch {
                Batch { reference: "2024-03/118".into(), urgent: false, payment: (0..count).map(payment).collect() }
            }
        }
    };
}

messages!(plain, "");
messages!(namespaced, "urn:example:payments:2024");

pub trait Message:
    XasCodec + serde::Serialize + serde::de::DeserializeOwned + instant_xml::FromXmlOwned + instant_xml::ToXml + PartialEq
{
}

impl<T> Message for T where
    T: XasCodec
        + serde::Serialize
        + serde::de::DeserializeOwned
        + instant_xml::FromXmlOwned
        + instant_xml::ToXml
        + PartialEq
{
}

fn repeat<T, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
    mut call: impl FnMut() -> std::result::Result<T, E>,
) -> Result<usize> {
    (0..CALLS)
        .try_for_each(|_| call().map(|made| drop(black_box(made))))
        .map(|()| CALLS)
        .map_err(|error| error.into() as _)
}

fn read<T: Message>(table: &mut Table, name: &str, value: &T) -> Result {
    let (xebu, text) = (Xebu::new(), xas::to_string(value)?);
    let (text, bytes) = (&*text, &*xas::to_vec(&xebu, value)?);
    let all: [T; 5] = [
        quick_xml::de::from_str(text)?,
        instant_xml::from_str(text)?,
        xas::from_str(text)?,
        xas::from_slice(&xebu, bytes)?,
        xas_compat::serde::from_str(text)?,
    ];
    if all.iter().any(|read| read != value) {
        return Err(format!("the contestants do not read the same {name}").into());
    }
    table.row(
        &format!("{name} {}", text.len()),
        CALLS * text.len(),
        &mut [
            &mut || repeat(|| quick_xml::de::from_str::<T>(black_box(text))),
            &mut || repeat(|| instant_xml::from_str::<T>(black_box(text))),
            &mut || repeat(|| xas::from_str::<T>(black_box(text))),
            &mut || repeat(|| xas::from_slice::<T>(&xebu, black_box(bytes))),
            &mut || repeat(|| xas_compat::serde::from_str::<T>(black_box(text))),
        ],
    )
}

/// `T` is the type of the message in `text` and `bytes`, with strings that borrow.
fn read_borrowed<'a, T>(table: &mut Table, name: &str, (text, bytes): &'a (String, Vec<u8>)) -> Result
where
    T: xas::XasBorrow<'a> + serde::Deserialize<'a> + instant_xml::FromXml<'a> + PartialEq,
{
    let xebu = Xebu::new();
    let all: [T; 5] = [
        quick_xml::de::from_str(text)?,
        instant_xml::from_str(text)?,
        xas::from_str_borrowed(text)?,
        xas::from_slice_borrowed(&xebu, bytes)?,
        xas_compat::serde::from_str(text)?,
    ];
    if all.iter().any(|read| *read != all[0]) {
        return Err(format!("the contestants do not borrow the same {name}").into());
    }
    table.row(
        &format!("{name} {}", text.len()),
        CALLS * text.len(),
        &mut [
            &mut || repeat(|| quick_xml::de::from_str::<T>(black_box(text))),
            &mut || repeat(|| instant_xml::from_str::<T>(black_box(text))),
            &mut || repeat(|| xas::from_str_borrowed::<T>(black_box(text))),
            &mut || repeat(|| xas::from_slice_borrowed::<T>(&xebu, black_box(bytes))),
            &mut || repeat(|| xas_compat::serde::from_str::<T>(black_box(text))),
        ],
    )
}

fn encoded(value: &impl XasCodec) -> Result<(String, Vec<u8>)> {
    Ok((xas::to_string(value)?, xas::to_vec(&Xebu::new(), value)?))
}

fn write<T: Message>(table: &mut Table, name: &str, value: &T) -> Result {
    let (xebu, size) = (Xebu::new(), xas::to_string(value)?.len());
    table.row(
        &format!("{name} {size}"),
        CALLS * size,
        &mut [
            &mut || repeat(|| quick_xml::se::to_string(black_box(value))),
            &mut || repeat(|| instant_xml::to_string(black_box(value))),
            &mut || repeat(|| xas::to_string(black_box(value))),
            &mut || repeat(|| xas::to_vec(&xebu, black_box(value))),
            &mut || repeat(|| xas_compat::serde::to_string(black_box(value))),
        ],
    )
}

pub fn run(_: &Path) -> Result {
    let columns = ["quick-xml + serde", "instant-xml", "XAS text", "XAS Xebu", "XAS serde text"];
    macro_rules! table {
        ($title:literal, $row:ident) => {
            let mut table = Table::new($title, &columns).against_the_faster_of(2);
            $row(&mut table, "plain", &plain::payment(0))?;
            $row(&mut table, "plain", &plain::batch(4))?;
            $row(&mut table, "plain", &plain::batch(22))?;
            $row(&mut table, "xmlns", &namespaced::payment(0))?;
            $row(&mut table, "xmlns", &namespaced::batch(4))?;
            $row(&mut table, "xmlns", &namespaced::batch(22))?;
            table.finish();
        };
    }
    table!("One message of so many bytes: reading", read);
    table!("One message of so many bytes: writing", write);
    let mut table =
        Table::new("One message of so many bytes: reading, with borrowed strings", &columns).against_the_faster_of(2);
    read_borrowed::<plain::borrowed::Payment>(&mut table, "plain", &encoded(&plain::payment(0))?)?;
    read_borrowed::<plain::borrowed::Batch>(&mut table, "plain", &encoded(&plain::batch(22))?)?;
    read_borrowed::<namespaced::borrowed::Payment>(&mut table, "xmlns", &encoded(&namespaced::payment(0))?)?;
    read_borrowed::<namespaced::borrowed::Batch>(&mut table, "xmlns", &encoded(&namespaced::batch(22))?)?;
    table.finish();
    Ok(())
}
