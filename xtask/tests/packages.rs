//! Each crate is whole as a package. What several share lies at the top of the workspace, and a
//! crate has a symbolic link to it, which `cargo package` replaces by a copy.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
fn each_has_a_readme_and_the_licences() {
    for package in entries(&root().join("crates")) {
        let text = |folder: &Path, name| fs::read_to_string(folder.join(name)).unwrap_or_default();
        assert!(text(&package, "README.md").starts_with("# tabulam"), "{package:?} has no README");
        for name in ["LICENSE-APACHE", "LICENSE-MIT"] {
            assert!(text(&package, name) == text(root(), name), "{package:?} has no {name}");
        }
    }
}

#[test]
fn none_reads_a_file_outside_itself() {
    let outside =
        ["conformance", "editors", "examples", "bench", "docs"].map(|it| format!("../{it}"));
    let mut unvisited: Vec<_> = entries(&root().join("crates")).collect();
    while let Some(path) = unvisited.pop() {
        if path.is_dir() {
            unvisited.extend(entries(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let found = outside.iter().find(|&folder| text.contains(folder));
            assert_eq!(found, None, "in {path:?}: link to it from the crate's `tests` folder");
        }
    }
}
