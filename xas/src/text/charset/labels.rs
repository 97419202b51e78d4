//! The names of character encodings, as registered and as Java, Python and Windows spell them.

use super::{Coding, Standard};
use crate::Result;
use crate::format::Charset;
use alloc::format;
use alloc::string::String;
use encoding_rs::Encoding;

impl Coding {
    #[inline]
    pub fn of(charset: Charset) -> Result<Coding> {
        if charset == Charset::UTF_8 { Ok(Coding::Utf8) } else { Self::named(charset.label()) }
    }

    pub fn named(label: &str) -> Result<Coding> {
        if label.eq_ignore_ascii_case("UTF-8") {
            return Ok(Coding::Utf8);
        }
        let key: String = label.chars().filter(|c| !"-_ ".contains(*c)).map(|c| c.to_ascii_lowercase()).collect();
        by_key(&key).or_else(|| by_web_label(label)).ok_or_else(|| Charset::unknown(label))
    }
}

/// `key` is a label in lower case, without its hyphens and underscores.
fn by_key(key: &str) -> Option<Coding> {
    let number_after = |starts: &[&str]| starts.iter().find_map(|start| key.strip_prefix(start)?.parse::<u16>().ok());
    let code_page = match key {
        "cspc8codepage437" => Some(437),
        "cspc775baltic" => Some(775),
        "cspc850multilingual" => Some(850),
        "cspc862latinhebrew" => Some(862),
        _ => number_after(&["", "cp", "ibm", "ms", "windows", "xwindows", "csibm", "xibm", "cspcp"]),
    };
    Some(match (key, code_page) {
        ("ascii" | "usascii" | "us" | "ansix3.41968" | "ansix3.41986" | "iso646us" | "isoir6" | "csascii", _)
        | (_, Some(367 | 646 | 20127)) => Coding::Ascii,
        ("utf8" | "utf8sig", _) | (_, Some(65001)) => Coding::Utf8,
        // Without a byte-order mark, plain UTF-16 is big-endian (RFC 2781).
        ("utf16" | "utf16be" | "iso10646ucs2" | "unicodebig" | "unicodebigunmarked", _) => {
            Coding::Utf16 { big_endian: true }
        }
        ("utf16le" | "unicodelittle" | "unicodelittleunmarked", _) => Coding::Utf16 { big_endian: false },
        ("windows31j" | "cswindows31j", _) | (_, Some(932)) => Coding::Web(encoding_rs::SHIFT_JIS),
        ("uhc", _) | (_, Some(949)) => Coding::Web(encoding_rs::EUC_KR),
        ("gbk" | "xgbk", _) | (_, Some(936)) => Coding::Standard(Standard::Gbk),
        ("big5hkscs", _) | (_, Some(950)) => Coding::Standard(Standard::Big5),
        (_, Some(819)) => Coding::Iso8859(encoding_rs::WINDOWS_1252),
        (_, Some(866)) => Coding::Web(encoding_rs::IBM866),
        (_, Some(page @ (874 | 1250..=1258))) => Coding::Web(web(&format!("windows-{page}"))?),
        (_, Some(page @ 28591..=28606)) => by_web_label(&format!("iso-8859-{}", page - 28590))?,
        // Page 864 has another sign in place of the percent sign, and so is not ASCII below 128.
        (_, Some(page @ ..1000)) if page != 864 => {
            Coding::Dos(oem_cp::code_table::DECODING_TABLE_CP_MAP.contains_key(&page).then_some(page)?)
        }
        ("koi8ru", _) => Coding::Web(encoding_rs::KOI8_U),
        ("tis620", _) => Coding::Standard(Standard::Tis620),
        ("shiftjis", _) => Coding::Standard(Standard::ShiftJis),
        ("eucjp", _) => Coding::Standard(Standard::EucJp),
        ("iso2022jp", _) => Coding::Standard(Standard::Iso2022Jp),
        ("euckr", _) => Coding::Standard(Standard::EucKr),
        ("euccn", _) => Coding::Standard(Standard::Gb2312),
        ("koi8u", _) => Coding::Standard(Standard::Koi8U),
        ("koi8r", _) => Coding::Web(encoding_rs::KOI8_R),
        ("macroman" | "xmacroman", _) => Coding::Web(encoding_rs::MACINTOSH),
        ("maccyrillic" | "xmaccyrillic", _) => Coding::Web(encoding_rs::X_MAC_CYRILLIC),
        ("latin0" | "iso885915fdis", _) => Coding::Web(encoding_rs::ISO_8859_15),
        _ => {
            const LATIN_PARTS: [u16; 10] = [1, 2, 3, 4, 9, 10, 13, 14, 15, 16];
            let latin =
                || LATIN_PARTS.get(usize::from(number_after(&["latin", "isolatin", "l"])?).checked_sub(1)?).copied();
            by_web_label(&format!("iso-8859-{}", number_after(&["iso8859", "8859"]).or_else(latin)?))?
        }
    })
}

fn web(label: &str) -> Option<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// The web gives the name of many a standard to a vendor's superset of it. The supersets' own names do not come here.
fn by_web_label(label: &str) -> Option<Coding> {
    let encoding = web(label)?;
    Some(match encoding.name() {
        "UTF-8" => Coding::Utf8,
        "UTF-16LE" | "UTF-16BE" => Coding::Utf16 { big_endian: true },
        name @ ("windows-1252" | "windows-1254" | "windows-874") if !label.ends_with(&name["windows-".len()..]) => {
            Coding::Iso8859(encoding)
        }
        "Shift_JIS" => Coding::Standard(Standard::ShiftJis),
        "EUC-JP" => Coding::Standard(Standard::EucJp),
        "ISO-2022-JP" => Coding::Standard(Standard::Iso2022Jp),
        "EUC-KR" => Coding::Standard(Standard::EucKr),
        "GBK" => Coding::Standard(Standard::Gb2312),
        "Big5" => Coding::Standard(Standard::Big5),
        _ => Coding::Web(encoding),
    })
}
