//! Relations under contexts with state: the classic examples, and their clients in OCaml.

use std::process::Command;

use tabulam_core::{Budget, Meter, Outcome, Verdict};
use tabulam_ml::{ItemKind, Module};

const CONFORMANCE: &str = include_str!("conformance/contexts.tml");
const EXAMPLE: &str = include_str!("examples/9-reentrancy.tml");

/// The exit status of `timeout` when the time is up.
const TIMED_OUT: i32 = 124;

/// The text and outcome of each claim that starts with `keyword`, read as an `assert`.
fn outcomes(text: &str, keyword: &str) -> Vec<(String, Outcome)> {
    let asserted = text.replace("\nrefute", "\nassert");
    let module = Module::read(&asserted);
    assert_eq!(module.diagnostics().iter().find(|own| own.is_error()), None, "{text}");
    let claims =
        module.items().iter().filter_map(|item| Some((&text[item.span().range()], item.task()?)));
    let check =
        |task| tabulam_ml::check(task, Default::default(), &mut Meter::new(Budget::default()));
    claims
        .filter(|(text, _)| text.starts_with(keyword))
        .map(|(text, task)| (text.to_owned(), check(task)))
        .collect()
}

/// The text without its claims.
fn definitions(text: &str) -> String {
    let module = Module::read(text);
    let plain = module.items().iter().filter(|item| !matches!(item.kind(), ItemKind::Claim));
    plain.map(|item| format!("{}\n", &text[item.span().range()])).collect()
}

fn claims_to_paste(outcome: &Outcome) -> &str {
    outcome.reason.notes.iter().find(|note| note.contains(" => ")).expect("claims to paste")
}

#[test]
fn each_equivalence_is_certified() {
    let all = outcomes(CONFORMANCE, "assert");
    assert_eq!(all.len(), 40);
    for (claim, outcome) in all {
        assert_eq!((outcome.verdict, outcome.certified), (Verdict::Holds, Some(true)), "{claim}");
    }
}

#[test]
fn each_difference_can_be_pasted() {
    let all = outcomes(CONFORMANCE, "refute");
    assert_eq!(all.len(), 15);
    for (claim, outcome) in all {
        assert_eq!(outcome.verdict, Verdict::Fails, "{claim}");
        let pasted = outcomes(&(definitions(CONFORMANCE) + claims_to_paste(&outcome)), "assert");
        let verdicts = Vec::from_iter(pasted.iter().map(|(_, own)| own.verdict));
        assert_eq!(verdicts, [Verdict::Holds; 2], "{pasted:?}");
    }
}

/// Whether OCaml finds that the term gives `result`, where `bad` is an exception or no end.
fn ocaml_agrees(definitions: &str, term: &str, result: &str) -> bool {
    let test = match result {
        "bad" => format!("match {term} with _ -> exit 3 | exception _ -> ()"),
        _ => format!("if ({term}) <> ({result}) then exit 3"),
    };
    let file = tempfile::Builder::new().prefix("client").suffix(".ml").tempfile().unwrap();
    std::fs::write(&file, format!("{definitions}\nlet () = {test}\n")).unwrap();
    let seconds = if result == "bad" { "3" } else { "60" };
    let run = Command::new("timeout")
        .args([seconds, "ocaml", "-w", "-a"])
        .arg(file.path())
        .status()
        .unwrap();
    run.success() || result == "bad" && run.code() == Some(TIMED_OUT)
}

#[test]
#[ignore = "needs OCaml"]
fn ocaml_sees_each_difference() {
    for text in [CONFORMANCE, EXAMPLE] {
        let all = outcomes(text, "refute");
        assert!(!all.is_empty());
        for (_, outcome) in all {
            let note = claims_to_paste(&outcome);
            let (claims, client): (Vec<_>, Vec<_>) =
                note.lines().partition(|line| line.starts_with("assert "));
            let claims = Vec::from_iter(
                claims.iter().filter_map(|line| line.strip_prefix("assert ")?.rsplit_once(" => ")),
            );
            assert!(matches!(claims[..], [(_, left), (_, right)] if left != right), "{note}");
            for (term, result) in claims {
                assert!(
                    ocaml_agrees(&(definitions(text) + &client.join("\n")), term, result),
                    "{note}"
                );
            }
        }
    }
}
