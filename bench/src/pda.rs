//! The speed of PDA on the message sets, under their schemas.

use crate::events::{drain, each_text};
use crate::peers;
use std::path::Path;
use xas::{EventList, EventStream, Level};
use xas_bench::Result;
use xas_bench::corpus;
use xas_bench::table::Table;
use xas_pda::{Pda, Trainer};

fn write_each(messages: &[EventList], format: &Pda) -> xas::Result<Vec<Vec<u8>>> {
    messages.iter().map(|events| events.to_vec(format)).collect()
}

fn read_each(messages: &[Vec<u8>], format: &Pda) -> Result<usize> {
    messages.iter().map(|bytes| drain(EventStream::from_slice(format, bytes)?)).sum()
}

pub fn run(corpus: &Path) -> Result {
    let mut sets = Vec::new();
    for set in corpus::load(corpus, "messages")? {
        sets.extend(set.schema()?.map(|schema| (set, schema)));
    }
    for level in [Level::Fast, Level::Default, Level::Max] {
        let columns = ["quick-xml reading", "session, reading", "session, writing", "alone, reading", "alone, writing"];
        let mut table = Table::new(&format!("PDA at {level:?}"), &columns);
        for (set, schema) in &sets {
            let pda = Pda::new().with_schema(schema).with_level(level).bare();
            let (session, alone) = (set.session(&pda)?, write_each(&set.events, &pda)?);
            table.row(
                &set.name,
                set.size(),
                &mut [
                    &mut || each_text(set, peers::quick_xml_read),
                    &mut || drain(EventStream::from_slice(&pda, &session)?),
                    &mut || Ok(set.session(&pda)?.len()),
                    &mut || read_each(&alone, &pda),
                    &mut || Ok(write_each(&set.events, &pda)?.len()),
                ],
            )?;
        }
        table.finish();
    }

    let title = "PDA under a profile of the first half, each message of the second half alone";
    let (mut table, mut sizes) = (Table::new(title, &["zstd -19", "reading", "writing"]), Vec::new());
    for (set, schema) in &sets {
        let (half, mut trainer) = (set.events.len() / 2, Trainer::new(Some(schema))?);
        set.events[..half].iter().try_for_each(|events| events.write_to(&mut trainer))?;
        let (profile, texts, events) = (trainer.into_profile()?, &set.texts[half..], &set.events[half..]);
        let (pda, mut zstd) = (Pda::new().with_profile(&profile).bare(), zstd::bulk::Compressor::new(19)?);
        let messages = write_each(events, &pda)?;
        table.row(
            &set.name,
            texts.iter().map(String::len).sum(),
            &mut [
                &mut || texts.iter().map(|text| Ok(zstd.compress(text.as_bytes())?.len())).sum(),
                &mut || read_each(&messages, &pda),
                &mut || Ok(write_each(events, &pda)?.len()),
            ],
        )?;
        sizes.push(format!("{} {}", set.name, profile.as_bytes().len() / 1000));
    }
    table.finish();
    println!("profiles, kB: {}", sizes.join(", "));
    Ok(())
}
