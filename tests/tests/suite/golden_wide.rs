//! Stored files under wide records and long enumerations, whose options the automaton numbers without listing them.

use std::fs;
use xas::{EventList, Format, Level};
use xas_pda::Pda;
use xas_schema::Schema;
use xas_tests::{parse, path, spelled};
use xebu::Xebu;

#[test]
fn stored_wide_records_still_open_whatever_the_cache_holds() {
    let folder = path("golden/1/wide");
    for language in ["xsd", "rnc"] {
        let load = || Schema::load(folder.join(format!("main.{language}"))).unwrap();
        for schema in [load(), load().with_cache_size(60_000)] {
            let pda = |level| Box::new(Pda::new().with_schema(&schema).with_level(level));
            let formats: [(&str, Box<dyn Format>); 4] = [
                (".xebu", Box::new(Xebu::new().with_schema(&schema))),
                ("-fast.pda", pda(Level::Fast)),
                ("-default.pda", pda(Level::Default)),
                ("-max.pda", pda(Level::Max)),
            ];
            for kind in ["valid", "invalid"] {
                let events = parse(fs::read(folder.join(format!("{language}-{kind}.xml"))).unwrap()).unwrap();
                assert_eq!(schema.validate(events.stream()).is_ok(), kind == "valid", "{language}");
                for (ending, format) in &formats {
                    let name = format!("{language}-{kind}{ending}");
                    for bytes in [fs::read(folder.join(&name)).unwrap(), events.to_vec(&**format).unwrap()] {
                        let read = EventList::from_slice(&**format, &bytes).expect(&name);
                        assert_eq!(spelled(&read), spelled(&events), "{name}");
                    }
                }
            }
        }
    }
}
