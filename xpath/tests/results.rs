//! The text of results. What queries select is tested with the archive, where both ways to run one are compared.

use xas::{ErrorKind, EventStream, Result};
use xas_xpath::Query;

fn results(document: &str, xpath: &str) -> Result<Vec<String>> {
    let mut all = Vec::new();
    Query::new(xpath)?.run(EventStream::from_text(document)?, |found| {
        all.push(found.to_string());
        Ok(())
    })?;
    Ok(all)
}

#[test]
fn an_element_takes_one_line() {
    let found =
        results("<r><a k='>&#10;&#9;\"'>1\n&#13;&lt;><![CDATA[]]><!--c--><?p d?><b></b></a></r>", "/r/a").unwrap();
    assert_eq!(found, [r#"<a k="&gt;&#10;&#9;&quot;">1&#10;&#13;&lt;&gt;<!--c--><?p d?><b/></a>"#]);
}

#[test]
fn an_element_declares_its_own_prefixes_then_those_of_its_names_then_those_that_its_values_mention() {
    let document = "<r xmlns:m='urn:m' xmlns:n='urn:n' xmlns:k='urn:k' xmlns:unused='urn:u'>\
                    <s xmlns:m='urn:inner'><n:a xmlns:o='urn:o' k:k='1'><k:b>m:x</k:b></n:a></s><n:a>m:x o:x</n:a></r>";
    let expected = [
        r#"<n:a xmlns:o="urn:o" xmlns:n="urn:n" xmlns:k="urn:k" xmlns:m="urn:inner" k:k="1"><k:b>m:x</k:b></n:a>"#,
        r#"<n:a xmlns:n="urn:n" xmlns:m="urn:m">m:x o:x</n:a>"#,
    ];
    // The second holds the whole document, so that the declarations come from the tree.
    for xpath in ["//n:a", "/r[s]//n:a"] {
        assert_eq!(results(document, xpath).unwrap(), expected, "{xpath}");
    }
}

#[test]
fn an_unread_entity_is_kept_in_an_element_and_refused_in_a_value() {
    let document = "<!DOCTYPE r SYSTEM 'r.dtd'><r><a k='&e;&amp;'>x&e;</a></r>";
    assert_eq!(results(document, "//a").unwrap(), [r#"<a k="&e;&amp;">x&e;</a>"#]);
    for xpath in ["//@k", "//a/text()", "//a[. = 'x']", "//a[text() = 'x']", "//a[@k = '']"] {
        let error = results(document, xpath).unwrap_err();
        assert!(error.kind() == ErrorKind::Invalid && error.message().contains("`e`"), "{xpath}: {error}");
    }
}

#[test]
fn ever_new_names_are_matched_and_written() {
    let children: String = (0..3000).map(|n| format!("<e{n} a{n}='1'/>")).collect();
    let found = results(&format!("<r>{children}</r>"), "/r/*").unwrap();
    assert_eq!(found.concat(), children.replace('\'', "\""));
}
