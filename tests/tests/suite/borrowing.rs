//! Derived types whose strings borrow: they point into the input, and every format gives the same value.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Debug;
use xas::{ErrorKind, List, Unknown, XasBorrow, XasCodec, Xml, XmlReader, XmlWriter};
use xas::{from_slice_borrowed, from_str_borrowed};
use xas_tests::{formats, parse};
use xebu::Xebu;

const XSI: &str = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;

fn is_within(input: impl AsRef<[u8]>, text: &str) -> bool {
    input.as_ref().as_ptr_range().contains(&text.as_ptr())
}

/// The same types around two kinds of string.
macro_rules! types {
    ($module:ident, $lifetime:lifetime, $string:ty) => {
        mod $module {
            use super::*;

            #[derive(XasCodec, Debug, PartialEq)]
            #[xas(name = "all")]
            pub struct All<$lifetime> {
                #[xas(attribute)]
                id: Id<$lifetime>,
                #[xas(attribute, list)]
                words: Vec<$string>,
                #[xas(attribute)]
                kind: Kind<$lifetime>,
                #[xas(attribute, default = "v0")]
                version: $string,
                count: u8,
                plain: $string,
                absent: Option<$string>,
                item: Vec<$string>,
                #[xas(wrapper = "tags")]
                tag: Vec<Id<$lifetime>>,
                #[xas(nillable)]
                note: Option<Note<$lifetime>>,
                #[xas(key = "name")]
                option: BTreeMap<$string, $string>,
                named: BTreeMap<String, $string>,
                list: List<$string>,
                pair: Pair<$lifetime>,
                typed: Vec<Typed<$lifetime>>,
                #[xas(flatten)]
                extra: Option<Box<Extra<$lifetime>>>,
                p: Paragraph<$lifetime>,
                inner: Option<Box<All<$lifetime>>>,
            }

            #[derive(XasCodec, Debug, PartialEq)]
            struct Id<$lifetime>($string);

            #[derive(XasCodec, Debug, PartialEq)]
            struct Pair<$lifetime>(u8, $string);

            #[derive(XasCodec, Debug, PartialEq)]
            enum Kind<$lifetime> {
                Known,
                #[xas(other)]
                Other($string),
            }

            #[derive(XasCodec, Debug, PartialEq)]
            struct Note<$lifetime> {
                #[xas(attribute)]
                by: Option<$string>,
                #[xas(text)]
                text: $string,
            }

            #[derive(XasCodec, Debug, PartialEq)]
            #[xas(xsi_type)]
            enum Typed<$lifetime> {
                A($string),
                B(Note<$lifetime>),
                C {
                    #[xas(attribute)]
                    c: $string,
                },
            }

            #[derive(XasCodec, Debug, PartialEq)]
            struct Extra<$lifetime> {
                #[xas(attribute)]
                flat: $string,
                more: $string,
            }

            #[derive(XasCodec, Debug, PartialEq)]
            struct Paragraph<$lifetime> {
                #[xas(mixed)]
                content: Vec<Inline<$lifetime>>,
            }

            #[derive(XasCodec, Debug, PartialEq)]
            #[xas(rename_all = "lowercase")]
            enum Inline<$lifetime> {
                #[xas(text)]
                Text($string),
                Em($string),
                A {
                    #[xas(attribute)]
                    href: $string,
                },
            }
        }
    };
}

types!(strict, 'a, &'a str);
types!(lenient, 'a, Cow<'a, str>);

fn everything() -> String {
    format!(
        "<all {XSI} words='w1 w2' kind='a>b' id = \"i1\" flat='f1'>\n<count>1</count>\n<plain other='x'><!--c-->é > 1</plain>\n\
         <item>i2</item><item><![CDATA[<i3>]]></item><item/>\n<tags><tag>t1</tag></tags>\n\
         <note by='n1' xsi:nil='false'>n2</note>\n<option name='k1'>o1</option><option x='' name='k2'>o2</option>\n\
         <named><n>n3</n></named><list>l1 l2</list><pair>1 p1</pair>\n<typed xsi:type='A'>y1</typed>\
         <typed by='y2' xsi:type='B'>y3</typed><typed xsi:type='C' c='y4'/>\n<more>m1</more>\n\
         <p>p2 <em>p3</em><!--c--> p4<a href='p5'/></p>\n</all>"
    )
}

/// A `&str` can only have come from the input, so reading into one proves that the value is borrowed.
#[test]
fn every_kind_of_field_borrows_whatever_the_line_ends() {
    let copied = format!("{:?}", xas::from_str::<lenient::All>(&everything()).unwrap());
    let padding = format!("<!--{}-->\n<count>", "é\n".repeat(9000));
    for text in [everything(), format!("\u{feff}<?xml version='1.0'?>\n{}", everything().replace("<count>", &padding))]
    {
        for text in [text.replace('\n', "\r\n"), text.replace('\n', "\r"), text] {
            let read: strict::All = from_str_borrowed(&text).unwrap();
            assert_eq!(format!("{read:?}"), copied);
            assert_eq!(from_slice_borrowed::<strict::All>(&Xml::new(), text.as_bytes()).unwrap(), read);
            assert_eq!(
                format!("{:?}", xas::from_str::<lenient::All>(&xas::to_string(&read).unwrap()).unwrap()),
                copied
            );
        }
    }
}

#[test]
fn every_format_gives_the_same_value() {
    let expected: lenient::All = xas::from_str(&everything()).unwrap();
    for (label, format) in formats() {
        for bytes in [parse(everything()).unwrap().to_vec(&*format).unwrap(), xas::to_vec(&*format, &expected).unwrap()]
        {
            assert_eq!(from_slice_borrowed::<lenient::All>(&*format, &bytes).unwrap(), expected, "{label}");
        }
    }
}

