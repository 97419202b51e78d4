//! The tests that cross crates, in one program so that they link once.

mod binding_cases;
mod binding_shapes;
mod binding_unknown;
mod chains;
mod cursor;
mod generated;
mod limits;
mod registry;
mod round_trip;
mod sequences;
mod sessions;
mod text_reading;
mod values;
mod writing;
mod xebu_bytes;
