//! Imports that are missing or found by namespace, `file:` URIs, mappings, and schemas within documents.

use crate::validation::{verdicts, xsd};
use std::fs;
use xas_schema::{Loader, Schema};

const B: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:b"><element name="b" type="int"/></schema>"#;

pub fn warnings(schema: &Schema) -> Vec<String> {
    schema.warnings().iter().map(ToString::to_string).collect()
}

/// Why a schema cannot validate, whether or not it serves the formats.
#[track_caller]
pub fn fault(loaded: Result<Schema, xas_schema::SchemaError>) -> String {
    loaded.map_or_else(|error| error.to_string(), |schema| schema.load_error().expect("a fault").to_string())
}

fn using(namespace: &str, location: &str) -> String {
    xsd(&format!(
        "<xs:import namespace='{namespace}' {location}/>
         <xs:element name='a'><xs:complexType><xs:sequence><xs:element xmlns:p='{namespace}' ref='p:b'/></xs:sequence>
         </xs:complexType></xs:element>"
    ))
}

#[track_caller]
fn assert_has_b(schema: &Schema) {
    verdicts(schema, &["<a><b xmlns='urn:b'>1</b></a>"], &["<a><b xmlns='urn:b'>x</b></a>"]);
    assert_eq!(warnings(schema), [""; 0]);
}

#[test]
fn a_missing_import_that_nothing_uses_is_a_warning() {
    for location in ["gone.xsd", "https://example.org/gone.xsd", "file:/no/gone.xsd"] {
        let import = format!("\n<xs:import namespace='urn:b' schemaLocation='{location}'/>");
        let schema = Schema::parse(xsd(&(import + "<xs:element name='a' type='xs:int'/>"))).unwrap();
        verdicts(&schema, &["<a>1</a>"], &["<a>x</a>"]);
        let [warning] = &warnings(&schema)[..] else { panic!("{:?}", schema.warnings()) };
        assert!(warning.starts_with("<schema>:2:1: ") && warning.contains(&format!("--map {location}=")), "{warning}");
    }
}

#[test]
fn an_import_whose_location_is_a_query_is_found_by_its_namespace() {
    let main = using("urn:b", "schemaLocation='http://example.org/Svc.svc?xsd=xsd0'");
    let loader = Loader::in_memory().with_file("set/main.xsd", main).with_file("set/data.xml", "<b xmlns='urn:b'/>");
    let error = fault(loader.load("set/main.xsd"));
    assert!(error.contains("`--map 'http://example.org/Svc.svc?xsd=xsd0=FILE'`"), "{error}");
    for name in ["set/Svc0.xsd", "set/Svc.svc_xsd=xsd0", "set/xsd0.xml"] {
        assert_has_b(&loader.clone().with_file(name, B).load("set/main.xsd").unwrap());
    }
    // Its declarations count even where nothing refers to them.
    let unused = xsd("<xs:import namespace='urn:b' schemaLocation='Svc?xsd=1'/>");
    let schema = Loader::in_memory().with_file("main.xsd", unused).with_file("b.xsd", B).load("main.xsd").unwrap();
    verdicts(&schema, &["<b xmlns='urn:b'>1</b>"], &["<b xmlns='urn:b'>x</b>"]);

    let including = B.replace("<element name=\"b\" type=\"int\"/>", "<include schemaLocation='Svc?xsd=2'/>");
    let schema = Loader::in_memory().with_file("main.xsd", including).with_file("b.xsd", B).load("main.xsd").unwrap();
    verdicts(&schema, &["<b xmlns='urn:b'>1</b>"], &[]);
}

