//! Asynchronous reading and writing, against the blocking reader and writer.

mod connection;
mod http;
mod reading;
mod text_sessions;
mod writing;
