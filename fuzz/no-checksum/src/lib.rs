//! A checksum that is always 0.

#![no_std]

pub fn hash(_: &[u8]) -> u32 {
    0
}

#[derive(Clone, Debug, Default)]
pub struct Hasher;

impl Hasher {
    pub fn new() -> Self {
        Hasher
    }

    pub fn new_with_initial(_: u32) -> Self {
        Hasher
    }

    pub fn update(&mut self, _: &[u8]) {}

    pub fn reset(&mut self) {}

    pub fn combine(&mut self, _: &Self) {}

    pub fn finalize(self) -> u32 {
        0
    }
}
