//! Stored data opens under the schemas that validation and the formats lower differently.
//!
//! Each folder of `golden/1/lowering/` has a schema, a document, and that document in each setting.

use std::fs;
use std::path::Path;
use xas::{EventList, Format};
use xas_pda::{Pda, Profile, Trainer};
use xas_schema::{Loader, Schema};
use xas_tests::{parse, path, spelled};
use xebu::Xebu;

fn schema(folder: &Path) -> Schema {
    let main = ["main.xsd", "main.wsdl", "main.rng"].map(|name| folder.join(name)).into_iter().find(|own| own.exists());
    // What `file-uri/` imports, by a path that is the same on every machine.
    let more = fs::read(path("golden/1/lowering/import-by-namespace/more.wsdl")).unwrap();
    Loader::new().with_file("/elsewhere/more.wsdl", more).load(main.unwrap()).unwrap()
}

#[test]
fn stored_files_open_under_schemas_that_are_lowered_twice() {
    for folder in fs::read_dir(path("golden/1/lowering")).unwrap().map(|entry| entry.unwrap().path()) {
        let read = |name: &str| fs::read(folder.join(name)).unwrap();
        let (schema, document) = (schema(&folder), parse(read("document.xml")).unwrap());
        let profile = Profile::from_bytes(read("trained.profile")).unwrap();
        let opens = |name: String, format: &dyn Format| {
            let place = folder.join(&name).display().to_string();
            let stored = EventList::from_slice(format, &read(&name)).expect(&place);
            assert_eq!(spelled(&stored), spelled(&document), "{place}");
        };
        for (framing, xebu, pda) in
            [("framed", Xebu::new(), Pda::new()), ("bare", Xebu::new().bare(), Pda::new().bare())]
        {
            opens(format!("{framing}.xebu"), &xebu.with_schema(&schema));
            for level in ["fast", "default", "max"] {
                opens(format!("{level}-{framing}.pda"), &pda.clone().with_schema(&schema));
            }
            opens(format!("profile-{framing}.pda"), &pda.with_profile(&profile));
        }
        // Two ends may each train a profile on the same samples.
        let mut trainer = Trainer::new(Some(&schema)).unwrap();
        document.write_to(&mut trainer).unwrap();
        assert_eq!(trainer.into_profile().unwrap().fingerprint(), profile.fingerprint(), "{}", folder.display());
    }
}