#[test]
fn a_standard_that_is_used_and_missing_gets_the_option_to_type() {
    let standards = [
        ("http://www.w3.org/2000/09/xmldsig#", "xmldsig-core-schema.xsd"),
        ("http://www.w3.org/1999/xlink", "xlink.xsd"),
    ];
    for (namespace, file) in standards {
        for location in ["", "schemaLocation='http://www.w3.org/TR/some.xsd'"] {
            let loader = Loader::in_memory().with_file("main.xsd", using(namespace, location));
            let error = fault(loader.load("main.xsd"));
            assert!(error.contains(&format!("`--map {namespace}={file}`")), "{error}");
            let loader = loader.with_file("x/it", B.replace("urn:b", namespace)).with_mapping(namespace, "x/it");
            assert_eq!(warnings(&loader.load("main.xsd").unwrap()), [""; 0]);
        }
    }
}

#[test]
#[cfg(unix)]
fn a_file_uri_has_many_forms() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, text)).unwrap();
        path
    };
    write("é x/b.xsd", B);
    write("é x/b.rnc", "element b { empty }");
    write("é x/b.dtd", "<!ELEMENT b EMPTY>");
    write("é x/b.orl", "type b { }");
    for start in ["file:", "file://", "file://localhost", "FILE://LocalHost", "file:///"] {
        let base = format!("{start}{}/%C3%A9%20x/", folder.path().display());
        let main = write("main/a.xsd", &using("urn:b", &format!("schemaLocation='{base}b.xsd'")));
        assert_has_b(&Schema::load(&main).unwrap());
        let rng = "<element name='a' xmlns='http://relaxng.org/ns/structure/1.0'";
        for (name, text) in [
            ("main/a.rnc", format!("element a {{ external '{base}b.rnc' }}")),
            ("main/a.rng", format!("{rng} xml:base='{base}'><externalRef href='b.rnc'/></element>")),
            ("main/a.dtd", format!("<!ELEMENT a (b)><!ENTITY % b SYSTEM '{base}b.dtd'>%b;")),
        ] {
            verdicts(&Schema::load(write(name, &text)).unwrap(), &["<a><b/></a>"], &["<a><b>x</b></a>"]);
        }
        let orl = write("main/a.orl", &format!("import \"{base}b.orl\" type a {{ b b }}"));
        verdicts(&orl_compiler::schema(orl).unwrap(), &["<a><b/></a>"], &["<a/>"]);

        // As the file of a mapping, as its key under another spelling, and as the schema itself.
        let main = write("main/a.xsd", &using("urn:b", "schemaLocation='file:///no/such%20file.xsd'"));
        let loader = Loader::new()
            .with_mapping(format!("{start}/no/such file.xsd").replace("////", "///"), format!("{base}b.xsd"));
        assert_has_b(&loader.load(format!("{start}{}", main.display())).unwrap());
    }
    let remote = using("urn:b", &format!("schemaLocation='file://other{}/%C3%A9%20x/b.xsd'", folder.path().display()));
    assert!(fault(Schema::load(write("main/a.xsd", &remote))).contains("remote"));
}

#[test]
fn a_file_uri_outranks_a_file_of_its_name_beside_the_schema() {
    let loader = Loader::in_memory()
        .with_file("main.xsd", using("urn:b", "schemaLocation='file:/abs/b.xsd'"))
        .with_file("b.xsd", B.replace("int", "string"));
    let (beside, both) =
        (loader.load("main.xsd").unwrap(), loader.with_file("/abs/b.xsd", B).load("main.xsd").unwrap());
    assert_has_b(&both);
    assert_eq!(both.fingerprint(), beside.fingerprint(), "version 1 of the formats takes the file beside");
}

#[test]
fn a_mapping_that_is_never_used_is_a_warning() {
    let loader = Loader::in_memory().with_file("x/b", B).with_mapping("urn:b", "x/b").with_mapping("urn:typo", "x/b");
    let said = warnings(&loader.with_file("a.xsd", using("urn:b", "")).load("a.xsd").unwrap());
    assert!(said.len() == 1 && said[0].contains("`urn:typo` is never used"), "{said:?}");

    // One that cannot be read is a mistake, even for an import that nothing uses.
    let main = xsd("<xs:import namespace='urn:b' schemaLocation='b.xsd'/>");
    let loader = Loader::in_memory().with_file("a.xsd", main).with_mapping("b.xsd", "gone");
    assert!(fault(loader.load("a.xsd")).contains("cannot read gone"));
}

