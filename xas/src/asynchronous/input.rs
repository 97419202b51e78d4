//! The bytes that have come from an `AsyncRead`.

use crate::format::Input;
use crate::{Error, ErrorKind, Result};
use core::pin::Pin;
use core::task::{Context, Poll};
use tokio::io::{AsyncRead, ReadBuf};

/// An [`Input`] that can go to another thread.
// Events borrow from the input, so it must live in the stream. To copy each event instead would cost as much as
// decoding Xebu does.
pub struct SendInput(Input<'static>);

// SAFETY: all of an `Input` is `Send` but its source, and this one is made without. A decoder could put one in through
// `get_mut`. That method and `drop` forget any such source before it could be called or dropped, and no method of
// `&Input` touches it, so none is ever used on a later thread.
#[allow(unsafe_code)]
unsafe impl Send for SendInput {}

impl SendInput {
    pub fn new() -> Self {
        SendInput(Input::partial(&[]))
    }

    #[inline(always)]
    pub fn get(&self) -> &Input<'static> {
        &self.0
    }

    #[inline(always)]
    pub fn get_mut(&mut self) -> &mut Input<'static> {
        self.0.forget_source();
        &mut self.0
    }

    /// Reads once, and returns how many bytes came. None do at the end.
    pub fn poll_read(&mut self, context: &mut Context<'_>, mut reader: Pin<&mut dyn AsyncRead>) -> Poll<Result<usize>> {
        if self.0.has_ended() {
            return Poll::Ready(Err(Error::new(
                ErrorKind::Truncated,
                "the input ends where its decoder asks for more",
            )));
        }
        let outcome = self.get_mut().append(|room| {
            let mut room = ReadBuf::new(room);
            loop {
                match reader.as_mut().poll_read(context, &mut room) {
                    Poll::Ready(Err(error)) if error.kind() == std::io::ErrorKind::Interrupted => {}
                    Poll::Ready(outcome) => return outcome.map(|()| room.filled().len()).map_err(Some),
                    Poll::Pending => return Err(None),
                }
            }
        });
        match outcome {
            Ok(count) => Poll::Ready(Ok(count)),
            Err(Some(error)) => Poll::Ready(Err(error.into())),
            Err(None) => Poll::Pending,
        }
    }
}

impl Drop for SendInput {
    fn drop(&mut self) {
        self.0.forget_source();
    }
}
