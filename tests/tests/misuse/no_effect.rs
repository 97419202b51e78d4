use xas::XasCodec;

#[derive(XasCodec)]
#[xas(prefix = "p", xsi_type, deny_unknown)]
struct Fields {
    #[xas(attribute, nillable)]
    a: Option<u8>,
    #[xas(text, name = "t")]
    b: String,
    #[xas(skip, attribute)]
    c: u8,
    #[xas(default)]
    d: Option<u8>,
    #[xas(key = "id")]
    e: Vec<u8>,
    #[xas(qualified)]
    f: u8,
    #[xas(unknown)]
    g: xas::Unknown,
}

#[derive(XasCodec)]
#[xas(rename_all = "camelCase")]
struct Newtype(#[xas(default)] u8);

#[derive(XasCodec)]
enum Words {
    #[xas(namespace = "urn:a")]
    One,
}

fn main() {}