#[test]
fn a_document_may_hold_a_schema_and_the_data_that_it_declares() {
    let namespace = xas::ns::XSD;
    for import in ["".into(), format!("<xs:import namespace='{namespace}' schemaLocation='{namespace}.xsd'/>")] {
        let content =
            "<xs:complexType><xs:sequence><xs:element ref='xs:schema'/><xs:any/></xs:sequence></xs:complexType>";
        let schema = Schema::parse(xsd(&format!("{import}<xs:element name='set'>{content}</xs:element>"))).unwrap();
        let inline = format!("<schema xmlns='{namespace}' id='d'><element name='row'/></schema>");
        verdicts(&schema, &[&format!("<set>{inline}<rows><row/></rows></set>")], &["<set><rows/></set>", &inline]);
    }
    assert!(Schema::parse(xsd("<xs:group name='g'><xs:all><xs:element ref='xs:shema'/></xs:all></xs:group>")).is_err());
}

#[test]
fn a_datatype_library_is_an_absolute_uri() {
    let rng = |uri| {
        format!(
            "<element name='a' xmlns='http://relaxng.org/ns/structure/1.0' datatypeLibrary='{uri}'><text/></element>"
        )
    };
    let rnc = |uri| format!("datatypes d = '{uri}' element a {{ text }}");
    for text in ["types?version:1", "?a:b", "a/b:c", "a#b:c", "types"].into_iter().flat_map(|uri| [rng(uri), rnc(uri)])
    {
        assert!(fault(Schema::parse(&*text)).contains("absolute URI"), "{text}");
    }
    for text in ["urn:a?b:c", "http://example.org/a:b", ""].into_iter().flat_map(|uri| [rng(uri), rnc(uri)]) {
        verdicts(&Schema::parse(text).unwrap(), &["<a/>"], &[]);
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs xmllint and jing"]
fn xmllint_and_jing_take_and_refuse_the_same_schemas() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let element = |content: &str| xsd(&format!("<xs:element name='a' type='xs:{content}'/>"));
    fs::create_dir(folder.path().join("x y")).unwrap();
    write("a.xml", "<a/>");
    write("x y/string.xsd", &element("string"));
    write("token.xsd", &element("token"));
    let include = |location: &str| format!("<xs:include schemaLocation='{location}'/>");
    let by_uri = |start| xsd(&include(&format!("{start}{}/x%20y/string.xsd", folder.path().display())));
    let library = |uri| {
        format!(
            "<element name='a' xmlns='http://relaxng.org/ns/structure/1.0' datatypeLibrary='{uri}'><text/></element>"
        )
    };
    for (name, text, is_sound) in [
        ("s.xsd", by_uri("file:"), true),
        ("s.xsd", by_uri("file://"), true),
        ("s.xsd", by_uri("file://localhost"), true),
        (
            "s.xsd",
            xsd(&format!("<xs:import namespace='urn:b' schemaLocation='gone.xsd'/>{}", include("token.xsd"))),
            true,
        ),
        ("s.xsd", using("urn:b", "schemaLocation='gone.xsd'"), false),
        ("s.xsd", xsd(&(include("token.xsd") + &include("x%20y/string.xsd"))), false),
        ("s.rng", library("urn:a?b:c"), true),
        ("s.rng", library("types?version:1"), false),
    ] {
        write(name, &text);
        let (program, options): (_, &[&str]) = match name {
            "s.xsd" => ("xmllint", &["--nonet", "--noout", "--schema"]),
            _ => ("jing", &[]),
        };
        let mut peer = std::process::Command::new(program);
        let theirs = peer.current_dir(&folder).args(options).args([name, "a.xml"]).output().unwrap().status.success();
        let ours = Schema::load(folder.path().join(name)).is_ok_and(|schema| schema.load_error().is_none());
        assert_eq!((ours, theirs), (is_sound, is_sound), "{text}");
    }
}
