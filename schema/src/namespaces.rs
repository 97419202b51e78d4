//! The namespaces of WSDL 1.1 and SOAP, which XML Schema and validation must know as well.

pub(crate) const WSDL: &str = "http://schemas.xmlsoap.org/wsdl/";
pub(crate) const SOAP_11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
pub(crate) const SOAP_12: &str = "http://www.w3.org/2003/05/soap-envelope";
pub(crate) const SOAP_ENCODING: &str = "http://schemas.xmlsoap.org/soap/encoding/";

/// XML Schema and its instance attributes in the drafts of 1999 and October 2000, which SOAP 1.1 uses.
pub(crate) const XSD_DRAFTS: [&str; 2] = ["http://www.w3.org/1999/XMLSchema", "http://www.w3.org/2000/10/XMLSchema"];
pub(crate) const XSI_DRAFTS: [&str; 2] =
    ["http://www.w3.org/1999/XMLSchema-instance", "http://www.w3.org/2000/10/XMLSchema-instance"];

/// The name in XML Schema 1.0 of a built-in type of those drafts. SOAP encoding has the same names.
pub(crate) fn final_type_name(draft: &str) -> xas::Name {
    let local = match draft {
        "ur-type" => "anyType",
        "uriReference" | "uri-reference" => "anyURI",
        "timeInstant" => "dateTime",
        "timeDuration" => "duration",
        "binary" => "base64Binary",
        "CDATA" => "normalizedString",
        "month" => "gYearMonth",
        "year" => "gYear",
        "recurringDate" => "gMonthDay",
        "recurringDay" => "gDay",
        // Nothing took the place of these.
        "century" | "timePeriod" | "recurringDuration" => "token",
        same => same,
    };
    xas::Name::new(xas::ns::XSD, local)
}
