use xas::XasCodec;

#[derive(XasCodec)]
struct Fields {
    #[xas(attribute)]
    a: Vec<u8>,
    #[xas(nillable)]
    b: u8,
    c: Option<Vec<u8>>,
    #[xas(wrapper = "all")]
    d: u8,
    #[xas(text)]
    e: String,
    #[xas(text)]
    f: String,
}

#[derive(XasCodec)]
struct Items(Vec<u8>);

#[derive(XasCodec)]
#[xas(flatten)]
enum Sequences {
    First { a: u8, b: u8 },
    Second { a: u8, c: u8 },
    Third {
        #[xas(attribute)]
        d: u8,
    },
}

#[derive(XasCodec)]
enum Pairs {
    Pair(u8, u8),
}

#[derive(XasCodec)]
union Bits {
    a: u8,
}

fn main() {}
