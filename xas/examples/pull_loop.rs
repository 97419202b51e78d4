//! Pulls events from a stream, skips what it does not need, and reads typed values in the middle of the loop.
//!
//! `cargo run -p xas --example pull_loop`

use xas::{Event, EventStream, XasCodec, Xml};

#[derive(XasCodec)]
struct Point {
    #[xas(attribute)]
    lat: f64,
    #[xas(attribute)]
    lon: f64,
    height: Option<f32>,
}

const TEXT: &str = r#"<track>
  <planned><point lat="0" lon="0"/></planned>
  <!-- recorded on foot -->
  <point lat="60.17" lon="24.94"><height>12</height></point>
  <point lat="60.18" lon="24.95"/>
</track>"#;

fn main() -> xas::Result<()> {
    // Any `io::Read` will do, of any length.
    let mut events = EventStream::from_reader(&Xml::new(), TEXT.as_bytes())?;
    while let Some(event) = events.next_event()? {
        match event {
            Event::Comment(text) => println!("note:{text}"),
            Event::StartElement(name) if name.local() == "planned" => events.skip_element()?,
            Event::StartElement(name) if name.local() == "point" => {
                let Point { lat, lon, height } = events.read_started()?;
                println!("{lat}, {lon}, height {height:?}");
            }
            _ => {}
        }
    }
    Ok(())
}
