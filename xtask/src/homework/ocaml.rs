//! Runs a counterexample in OCaml.
//!
//! A failed relation has a note with two claims, `assert TERM => RESULT`, one for each side. Any lines
//! before them define what they use. Each is run by itself, since to OCaml the two files declare different types.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

/// What OCaml makes of a counterexample.
pub(super) enum Confirmation {
    /// Each side does what tabulam says, and that is not the same.
    Shown,
    /// It does not, but tabulam said that the difference needs a number beyond OCaml's.
    Excused,
    Not(String),
}

/// How a run ends. The numbers are its exit statuses, which OCaml's own are not among.
const AS_CLAIMED: i32 = 10;
const OTHER_RESULT: i32 = 11;
const RAISED: i32 = 12;

/// A run that takes this many seconds of the processor is taken to be endless.
const ENDLESS: u32 = 2;

pub(super) fn confirm(reference: &Path, submission: &Path, notes: &[&str]) -> Result<Confirmation> {
    let note = notes.iter().find(|note| note.lines().any(|line| line.starts_with("assert ")));
    let (claims, definitions): (Vec<_>, Vec<_>) =
        note.unwrap_or(&"").lines().partition(|line| line.starts_with("assert "));
    let definitions = definitions.join("\n");
    let claims: Vec<_> = claims
        .iter()
        .filter_map(|line| line.strip_prefix("assert ")?.rsplit_once(" => "))
        .collect();
    let [left, right] = claims[..] else {
        return Ok(Confirmation::Not("its notes do not have a claim for each side".into()));
    };
    if left.1 == right.1 {
        return Ok(Confirmation::Not(format!("both sides are said to give {}", left.1)));
    }
    for (file, (term, result)) in [(reference, left), (submission, right)] {
        let seen = match run(file, &definitions, term, result)? {
            Ok(Some(AS_CLAIMED)) => continue,
            Ok(Some(RAISED) | None) if result == "bad" => continue,
            Ok(Some(RAISED)) => "raises".into(),
            Ok(Some(_)) => "gives another result".into(),
            Ok(None) => "does not end".into(),
            Err(message) => format!("is refused: {message}"),
        };
        let is_excused = notes.iter().any(|note| note.contains("OCaml's integers"));
        return Ok(if is_excused {
            Confirmation::Excused
        } else {
            Confirmation::Not(format!("`{term}` {seen}"))
        });
    }
    Ok(Confirmation::Shown)
}

/// The exit status, or none if the run was stopped; or else what OCaml has against the program.
fn run(
    file: &Path,
    definitions: &str,
    term: &str,
    result: &str,
) -> Result<Result<Option<i32>, String>> {
    let folder = tempfile::tempdir()?;
    fs::copy(file, folder.path().join("side.ml"))?;
    let test = match result {
        "bad" => format!("Stdlib.ignore ({term}); false"),
        "fun" => format!("Stdlib.ignore ({term}); true"),
        _ => format!("Stdlib.( = ) ({term}) ({result})"),
    };
    let script = format!(
        "#mod_use \"side.ml\";;\nmodule Reference = Side;;\nmodule Submission = Side;;\nopen Side;;\nopen Stdlib;;\n\
         {definitions}\nlet () = Stdlib.exit (try if ({test}) then {AS_CLAIMED} else {OTHER_RESULT} with _ -> {RAISED});;\n"
    );
    fs::write(folder.path().join("main.ml"), script)?;
    let shell = format!("ulimit -t {ENDLESS}; exec ocaml -w -a main.ml");
    let output = Command::new("sh").args(["-c", &shell]).current_dir(folder.path()).output()?;
    ensure!(output.status.code() != Some(127), "`ocaml` (Debian: ocaml-nox) is not on PATH");
    Ok(match output.status.code() {
        status @ (None | Some(AS_CLAIMED | OTHER_RESULT | RAISED)) => Ok(status),
        Some(_) => Err(String::from_utf8_lossy(&output.stderr)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs OCaml"]
    fn only_a_true_difference_is_confirmed() {
        let folder = tempfile::tempdir().unwrap();
        let [reference, submission] = ["a.ml", "b.ml"].map(|name| folder.path().join(name));
        fs::write(&reference, "type t = A | B of int\nlet f = function A -> 0 | B n -> n").unwrap();
        fs::write(
            &submission,
            "type u = B of int | A\nlet rec f = function B 7 -> f (B 7) | B _ -> 1",
        )
        .unwrap();
        let is_shown = |input: &str, left: &str, right: &str| {
            let note = format!(
                "assert Reference.f {input} => {left}\nassert Submission.f {input} => {right}"
            );
            matches!(confirm(&reference, &submission, &[&note]).unwrap(), Confirmation::Shown)
        };
        assert!(
            is_shown("(B 2)", "2", "1")
                && is_shown("A", "0", "bad")
                && is_shown("(B 7)", "7", "bad")
        );
        assert!(
            !is_shown("(B 1)", "1", "1")
                && !is_shown("(B 1)", "1", "2")
                && !is_shown("(B 1)", "1", "bad")
        );
        assert!(!is_shown("C", "0", "bad"));
    }
}
