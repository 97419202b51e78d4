//! Gives a new file all that says who may use the old one.

use std::fs::File;
use std::io;

#[cfg(unix)]
pub fn copy(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let (wanted, given) = (old.metadata()?, new.metadata()?);
    if (wanted.uid(), wanted.gid()) != (given.uid(), given.gid()) {
        fchown(new, Some(wanted.uid()), Some(wanted.gid())).map_err(|error| refusal("owner and group", &error))?;
    }
    copy_attributes(old, new).map_err(|error| refusal("access control list and extended attributes", &error))?;
    // Last, since with an access control list the group's bits are its mask, and without it they would be too wide.
    if new.metadata()?.permissions() != wanted.permissions() {
        new.set_permissions(wanted.permissions()).map_err(|error| refusal("mode", &error))?;
    }
    Ok(())
}

#[cfg(not(unix))]
pub fn copy(old: &File, new: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}

/// On Linux, an access control list is one of them.
#[cfg(unix)]
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    use xattr::FileExt;
    /// These vouch for the old content, and the system drops or renews them when a file is written.
    const OF_CONTENT: [&str; 3] = ["security.capability", "security.ima", "security.evm"];
    let names = |file: &File| match file.list_xattr() {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Vec::new()),
        listed => Ok::<_, io::Error>(listed?.filter(|name| !OF_CONTENT.iter().any(|other| name == other)).collect()),
    };
    let wanted = names(old)?;
    // A new file inherits the default list of its folder, which the old one may not have.
    for name in names(new)?.iter().filter(|name| *name == "system.posix_acl_access" && !wanted.contains(name)) {
        new.remove_xattr(name)?;
    }
    for name in &wanted {
        if let Some(value) = old.get_xattr(name)?
            && new.get_xattr(name)?.as_ref() != Some(&value)
        {
            new.set_xattr(name, &value)?;
        }
    }
    Ok(())
}

#[cfg(unix)]
fn refusal(what: &str, cause: &io::Error) -> io::Error {
    let message =
        format!("a new file cannot be given its {what} ({cause}); do this as its owner, or write another file");
    io::Error::new(cause.kind(), message)
}
