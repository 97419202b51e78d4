//! Bounds on what a document may ask of its reader.

use crate::{Error, ErrorKind};

/// One of the bounds in [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Elements open at once. Default: 10,000.
    Depth,
    /// Bytes in a name, a prefix or a namespace. Default: 16 KiB.
    NameSize,
    /// Bytes in one text, attribute value, comment or piece of markup. Default: 128 MiB.
    ValueSize,
    /// Attributes, and namespace declarations, on one element. Default: 10,000 of each.
    Attributes,
    /// Bytes that entities, default attributes, cached elements and PDA may add, beyond 100 for each byte of input. A
    /// block of an archive may hold twice this and one value. Set below its default of 8 MiB, it also bounds the events
    /// that Xebu omits under a schema.
    Expansion,
    /// Bytes of stack that reading a recursive type may use. Default: 1 MiB.
    Stack,
}

impl Limit {
    /// Every limit.
    pub const ALL: &[Limit] =
        &[Limit::Depth, Limit::NameSize, Limit::ValueSize, Limit::Attributes, Limit::Expansion, Limit::Stack];

    /// The name used in messages and on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Limit::Depth => "depth",
            Limit::NameSize => "name-size",
            Limit::ValueSize => "value-size",
            Limit::Attributes => "attributes",
            Limit::Expansion => "expansion",
            Limit::Stack => "stack",
        }
    }
}

/// Bounds that turn hostile input into a quick error. The defaults are above what real documents need.
///
/// Writers keep to the same bounds, so that what they write can be read back.
///
/// ```
/// use xas::{Limit, Limits, Registry};
///
/// let formats = Registry::new().with_limits(Limits::new().with(Limit::Depth, 64));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([usize; Limit::ALL.len()]);

impl Limits {
    /// The bytes of expansion that each byte of input earns; see [`Limit::Expansion`].
    pub const EXPANSION_PER_BYTE: u64 = 100;

    /// The defaults.
    pub const fn new() -> Self {
        Limits([10_000, 16 << 10, 128 << 20, 10_000, 8 << 20, 1 << 20])
    }

    /// No limit at all, for a [`Tracker`](crate::format::Tracker) that follows events which are checked elsewhere.
    pub const UNLIMITED: Limits = Limits([usize::MAX; _]);

    /// For events that are held in memory, whose sizes can do no more harm.
    pub(crate) const IN_MEMORY: Limits = {
        const ANY: usize = i32::MAX as usize;
        Limits::new()
            .with(Limit::Depth, ANY)
            .with(Limit::NameSize, ANY)
            .with(Limit::ValueSize, ANY)
            .with(Limit::Attributes, ANY)
    };

    /// Changes one limit.
    #[must_use]
    pub const fn with(mut self, limit: Limit, value: usize) -> Self {
        self.0[limit as usize] = value;
        self
    }

    /// The value of one limit.
    #[inline]
    pub const fn get(&self, limit: Limit) -> usize {
        self.0[limit as usize]
    }

    /// Fails if `amount` is above the limit, with an error that names it and says how to raise it.
    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), Error> {
        if amount > self.get(limit) { Err(self.exceeded(limit)) } else { Ok(()) }
    }

    /// Fails if `expanded` bytes are more than `read` bytes of input may give rise to.
    #[inline]
    pub fn check_expansion(&self, expanded: u64, read: u64) -> Result<(), Error> {
        let excess = expanded.saturating_sub(read.saturating_mul(Self::EXPANSION_PER_BYTE));
        self.check(Limit::Expansion, usize::try_from(excess).unwrap_or(usize::MAX))
    }

    #[cold]
    fn exceeded(&self, limit: Limit) -> Error {
        let (name, value) = (limit.name(), self.get(limit));
        Error::new(
            ErrorKind::Limit,
            format_args!(
                "the {name} limit of {value} is exceeded; if the document is trusted, raise it with \
                 `Limits::with(Limit::{limit:?}, N)` or `--limit {name}=N`"
            ),
        )
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

/// Bounds recursion by the stack that it has used, since the frame of one level can have any size.
///
/// ```
/// fn descend(guard: &xas::StackGuard) -> xas::Result<u64> {
///     guard.check(0)?;
///     Ok(std::hint::black_box(descend(guard)?) + 1)
/// }
/// let guard = xas::StackGuard::new(&xas::Limits::new().with(xas::Limit::Stack, 64 << 10));
/// assert_eq!(descend(&guard).unwrap_err().kind(), xas::ErrorKind::Limit);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct StackGuard {
    start: usize,
    limit: usize,
}

impl StackGuard {
    /// Counts from the caller's frame, up to [`Limit::Stack`].
    #[inline(always)]
    pub fn new(limits: &Limits) -> Self {
        StackGuard { start: stack_address(), limit: limits.get(Limit::Stack) }
    }

    /// Fails if the stack that has been used so far, and `reserved` bytes more, pass the limit.
    #[inline(always)]
    pub fn check(&self, reserved: usize) -> Result<(), Error> {
        if self.start.abs_diff(stack_address()) + reserved > self.limit { Err(self.exceeded()) } else { Ok(()) }
    }

    #[cold]
    fn exceeded(&self) -> Error {
        Limits::new().with(Limit::Stack, self.limit).exceeded(Limit::Stack)
    }
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = 0u8;
    core::ptr::from_ref(core::hint::black_box(&marker)).addr()
}
