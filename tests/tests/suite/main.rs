//! The tests that cross crates, in one program so that they link once.

mod binding_cases;
mod binding_shapes;
mod binding_unknown;
mod chains;
mod cursor;
mod derived_schemas;
mod generated;
mod generated_grammars;
mod golden;
mod golden_lowering;
mod limits;
mod omission;
mod pda;
mod registry;
mod round_trip;
mod schema_loading;
mod sequences;
mod sessions;
mod text_reading;
mod validation;
mod values;
mod writing;
mod xebu_bytes;
