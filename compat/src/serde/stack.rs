//! Bounds recursion by the stack that it uses, since the frame of one level can have any size.

use xas::{Limit, Limits, Result};

pub struct Stack {
    start: usize,
    limits: Limits,
}

impl Stack {
    pub fn new(limits: Limits) -> Self {
        Stack { start: address(), limits }
    }

    /// Fails if the stack used so far, and `reserved` bytes more, pass the limit.
    pub fn check(&self, reserved: usize) -> Result<()> {
        self.limits.check(Limit::Stack, self.start.abs_diff(address()) + reserved)
    }
}

#[inline(always)]
fn address() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
