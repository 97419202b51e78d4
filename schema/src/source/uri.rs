//! What a location says: its scheme, its escapes, and the path of a `file:` URI.

use std::path::PathBuf;

fn percent_decoded_bytes(text: &str) -> Vec<u8> {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.split_at_checked(2).and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend("%".bytes().chain(part.bytes())),
        }
    }
    bytes
}

pub(super) fn percent_decoded(text: &str) -> String {
    String::from_utf8_lossy(&percent_decoded_bytes(text)).into()
}

/// Whether `location` starts with a scheme. One letter is a drive.
pub(crate) fn has_scheme(location: &str) -> bool {
    location.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains(['/', '\\', '?', '#']))
}

/// The path of a `file:` URI that names a file of this machine (RFC 8089). That of `file:b.xsd` is relative.
pub fn path_of_file_uri(location: &str) -> Option<PathBuf> {
    let (_, rest) = location.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let rest = rest[..rest.find(['?', '#']).unwrap_or(rest.len())].replace('\\', "/");
    let starts_with_drive = |path: &str| {
        cfg!(windows) && matches!(path.as_bytes(), [letter, b':' | b'|', ..] if letter.is_ascii_alphabetic())
    };
    let path = match rest.strip_prefix("//") {
        Some(rest) if starts_with_drive(rest) => rest,
        Some(rest) => {
            let (host, path) = rest.split_at(rest.find('/')?);
            (host.is_empty() || percent_decoded(host).eq_ignore_ascii_case("localhost")).then_some(path)?
        }
        None => &rest,
    };
    // On Windows this is a share on another machine, and opening it would be a fetch.
    if cfg!(windows) && percent_decoded(path).replace('\\', "/").starts_with("//") {
        return None;
    }
    let bytes = match path.strip_prefix('/').unwrap_or(path) {
        drive if starts_with_drive(drive) => percent_decoded_bytes(&drive.replacen('|', ":", 1)),
        _ => percent_decoded_bytes(path),
    };
    #[cfg(unix)]
    return Some(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into());
    #[cfg(not(unix))]
    String::from_utf8(bytes).ok().map(PathBuf::from)
}