#[derive(XasCodec, Debug, PartialEq)]
#[xas(name = "r", borrow)]
struct Rows<T> {
    row: Vec<T>,
}

#[derive(XasCodec, Debug, PartialEq)]
struct Row<'a> {
    #[xas(attribute)]
    key: Cow<'a, str>,
    #[xas(text)]
    text: Cow<'a, str>,
}

#[test]
fn each_value_of_a_long_document_points_at_its_own_place() {
    for shift in 0..40 {
        let rows: String =
            (0..1500).map(|n| format!("<row\r\n key='k{n}'>é{n}</row>{}", ["\r\n", "\n", "\r"][n % 3])).collect();
        let text = format!("<r>{}{rows}</r>", " ".repeat(shift));
        let read: Rows<Row> = from_str_borrowed(&text).unwrap();
        let starts = read.row.iter().flat_map(|row| [row.key.as_ptr(), row.text.as_ptr()]);
        let expected = text.match_indices(['k', 'é']).filter(|(at, _)| !text[*at..].starts_with("key"));
        assert!(starts.eq(expected.map(|(_, found)| found.as_ptr())), "shifted by {shift}");
    }
}

#[test]
fn a_cow_owns_what_the_input_does_not_hold_and_a_str_says_so() {
    for (content, value) in [("a&amp;b", "a&b"), ("a\r\nb", "a\nb"), ("a<!---->b", "ab")] {
        let text = format!("<r><row key='a\tb'>x</row><row key='k'>{content}</row></r>");
        let read: Rows<Row> = from_str_borrowed(&text).unwrap();
        assert!(matches!(&read.row[0].key, Cow::Owned(key) if key == "a b") && is_within(&text, &read.row[0].text));
        assert!(matches!(&read.row[1].text, Cow::Owned(text) if text == value));
        let error = from_str_borrowed::<Rows<&str>>(&text).unwrap_err();
        assert_eq!((error.kind(), error.path().as_deref()), (ErrorKind::Unsupported, Some("/r/row[2]")));
        assert!(error.message().contains("`Cow`"), "{error}");
    }
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><r><row>\xc3\xa9</row></r>";
    assert_eq!(from_slice_borrowed::<Rows<Cow<str>>>(&Xml::new(), latin).unwrap().row, ["Ã©"]);
    let error = xas::from_str::<Rows<&str>>("<r><row>x</row></r>").unwrap_err();
    assert!(error.message().contains("from_str_borrowed"), "{error}");
}

#[test]
fn the_literals_of_xebu_are_borrowed() {
    let rows = Rows { row: vec![Row { key: "clé".into(), text: "Väinö & Åke".into() }] };
    let bytes = xas::to_vec(&Xebu::new(), &rows).unwrap();
    let read: Rows<Row> = from_slice_borrowed(&Xebu::new(), &bytes).unwrap();
    assert_eq!(read, rows);
    assert!(is_within(&bytes, &read.row[0].key) && is_within(&bytes, &read.row[0].text));
    let typed = xas::to_vec(&Xebu::new(), &Rows { row: vec![1234] }).unwrap();
    assert_eq!(from_slice_borrowed::<Rows<Cow<str>>>(&Xebu::new(), &typed).unwrap().row, ["1234"]);
    assert_eq!(from_slice_borrowed::<Rows<&str>>(&Xebu::new(), &typed).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn what_cannot_borrow_is_copied_beside_what_can() {
    #[derive(Debug, PartialEq)]
    struct ByHand<'a>(Cow<'a, str>);

    impl XasCodec for ByHand<'_> {
        fn encode(&self, writer: &mut XmlWriter<'_>) -> xas::Result<()> {
            writer.value(&*self.0)
        }

        fn decode(reader: &mut XmlReader<'_>) -> xas::Result<Self> {
            reader.value().map(ByHand)
        }
    }

    #[derive(XasCodec, Debug, PartialEq)]
    struct Generic<T> {
        value: T,
    }

    #[derive(XasCodec, Debug, PartialEq)]
    struct Mixed<'a, 'b, T> {
        hand: ByHand<'a>,
        forever: Cow<'static, str>,
        #[xas(flatten)]
        generic: Generic<Cow<'a, str>>,
        other: T,
        #[xas(attribute)]
        last: &'b str,
        #[xas(unknown)]
        unknown: Unknown,
    }

    let text = "<Mixed u='' last='e'><hand>a</hand><forever>b</forever><value>c</value><u/><other>4</other></Mixed>"
        .to_string();
    let read: Mixed<u8> = from_str_borrowed(&text).unwrap();
    assert!(is_within(&text, read.last) && !is_within(&text, &read.hand.0));
    assert_eq!(xas::to_string(&read).unwrap(), text.replace('\'', "\""));
}

#[test]
fn a_choice_at_the_root_and_a_flattened_parameter_borrow() {
    #[derive(XasCodec, Debug, PartialEq)]
    enum Command<'a> {
        Get(&'a str),
        Put { key: &'a str },
    }

    #[derive(XasCodec, Debug, PartialEq)]
    #[xas(borrow)]
    struct Envelope<T> {
        #[xas(flatten)]
        body: T,
    }

    fn read<'a, T: XasBorrow<'a> + Debug>(text: &'a str) -> T {
        from_str_borrowed(text).unwrap()
    }
    assert_eq!(read::<Command>("<Put><key>k</key></Put>"), Command::Put { key: "k" });
    assert_eq!(read::<Envelope<Command>>("<Envelope><Get>k</Get></Envelope>").body, Command::Get("k"));
}
