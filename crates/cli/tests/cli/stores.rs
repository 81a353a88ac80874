//! `explain`, `verify` and `meaning` on ML, whose meanings have stores.

use expect_test::expect;

use crate::project::{Project, Run};

const CLAIMS: &str = r#"let counter () = let r = ref 0 in fun () -> incr r; !r
assert {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0} in counter ()
refute {() -> 1} in counter ()
refute 1 in counter () ()
assert (while true do () done) => bad
assert List.map (fun r -> !r) (List.map ref [1; 2; 3; 4; 5; 6; 7; 8]) => [1; 2; 3; 4; 5; 6; 7; 8]
assert ("</script> $ & \" %" ^ "_", '\\', ref 1 == ref 1, [1] @ []) => ("</script> $ & \" %_", '\\', false, [1])
assert counter () ~ (let r = ref 0 in fun () -> decr r; - !r)
refute counter () ~ (fun () -> 1)
"#;

fn explain(line: u32, format: &str) -> Run {
    Project::new(&[("a.tml", CLAIMS)]).run(&format!("explain a.tml:{line} --format {format}"))
}

fn verify(file: &str) -> Run {
    Run::of(&mut Project::new(&[]).command("verify -"), file)
}

#[test]
fn a_derivation_shows_the_store_before_and_after() {
    expect![[r#"
        -- A derivation of 20 steps in Siek's model with stores, checked by the kernel.
        let counter = fun () -> let r = ref 0 in fun () -> r := !r + 1; !r

        |- counter () => {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0}  [app]
        . |- counter => {() -> {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0}}  [def]
        . . |- fun () -> let r = ref 0 in fun () -> r := !r + 1; !r => {() -> {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0}}  [fun]
        . . . x = () |- match x with () -> let r = ref 0 in fun () -> r := !r + 1; !r => {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0}  [case]
        . . . . x = () |- x => ()  [var]
        . . . . |- let r = ref 0 in fun () -> r := !r + 1; !r => {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0}  [let]
        . . . . . |- ref 0 => #0 @ {#0 = 0}  [ref]
        . . . . . . |- 0 => 0  [num]
        . . . . . r = #0 |- fun () -> r := !r + 1; !r @ {#0 = 0} => {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0}  [fun]
        . . . . . . r = #0, x = () |- match x with () -> r := !r + 1; !r @ {#0 = 4} => 5 @ {#0 = 5}  [case]
        . . . . . . . x = () |- x @ {#0 = 4} => () @ {#0 = 4}  [var]
        . . . . . . . r = #0 |- r := !r + 1; !r @ {#0 = 4} => 5 @ {#0 = 5}  [let]
        . . . . . . . . r = #0 |- r := !r + 1 @ {#0 = 4} => () @ {#0 = 5}  [set]
        . . . . . . . . . r = #0 |- r @ {#0 = 4} => #0 @ {#0 = 4}  [var]
        . . . . . . . . . r = #0 |- !r + 1 @ {#0 = 4} => 5 @ {#0 = 4}  [prim]
        . . . . . . . . . . r = #0 |- !r @ {#0 = 4} => 4 @ {#0 = 4}  [get]
        . . . . . . . . . . . r = #0 |- r @ {#0 = 4} => #0 @ {#0 = 4}  [var]
        . . . . . . . . . . |- 1 @ {#0 = 4} => 1 @ {#0 = 4}  [num]
        . . . . . . . . r = #0 |- !r @ {#0 = 5} => 5 @ {#0 = 5}  [get]
        . . . . . . . . . r = #0 |- r @ {#0 = 5} => #0 @ {#0 = 5}  [var]
        . |- () => ()  [data]
    "#]].assert_eq(&explain(2, "text").out);
    assert!(explain(6, "text").out.contains(", ...}"), "a large store is abridged");
}

#[test]
fn what_is_not_derived_gets_a_reason() {
    let [refuted, wrongly_refuted, bad] = [3, 4, 5].map(|line| explain(line, "text"));
    let says = |run: &Run, text| run.out.contains(text) || run.err.contains(text);
    assert!(
        refuted.code == 0 && says(&refuted, "uses a cell that the entry does not name"),
        "{refuted:?}"
    );
    assert!(
        wrongly_refuted.code == 1 && says(&wrongly_refuted, "=> 1 @ {#0 = 1}"),
        "{wrongly_refuted:?}"
    );
    assert!(bad.code == 0 && says(&bad, "it runs for ever"), "{bad:?}");
}

#[test]
fn verify_accepts_what_explain_writes_and_nothing_altered() {
    let file = explain(2, "json").out;
    expect![[r#"
        (* verified: 20 steps in Siek's model with stores *)
        let counter () = let r = ref 0 in fun () -> r := !r + 1; !r
        assert {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0} in counter ()
    "#]]
    .assert_eq(&verify(&file).out);
    let altered = verify(&file.replace(r##"["#0","5"]"##, r##"["#0","6"]"##));
    assert!(altered.code == 1 && altered.err.contains("(set)"), "{altered:?}");
    for line in [6, 7] {
        assert_eq!(verify(&explain(line, "json").out).code, 0);
    }
    // This file is never regenerated: it must go on meaning what it does.
    let kept = verify(include_str!("../derivations/stores.json"));
    assert!(
        kept.code == 0 && kept.out.contains("assert {() @ {#0 = 4} -> 5 @ {#0 = 5}} @ {#0 = 0} in"),
        "{kept:?}"
    );
}

#[test]
fn a_relation_has_a_proof_or_a_difference() {
    assert_eq!(verify(&explain(8, "json").out).code, 0);
    let refuted = explain(9, "text");
    assert!(refuted.code == 0 && refuted.out.contains("the claim holds"), "{refuted:?}");
}

#[test]
fn stores_are_drawn_and_text_stays_text() {
    let store = r#"<table class="store"><tr><td><span class="address">#0</span></td><td>=</td><td>4</td></tr></table>"#;
    assert!(explain(2, "html").out.contains(store));
    assert!(explain(2, "latex").out.contains(r"\within \{\address{0}=4\}"));
    assert_eq!(explain(7, "html").out.matches("</script>").count(), 1);
    let latex = explain(7, "latex").out;
    let body = latex.split_once(r"\begin{document}").unwrap().1;
    assert!(
        body.contains(r"\mathbin{\code{==}}") && body.contains(r"\& \textbackslash{}"),
        "{body}"
    );
    for (at, sign) in body.match_indices(['&', '%', '#', '^']) {
        assert!(body[..at].ends_with('\\'), "`{sign}` at {at} of {body}");
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn latex_with_stores_compiles() {
    for line in [2, 6, 7] {
        let project = Project::new(&[("proof.tex", &explain(line, "latex").out)]);
        let run = Run::of(
            project.prepare("pdflatex").args(["-interaction=nonstopmode", "proof.tex"]),
            "",
        );
        assert_eq!(run.code, 0, "line {line}: {}", run.out);
    }
}

#[test]
fn meaning_shows_how_a_cell_changes() {
    let project = Project::new(&[("a.tml", CLAIMS)]);
    let shown = ["'counter ()'", "'List.hd []'", "'fun s -> s ^ \"!\"'"]
        .map(|term| project.run(&format!("meaning --ml --import a.tml -e {term}")).out);
    expect![[r#"
        {() @ {#0 = 0} -> 1 @ {#0 = 1}, () @ {#0 = 1} -> 2 @ {#0 = 2}, () @ {#0 = 2} -> 3 @ {#0 = 3}} @ {#0 = 0}
        (* nothing: it raises Failure "hd" *)
        {"" -> "!", "a" -> "a!", "ab" -> "ab!"}
    "#]].assert_eq(&shown.concat());
}
