//! Record-like types that both XAS and serde bind, from the same definitions.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use xas::XasCodec;

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
#[xas(name = "gpx", namespace = "http://www.topografix.com/GPX/1/0")]
#[serde(rename = "gpx")]
pub struct Gpx {
    trk: Vec<Track>,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
#[xas(namespace = "http://www.topografix.com/GPX/1/0")]
struct Track {
    trkseg: Vec<Segment>,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
#[xas(namespace = "http://www.topografix.com/GPX/1/0")]
struct Segment {
    trkpt: Vec<Point>,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
#[xas(namespace = "http://www.topografix.com/GPX/1/0")]
struct Point {
    #[xas(attribute)]
    #[serde(rename = "@lat")]
    lat: f64,
    #[xas(attribute)]
    #[serde(rename = "@lon")]
    lon: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    ele: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<DateTime<Utc>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    speed: Option<f64>,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
#[xas(name = "osm")]
#[serde(rename = "osm")]
pub struct Osm {
    node: Vec<Node>,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
struct Node {
    #[xas(attribute)]
    #[serde(rename = "@id")]
    id: u64,
    #[xas(attribute)]
    #[serde(rename = "@visible")]
    visible: bool,
    #[xas(attribute)]
    #[serde(rename = "@version")]
    version: u32,
    #[xas(attribute)]
    #[serde(rename = "@changeset")]
    changeset: u64,
    #[xas(attribute)]
    #[serde(rename = "@timestamp")]
    timestamp: DateTime<Utc>,
    #[xas(attribute)]
    #[serde(rename = "@user")]
    user: String,
    #[xas(attribute)]
    #[serde(rename = "@uid")]
    uid: u32,
    #[xas(attribute)]
    #[serde(rename = "@lat")]
    lat: f64,
    #[xas(attribute)]
    #[serde(rename = "@lon")]
    lon: f64,
    #[serde(default)]
    tag: Vec<Tag>,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
struct Tag {
    #[xas(attribute)]
    #[serde(rename = "@k")]
    k: String,
    #[xas(attribute)]
    #[serde(rename = "@v")]
    v: String,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
#[xas(name = "invoice", namespace = "urn:example:invoice")]
#[serde(rename = "invoice")]
pub struct Invoice {
    number: String,
    issued: NaiveDate,
    due: NaiveDate,
    seller: Party,
    buyer: Party,
    line: Vec<Line>,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
struct Party {
    name: String,
    street: String,
    city: String,
    country: String,
}

#[derive(XasCodec, Serialize, Deserialize, PartialEq)]
#[xas(name = "line")]
pub struct Line {
    #[xas(attribute)]
    #[serde(rename = "@id")]
    id: u32,
    article: String,
    description: String,
    delivered: NaiveDate,
    quantity: u32,
    price: f64,
    tax: f64,
}

impl Invoice {
    /// An invoice of `lines` lines that is the same in every run.
    pub fn sample(lines: u32) -> Self {
        const GOODS: [&str; 6] = ["Hex bolt", "Washer", "Ball bearing", "Hose clamp", "Cable gland", "Drive belt"];
        let day = |days: u32| NaiveDate::default() + chrono::Days::new(20_000 + u64::from(days));
        let party = |name: &str, city: &str| Party {
            name: name.into(),
            street: "1 Harbour Road".into(),
            city: city.into(),
            country: "FI".into(),
        };
        let line = |id: u32| {
            let noise = id.wrapping_mul(2_654_435_761) >> 8;
            Line {
                id,
                article: format!("A-{:06}", noise % 1_000_000),
                description: format!(
                    "{}, size {}, pack of {}",
                    GOODS[noise as usize % 6],
                    noise % 40,
                    10 * (noise % 7 + 1)
                ),
                delivered: day(noise % 30),
                quantity: noise % 500 + 1,
                price: f64::from(noise % 100_000) / 100.0,
                tax: [25.5, 14.0, 10.0][noise as usize % 3],
            }
        };
        let (seller, buyer) = (party("Example Supplies", "Turku"), party("Example Works", "Oulu"));
        Invoice {
            number: "2024-0042".into(),
            issued: day(30),
            due: day(60),
            seller,
            buyer,
            line: (1..=lines).map(line).collect(),
        }
    }
}
