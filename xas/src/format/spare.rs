//! Keeps a used decoder, encoder or table for the next stream on the same thread.

use alloc::boxed::Box;

/// Where a thread keeps one `T` that a finished stream has left behind. Most streams are one short message, which takes
/// less time to read than a decoder takes to set up.
///
/// Declare one with [`spare!`](crate::spare!), fill it in [`Decoder::recycle`](super::Decoder::recycle) or
/// [`Encoder::recycle`](super::Encoder::recycle), and try it first in [`Format`](super::Format)'s methods. Keep only what
/// is small, and reset it so that nothing of one stream shows in the next. Without `std` it keeps nothing.
///
/// ```
/// xas::spare!(static BUFFER: Vec<u8>);
///
/// BUFFER.keep(Box::new(Vec::with_capacity(99)));
/// assert_eq!(BUFFER.take().map(|buffer| buffer.capacity()), Some(99));
/// assert!(BUFFER.take().is_none());
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Spare<T: 'static> {
    #[cfg(feature = "std")]
    slot: &'static std::thread::LocalKey<core::cell::Cell<Option<Box<T>>>>,
    #[cfg(not(feature = "std"))]
    slot: core::marker::PhantomData<fn() -> T>,
}

#[cfg(feature = "std")]
impl<T> Spare<T> {
    #[doc(hidden)]
    pub const fn __new(slot: &'static std::thread::LocalKey<core::cell::Cell<Option<Box<T>>>>) -> Self {
        Spare { slot }
    }
}

#[cfg(not(feature = "std"))]
impl<T> Spare<T> {
    #[doc(hidden)]
    pub const fn __new() -> Self {
        Spare { slot: core::marker::PhantomData }
    }
}

impl<T> Spare<T> {
    /// What this thread has kept, if anything.
    #[inline(always)]
    pub fn take(&self) -> Option<Box<T>> {
        #[cfg(feature = "std")]
        return self.slot.try_with(core::cell::Cell::take).ok()?;
        #[cfg(not(feature = "std"))]
        return None;
    }

    /// Keeps `value`, in place of any other.
    #[inline(always)]
    pub fn keep(&self, value: Box<T>) {
        // A thread that is ending has no more use for it.
        #[cfg(feature = "std")]
        let _ = self.slot.try_with(|slot| slot.set(Some(value)));
        #[cfg(not(feature = "std"))]
        drop(value);
    }
}

/// Declares a [`Spare`](crate::format::Spare): `spare!(static NAME: Type)`.
#[cfg(feature = "std")]
#[macro_export]
macro_rules! spare {
    (static $name:ident: $type:ty) => {
        const $name: $crate::format::Spare<$type> = {
            $crate::__private::thread_local!(static SLOT: ::core::cell::Cell<::core::option::Option<$crate::__private::Box<$type>>> = const { ::core::cell::Cell::new(::core::option::Option::None) });
            $crate::format::Spare::__new(&SLOT)
        };
    };
}

/// Declares a [`Spare`](crate::format::Spare): `spare!(static NAME: Type)`.
#[cfg(not(feature = "std"))]
#[macro_export]
macro_rules! spare {
    (static $name:ident: $type:ty) => {
        const $name: $crate::format::Spare<$type> = $crate::format::Spare::__new();
    };
}

/// Whether a buffer is small enough to be kept.
#[inline(always)]
pub(crate) const fn is_small(capacity: usize) -> bool {
    capacity <= 64 << 10
}
