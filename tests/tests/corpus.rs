//! Hand-written types read real documents, with the values that `xmllint` shows.
//!
//! The corpus belongs to others, so these tests are ignored unless asked for:
//! `XAS_CORPUS=/path/to/corpus cargo test -p xas-tests --test corpus -- --ignored`

use chrono::{DateTime, Utc};
use std::fmt::Debug;
use std::path::PathBuf;
use std::process::Command;
use std::str::FromStr;
use xas::{EventList, XasCodec};
use xebu::Xebu;

struct Document(PathBuf);

impl Document {
    fn new(relative: &str) -> Self {
        let corpus = std::env::var_os("XAS_CORPUS").expect("XAS_CORPUS names the folder of the corpus");
        Document(PathBuf::from(corpus).join(relative))
    }

    /// The value, which text and Xebu must agree on.
    fn read<T: XasCodec + PartialEq>(&self) -> T {
        let (text, xebu) = (std::fs::read(&self.0).unwrap(), Xebu::new());
        let value = xas::from_slice(&xas::Xml::new(), &text).unwrap();
        let bytes = EventList::from_slice(&xas::Xml::new(), &text).unwrap().to_vec(&xebu).unwrap();
        assert!(xas::from_slice::<T>(&xebu, &bytes).unwrap() == value);
        value
    }

    /// Checks that `ours` are all the values that xmllint finds at `path`, whose steps are local names.
    #[track_caller]
    fn has<T: FromStr<Err: Debug> + PartialEq + Debug>(&self, path: &str, ours: impl IntoIterator<Item = T>) {
        let step =
            |name: &str| if name.starts_with('@') { format!("/{name}") } else { format!("/*[local-name()='{name}']") };
        let is_attribute = path.contains('@');
        let xpath =
            format!("/{}{}", path.split('/').map(step).collect::<String>(), if is_attribute { "" } else { "/text()" });
        let output =
            Command::new("xmllint").args(["--nonet", "--xpath", &xpath]).arg(&self.0).output().expect("xmllint");
        assert!(output.status.success(), "{xpath}: {}", String::from_utf8_lossy(&output.stderr));

        let shown = String::from_utf8(output.stdout).unwrap();
        let values = shown.lines().map(|line| if is_attribute { line.split('"').nth(1).unwrap() } else { line });
        let theirs: Vec<T> = values.map(|value| unescape(value).parse().unwrap()).collect();
        let ours = Vec::from_iter(ours);
        assert_eq!(ours.len(), theirs.len(), "{path}");
        ours.iter().zip(&theirs).for_each(|(ours, theirs)| assert_eq!(ours, theirs, "{path}"));
    }
}

/// xmllint shows values as markup.
fn unescape(markup: &str) -> String {
    let mut pieces = markup.split('&');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| {
        let (name, rest) = piece.split_once(';').unwrap();
        let code = match (name, name.strip_prefix("#x")) {
            ("amp", _) => '&'.into(),
            ("lt", _) => '<'.into(),
            ("gt", _) => '>'.into(),
            ("quot", _) => '"'.into(),
            (_, Some(hex)) => u32::from_str_radix(hex, 16).unwrap(),
            _ => name[1..].parse().unwrap(),
        };
        format!("{text}{}{rest}", char::from_u32(code).unwrap())
    })
}

