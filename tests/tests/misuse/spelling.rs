use xas::XasCodec;

#[derive(XasCodec)]
#[xas(rename = "r", rename_all = "Train-Case")]
struct Fields {
    #[xas(name = "two words")]
    a: u8,
    #[xas(name = "@id")]
    b: u8,
    #[xas(name = "p:c")]
    c: u8,
    #[xas(name = "d", name = "e")]
    d: u8,
    #[xas(attribute = true, name)]
    f: u8,
    #[xas(name = "d")]
    g: u8,
}

fn main() {}
