//! A derived type goes through PDA with itself as the schema.

use xas::XasCodec;
use xas_pda::Pda;
use xas_schema::Schema;

#[derive(XasCodec, Debug, PartialEq)]
#[xas(name = "reading", namespace = "urn:example:metering")]
struct Reading {
    #[xas(attribute)]
    connector: u8,
    status: Status,
    taken: chrono::NaiveDateTime,
    watt_hours: u32,
    note: Option<String>,
}

#[derive(XasCodec, Debug, PartialEq)]
enum Status {
    Available,
    Charging,
    Faulted,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let taken = "2024-03-01T18:10:00".parse::<chrono::NaiveDateTime>().map_err(|error| error.to_string())?;
    let reading = Reading { connector: 2, status: Status::Charging, taken, watt_hours: 1_206_150, note: None };

    let pda = Pda::new().with_schema(&Schema::of::<Reading>()?).bare();
    let bytes = xas::to_vec(&pda, &reading)?;
    assert_eq!(xas::from_slice::<Reading>(&pda, &bytes)?, reading);

    println!("{} bytes of text, {} bytes of PDA", xas::to_string(&reading)?.len(), bytes.len());
    Ok(())
}
