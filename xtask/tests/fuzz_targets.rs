//! The fuzz targets are outside the workspace. This keeps them compiling, and true of their seeds.

#[path = "../../fuzz/fuzz_targets/derivation.rs"]
mod derivation;
#[path = "../../fuzz/fuzz_targets/ml.rs"]
mod ml;
#[path = "../../fuzz/fuzz_targets/source.rs"]
mod source;

use std::fs;
use std::path::Path;

/// The text of each file in a folder, cut as `fuzz/run` has it cut.
fn seeds(folder: &str, longest: usize) -> Vec<String> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder));
    let texts = entries.unwrap().filter_map(|entry| fs::read_to_string(entry.unwrap().path()).ok());
    let seeds = Vec::from_iter(texts.map(|text| text[..text.floor_char_boundary(longest)].into()));
    assert!(!seeds.is_empty(), "{folder} has no seeds");
    seeds
}

#[test]
fn each_target_passes_on_its_seeds() {
    seeds("conformance", 600).iter().for_each(|text| source::try_input(text.as_bytes()));
    seeds("crates/ml/src/library", 600).iter().for_each(|text| ml::try_input(text.as_bytes()));
    seeds("crates/cli/tests/derivations", 8000).iter().for_each(|text| derivation::try_input(text));
}