#[derive(XasCodec, PartialEq)]
struct Position {
    #[xas(attribute)]
    lat: f64,
    #[xas(attribute)]
    lon: f64,
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn gpx() {
    #[derive(XasCodec, PartialEq)]
    #[xas(name = "gpx", namespace = "http://www.topografix.com/GPX/1/0")]
    struct Gpx {
        #[xas(attribute)]
        creator: String,
        trk: Vec<Track>,
    }
    #[derive(XasCodec, PartialEq)]
    struct Track {
        name: Option<String>,
        #[xas(name = "trkseg")]
        segments: Vec<Segment>,
    }
    #[derive(XasCodec, PartialEq)]
    struct Segment(#[xas(name = "trkpt")] Vec<Point>);
    #[derive(XasCodec, PartialEq)]
    struct Point {
        #[xas(flatten)]
        at: Position,
        ele: Option<f64>,
        time: Option<DateTime<Utc>>,
        speed: Option<f64>,
    }

    let document = Document::new("documents/gpx/gpx.xml");
    let gpx: Gpx = document.read();
    let points = || gpx.trk.iter().flat_map(|track| &track.segments).flat_map(|segment| &segment.0);
    document.has("gpx/@creator", [gpx.creator.clone()]);
    document.has("trk/name", gpx.trk.iter().filter_map(|track| track.name.clone()));
    document.has("trkpt/@lat", points().map(|point| point.at.lat));
    document.has("trkpt/@lon", points().map(|point| point.at.lon));
    document.has("trkpt/ele", points().filter_map(|point| point.ele));
    document.has("trkpt/time", points().filter_map(|point| point.time));
    document.has("trkpt/speed", points().filter_map(|point| point.speed));
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn osm() {
    #[derive(XasCodec, PartialEq)]
    #[xas(name = "osm")]
    struct Osm {
        node: Vec<Node>,
        way: Vec<Way>,
        relation: Vec<Relation>,
    }
    #[derive(XasCodec, PartialEq)]
    struct Object {
        #[xas(attribute)]
        id: u64,
        #[xas(attribute)]
        visible: bool,
        #[xas(attribute)]
        timestamp: DateTime<Utc>,
        #[xas(attribute)]
        user: Option<String>,
        tag: Vec<Tag>,
    }
    #[derive(XasCodec, PartialEq)]
    struct Tag(#[xas(attribute, name = "k")] String, #[xas(attribute, name = "v")] String);
    #[derive(XasCodec, PartialEq)]
    struct Node(#[xas(flatten)] Object, #[xas(flatten)] Position);
    #[derive(XasCodec, PartialEq)]
    struct Way(#[xas(flatten)] Object, #[xas(name = "nd")] Vec<Reference>);
    #[derive(XasCodec, PartialEq)]
    struct Relation(#[xas(flatten)] Object, #[xas(name = "member")] Vec<Reference>);
    #[derive(XasCodec, PartialEq)]
    struct Reference(#[xas(attribute, name = "ref")] u64, #[xas(attribute, name = "role")] Option<String>);

    let document = Document::new("documents/osm/osm.xml");
    let osm: Osm = document.read();
    for (kind, objects) in [
        ("node", Vec::from_iter(osm.node.iter().map(|node| &node.0))),
        ("way", Vec::from_iter(osm.way.iter().map(|way| &way.0))),
        ("relation", Vec::from_iter(osm.relation.iter().map(|relation| &relation.0))),
    ] {
        let tags = || objects.iter().flat_map(|object| &object.tag);
        document.has(&format!("{kind}/@id"), objects.iter().map(|object| object.id));
        document.has(&format!("{kind}/@visible"), objects.iter().map(|object| object.visible));
        document.has(&format!("{kind}/@timestamp"), objects.iter().map(|object| object.timestamp));
        document.has(&format!("{kind}/@user"), objects.iter().filter_map(|object| object.user.clone()));
        document.has(&format!("{kind}/tag/@k"), tags().map(|tag| tag.0.clone()));
        document.has(&format!("{kind}/tag/@v"), tags().map(|tag| tag.1.clone()));
    }
    let members = || osm.relation.iter().flat_map(|relation| &relation.1);
    document.has("node/@lat", osm.node.iter().map(|node| node.1.lat));
    document.has("node/@lon", osm.node.iter().map(|node| node.1.lon));
    document.has("nd/@ref", osm.way.iter().flat_map(|way| &way.1).map(|node| node.0));
    document.has("member/@ref", members().map(|member| member.0));
    document.has("member/@role", members().filter_map(|member| member.1.clone()));
}

const SCHEMA: &str = "http://www.onvif.org/ver10/schema";

#[derive(XasCodec, PartialEq)]
#[xas(namespace = "http://www.w3.org/2003/05/soap-envelope", rename_all = "PascalCase")]
struct Envelope<T> {
    body: Body<T>,
}

#[derive(XasCodec, PartialEq)]
struct Body<T>(#[xas(flatten)] T);

#[derive(XasCodec, PartialEq)]
#[xas(namespace = "http://www.onvif.org/ver10/device/wsdl", deny_unknown)]
enum Response {
    #[xas(name = "GetDeviceInformationResponse", rename_all = "PascalCase")]
    Information {
        manufacturer: String,
        model: String,
        firmware_version: String,
        serial_number: String,
        hardware_id: String,
    },
    #[xas(name = "GetScopesResponse", rename_all = "PascalCase")]
    Scopes { scopes: Vec<Scope> },
    #[xas(name = "GetSystemDateAndTimeResponse", rename_all = "PascalCase")]
    Clock { system_date_and_time: Clock },
}

#[derive(XasCodec, PartialEq)]
#[xas(namespace = SCHEMA, rename_all = "PascalCase")]
struct Scope {
    scope_def: ScopeKind,
    scope_item: String,
}

#[derive(XasCodec, Debug, PartialEq)]
enum ScopeKind {
    Fixed,
    Configurable,
}

#[derive(XasCodec, PartialEq)]
#[xas(namespace = SCHEMA, rename_all = "PascalCase")]
struct Clock {
    date_time_type: String,
    daylight_savings: bool,
    time_zone: Option<Zone>,
    #[xas(name = "UTCDateTime")]
    utc: Moment,
    local_date_time: Moment,
}

#[derive(XasCodec, PartialEq)]
struct Zone(#[xas(name = "TZ")] String);

#[derive(XasCodec, PartialEq)]
struct Moment(#[xas(name = "Time")] Time, #[xas(name = "Date")] Date);

#[derive(XasCodec, PartialEq)]
struct Time(#[xas(name = "Hour")] u16, #[xas(name = "Minute")] u16, #[xas(name = "Second")] u16);

#[derive(XasCodec, PartialEq)]
struct Date(#[xas(name = "Year")] u16, #[xas(name = "Month")] u16, #[xas(name = "Day")] u16);

fn onvif(name: &str) -> (Response, Document) {
    let document = Document::new(&format!("messages/onvif/xml/{name}.xml"));
    (document.read::<Envelope<Response>>().body.0, document)
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn onvif_device_information() {
    let (Response::Information { manufacturer, model, firmware_version, serial_number, hardware_id }, document) =
        onvif("011-get_device_information")
    else {
        panic!("it was read as another response")
    };
    document.has("Manufacturer", [manufacturer]);
    document.has("Model", [model]);
    document.has("FirmwareVersion", [firmware_version]);
    document.has("SerialNumber", [serial_number]);
    document.has("HardwareId", [hardware_id]);
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn onvif_scopes() {
    let (Response::Scopes { scopes }, document) = onvif("035-get_scopes") else {
        panic!("it was read as another response")
    };
    document.has("ScopeDef", scopes.iter().map(|scope| format!("{:?}", scope.scope_def)));
    document.has("ScopeItem", scopes.into_iter().map(|scope| scope.scope_item));
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn onvif_system_date_and_time() {
    let (Response::Clock { system_date_and_time: clock }, document) = onvif("036-get_system_date_and_time") else {
        panic!("it was read as another response")
    };
    document.has("DateTimeType", [clock.date_time_type]);
    document.has("DaylightSavings", [clock.daylight_savings]);
    document.has("TimeZone/TZ", clock.time_zone.map(|zone| zone.0));
    for (name, Moment(time, date)) in [("UTCDateTime", clock.utc), ("LocalDateTime", clock.local_date_time)] {
        let parts = ["Time/Hour", "Time/Minute", "Time/Second", "Date/Year", "Date/Month", "Date/Day"];
        for (part, value) in parts.into_iter().zip([time.0, time.1, time.2, date.0, date.1, date.2]) {
            document.has(&format!("{name}/{part}"), [value]);
        }
    }
}
