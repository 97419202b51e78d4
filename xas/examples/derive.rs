//! Reads a bank statement into derived types, changes it, and writes it back with what it did not know.
//!
//! `cargo run -p xas --example derive`

use xas::{Decimal, Unknown, XasCodec};

#[derive(XasCodec)]
#[xas(name = "statement", namespace = "urn:example:bank")]
struct Statement {
    #[xas(attribute)]
    account: String,
    #[xas(name = "entry")]
    entries: Vec<Entry>,
    #[xas(unknown)]
    rest: Unknown,
}

#[derive(XasCodec)]
struct Entry {
    #[xas(attribute)]
    booked: chrono::NaiveDate,
    #[xas(flatten)]
    movement: Movement,
    note: Option<String>,
}

#[derive(XasCodec, Debug)]
#[xas(rename_all = "lowercase")]
enum Movement {
    Credit(Decimal),
    Debit(Decimal),
}

const TEXT: &str = r#"<b:statement xmlns:b="urn:example:bank" account="0001">
  <b:entry booked="2024-03-01"><b:credit>1500.00</b:credit></b:entry>
  <b:advertisement>Ask about our loans</b:advertisement>
  <b:entry booked="2024-03-02"><b:debit>12.50</b:debit></b:entry>
</b:statement>"#;

fn main() -> xas::Result<()> {
    let mut statement: Statement = xas::from_str(TEXT)?;
    for entry in &mut statement.entries {
        println!("{}: {:?}", entry.booked, entry.movement);
        entry.note = Some("checked".into());
    }
    println!("{}", xas::to_string(&statement)?);

    if let Err(error) = xas::from_str::<Statement>(&TEXT.replace("12.50", "12,50")) {
        println!("with a decimal comma: {error}");
    }
    Ok(())
}
