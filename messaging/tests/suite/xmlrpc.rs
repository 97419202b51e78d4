//! The XML-RPC types, against Python's `xmlrpc`.

use std::process::Command;
use xas_messaging::xmlrpc::{Call, Fault, Response, Value};

const PYTHON_VALUES: &str = r#"(-7, True, ' a<é>& ', '', 1.5, 1e300, datetime(1998, 7, 17, 14, 8, 55), bytes(range(200)),
    [1, [None], []], {'b': 1, 'a': {}})"#;

fn values() -> Vec<Value> {
    let time: xas::DateTime = "1998-07-17T14:08:55".parse().unwrap();
    let array = vec![1.into(), vec![Value::Nil].into(), Value::Array(Vec::new())];
    let members = Value::Struct([("b".into(), 1.into()), ("a".into(), Value::Struct([].into()))].into());
    let scalars = [(-7).into(), true.into(), " a<é>& ".into(), "".into(), 1.5.into(), 1e300.into(), time.into()];
    scalars.into_iter().chain([Value::Base64((0..200).collect()), array.into(), members]).collect()
}

fn python(code: &str, argument: &str) -> String {
    let program = format!(
        "import sys\nfrom datetime import datetime\nfrom xmlrpc.client import *\nvalues = {PYTHON_VALUES}\n{code}"
    );
    let output = Command::new("python3").args(["-X", "utf8", "-c", &program, argument]).output();
    let output = output.expect("this test needs python3");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn python_reads_what_we_write() {
    let call = Call::new("a.b", values().into_iter().chain([Value::Int(1 << 40)]));
    let check = "print(loads(sys.argv[1], use_builtin_types=True) == (values + (1 << 40,), 'a.b'))";
    assert_eq!(python(check, &xas::to_string(&call).unwrap()).trim(), "True");

    let fault = xas::to_string(&Response(Err(Fault { code: 4, reason: "too <many>".into() }))).unwrap();
    let check = "try: loads(sys.argv[1])\nexcept Fault as fault: print(fault.faultCode, fault.faultString)";
    assert_eq!(python(check, &fault).trim(), "4 too <many>");
}

#[test]
fn we_read_what_python_writes() {
    let dumps = |arguments: &str| python(&format!("print(dumps({arguments}, allow_none=True))"), "");
    assert_eq!(xas::from_str::<Call>(&dumps("values, 'a.b'")).unwrap(), Call::new("a.b", values()));
    assert_eq!(xas::from_str(&dumps("(values,), methodresponse=True")).ok(), Some(Response(Ok(values().into()))));
    let fault = Response(Err(Fault { code: 4, reason: "no".into() }));
    assert_eq!(xas::from_str(&dumps("Fault(4, 'no')")).ok(), Some(fault));
}

#[test]
fn calls_travel_in_a_binary_format() {
    let (call, format) = (Call::new("a.b", values()), xebu::Xebu::new());
    let bytes = xas::to_vec(&format, &call).unwrap();
    assert_eq!(xas::from_slice::<Call>(&format, &bytes).unwrap(), call);
    let text = xas::EventList::from_slice(&format, &bytes).unwrap().to_vec(&xas::Xml::new()).unwrap();
    assert_eq!(text, xas::to_string(&call).unwrap().as_bytes());
}

#[test]
fn loose_values_are_read_and_wrong_ones_refused() {
    let read = |inner: &str| xas::from_str::<Value>(&format!("<value>{inner}</value>"));
    assert_eq!((read(" bare ").unwrap(), read("<i4>+3</i4>").unwrap()), (" bare ".into(), 3.into()));
    let member = "<member><name>a</name><value/></member>";
    for (inner, reason) in [
        ("<int>x</int>".into(), "/value/int"),
        ("<float>1</float>".into(), "an XML-RPC type"),
        ("<int>1</int><int>2</int>".into(), "no more elements"),
        ("a<int>1</int>".into(), "either text or a type"),
        ("<dateTime.iso8601>19981317T00:00:00</dateTime.iso8601>".into(), "a date and time"),
        (format!("<struct>{member}{member}</struct>"), "each member once"),
        ("<array><data><value>".repeat(200) + &"</value></data></array>".repeat(200), "nest over 128"),
    ] {
        let error = read(&inner).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
    assert!(xas::to_string(&Value::Double(f64::NAN)).is_err());
}

#[test]
fn what_python_writes_beyond_the_specification_is_read() {
    for (text, expected) in [("inf", f64::INFINITY), ("-inf", f64::NEG_INFINITY), ("nan", f64::NAN), ("1e+22", 1e22)] {
        let value: Value = xas::from_str(&format!("<value><double>{text}</double></value>")).unwrap();
        assert!(matches!(value, Value::Double(found) if found.to_string() == expected.to_string()), "{text}");
    }
    assert!(xas::from_str::<Value>("<value><double>many</double></value>").is_err());

    for (sent, code, reason) in [("42", 42, "no"), ("Client.Login", 0, "Client.Login: no")] {
        let text = format!(
            "<methodResponse><fault><value><struct>
            <member><name>faultCode</name><value><string>{sent}</string></value></member>
            <member><name>faultString</name><value>no</value></member></struct></value></fault></methodResponse>"
        );
        assert_eq!(xas::from_str::<Response>(&text).unwrap(), Response(Err(Fault { code, reason: reason.into() })));
    }
}
